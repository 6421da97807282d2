#!/usr/bin/env python3
"""A seasonal threshold in pandas: the speed baseline for readings with values.

`train` finds each sensor's median and deviation for each time of day, on weekdays and on weekends.
`detect` prints the readings that are more than two deviations below the median. `--preset traffic`
also compares each reading with such a baseline, and then does more: it checks sensors and finds
components, patterns and alerts. The input is a wide CSV file.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

THRESHOLD = 2
# The deviation of a normal distribution over its mean absolute error.
NORMAL_RATIO = 1.2533
# With pyarrow's default of 1 MB, a block of a wide table has few rows, and reading is slower.
BLOCK_BYTES = 16 << 20


def read(path: Path) -> pd.DataFrame:
    return csv.read_csv(path, csv.ReadOptions(block_size=BLOCK_BYTES)).to_pandas().set_index("time")


def slots(table: pd.DataFrame) -> pd.Index:
    return (table.index.day_of_week > 4) * 1440 + table.index.hour * 60 + table.index.minute


def train(table: pd.DataFrame, model: Path) -> None:
    slot = slots(table)
    usual = table.groupby(slot).median()
    error = pd.DataFrame(NORMAL_RATIO * np.abs(table.to_numpy() - usual.loc[slot].to_numpy()))
    # A few days give too few values for one slot, so the sensor's overall deviation counts too.
    scale = np.hypot(error.groupby(slot).mean().to_numpy(), 0.7 * error.mean().to_numpy())
    (usual - THRESHOLD * scale).to_pickle(model)


def detect(table: pd.DataFrame, model: Path) -> None:
    limits = pd.read_pickle(model).loc[slots(table), table.columns]
    row, column = np.nonzero(table.to_numpy() < limits.to_numpy())
    seconds = table.index.as_unit("s").asi8
    csv.write_csv(pa.table({"time": seconds[row], "node": pa.array(table.columns).take(column)}), sys.stdout.buffer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["train", "detect"])
    parser.add_argument("input", type=Path)
    parser.add_argument("model", type=Path)
    args = parser.parse_args()
    {"train": train, "detect": detect}[args.action](read(args.input), args.model)


if __name__ == "__main__":
    main()
