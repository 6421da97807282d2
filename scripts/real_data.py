"""Finds and reads the real data sets, which are not in the repository. docs/quality.md lists them."""

import os
from pathlib import Path

import pandas as pd


def data_folder(name: str) -> Path:
    """The folder of one data set, below the one that RIPPLEWATCH_DATA names."""
    given = os.environ.get("RIPPLEWATCH_DATA")
    if not given:
        raise SystemExit(f"set RIPPLEWATCH_DATA to the folder that holds {name}; see docs/quality.md")
    for folder in (Path(given, name), Path(given, "data", name)):
        if folder.is_dir():
            return folder
    raise SystemExit(f"RIPPLEWATCH_DATA is {given}, which has no folder {name}; see docs/quality.md")


def read_wide(path: Path) -> pd.DataFrame:
    """A table with a column of times and a column for each node."""
    return pd.read_csv(path, index_col="time", parse_dates=True).astype(float)


def read_labels(path: Path, first: pd.Timestamp, last: pd.Timestamp) -> pd.DataFrame:
    """The incidents (start, end, nodes) that start from `first` to `last`."""
    labels = pd.read_csv(path, parse_dates=["start", "end"], dtype={"nodes": str})
    labels = labels[labels["start"].between(first, last)]
    return labels.assign(nodes=labels["nodes"].str.split())
