#!/usr/bin/env python3
"""Breaks a tenth of orange-traffic's sensors in simulated ways, and compares the alerts with those of the clean data.

No flag names the faulty values. An alert on a sound sensor remains if there is one within half an hour of it,
at its node or a neighbour. `blanked` is the same with the faulty sensors' readings removed, which is the best
that sensor health could do.
"""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from real_data import data_folder

KINDS = ("dropouts", "frozen", "marker", "silent", "halved", "zero", "noisy", "minus one")
NEAR = pd.Timedelta("30min")


def broken(values: np.ndarray, kind: str, rng: np.random.Generator) -> np.ndarray:
    """A sensor's values with a fault, which begins in the first half."""
    values = values.copy()
    start = int(rng.integers(len(values) // 2))
    after = np.arange(len(values)) >= start
    # Three layers at a time, 3% of the time.
    spells = after & (np.convolve(rng.random(len(values)) < 0.01, np.ones(3))[: len(values)] > 0)
    where, value = {
        "dropouts": (spells, 0),
        "frozen": (after, values[start]),
        "marker": (spells, 255),
        "silent": (after, np.nan),
        "halved": (after, values / 2),
        "zero": (after, 0),
        "noisy": (after, np.maximum(values + rng.normal(0, 15, len(values)), 1).round(1)),
        "minus one": (spells, -1),
    }[kind]
    return np.where(where, value, values)


def events(binary: Path, graph: Path, history: pd.DataFrame, live: pd.DataFrame) -> list[Any]:
    with tempfile.TemporaryDirectory() as folder:
        history.to_csv(f"{folder}/history.csv")
        live.to_csv(f"{folder}/live.csv")
        printed = b""
        for step in ("train --input history.csv --preset traffic --out m", "detect --input live.csv --model m"):
            command = [str(binary), "--log=error", *step.split(), "--step", "5m", "--graph", str(graph)]
            printed = subprocess.check_output(command, cwd=folder)
    return [json.loads(line) for line in printed.splitlines()]


def alerts(found: list[Any]) -> list[tuple[pd.Timestamp, str]]:
    return [(pd.Timestamp(event["time"]), event["node"]) for event in found if event["type"] == "anomaly"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(1, 7))
    args = parser.parse_args()
    binary = args.binary.resolve()
    folder = data_folder("orange-traffic").resolve()
    graph = folder / "graph.csv"
    halves = [pd.read_csv(folder / f"speed-{half}.csv.gz", index_col="time") for half in "ab"]
    edges = {frozenset(pair) for pair in pd.read_csv(graph, dtype=str).to_numpy()[:, :2]}
    clean = [alerts(events(binary, graph, halves[at], halves[1 - at])) for at in (0, 1)]

    rows = []
    for seed in args.seeds:
        rng = np.random.default_rng(seed)
        # Seeds take turns in which half they train on, and in whether that half has the faults too.
        history, live = halves[seed % 2].copy(), halves[1 - seed % 2].copy()
        faulty = dict(zip(rng.choice(live.columns, len(KINDS), replace=False), KINDS, strict=True))
        for node, kind in faulty.items():
            for part in (live, history)[: 1 + seed // 2 % 2]:
                part[node] = broken(part[node].to_numpy(), kind, rng)
        sound = [(time, node) for time, node in clean[seed % 2] if node not in faulty]
        found = events(binary, graph, history, live)
        blanked = events(binary, graph, halves[seed % 2], live.assign(**dict.fromkeys(faulty, np.nan)))
        row: dict[str, Any] = {"seed": seed, "sound": len(sound)}
        for name, others in (("remain", alerts(found)), ("blanked", alerts(blanked))):
            row[name] = sum(
                any(abs(time - at) <= NEAR and (node == on or {node, on} in edges) for at, on in others)
                for time, node in sound
            )
        named = Counter(faulty[node] for _, node in alerts(found) if node in faulty)
        reported = {event["node"] for event in found if event["type"] == "sensor"}
        row |= {"alerts": len(alerts(found)), "on_faulty": named.total(), "reported": len(reported & faulty.keys())}
        row["not_reported"] = ", ".join(kind for node, kind in faulty.items() if node not in reported)
        rows.append(row | {"kinds_that_alerted": dict(named)})
    table = pd.DataFrame(rows)
    print(table.to_string(index=False))
    total = table.sum(numeric_only=True)
    shares = {
        "remain": total["remain"] / total["sound"],
        "blanked": total["blanked"] / total["sound"],
        "on_faulty": total["on_faulty"] / total["alerts"],
    }
    print(json.dumps({name: round(share, 3) for name, share in shares.items()}))


if __name__ == "__main__":
    main()
