#!/usr/bin/env python3
"""Trains on two weeks of each simulated station, and scores the alerts on the next two weeks."""

import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

from kafka_lab import arguments

STEPS = (
    "simulate --out . --layout {layout} --seed {seed} --live-days 14",
    "train --graph graph.csv --input history.csv --step 15s --preset crowd --alerts-per-day 1 --out model",
    "detect --graph graph.csv --input live.csv --model model --members",
    "evaluate --events - --labels incidents.csv",
)


def score(binary: Path, layout: str, seed: int) -> Any:
    printed = b""
    with tempfile.TemporaryDirectory() as folder:
        for step in STEPS:
            command = [str(binary), "--log=warn", *step.format(layout=layout, seed=seed).split()]
            printed = subprocess.check_output(command, cwd=folder, input=printed)
    return json.loads(printed)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(101, 106))
    args = parser.parse_args()
    stations = list(product(("terminus", "through", "hall"), args.seeds))
    with ThreadPoolExecutor(2) as pool:
        scores = list(pool.map(lambda station: score(args.binary.resolve(), *station), stations))
    for (layout, seed), each in zip(stations, scores, strict=True):
        print(f"{layout} {seed}: {each['found']} of {each['incidents']},", end=" ")
        print(f"{each['unmatched_alerts_per_day']} false a day, delay {each['median_delay_seconds']} s")
    print(f"found {sum(each['found'] for each in scores)} of {sum(each['incidents'] for each in scores)}")
    print(f"mean false alerts a day {sum(each['unmatched_alerts_per_day'] for each in scores) / len(scores):.2f}")
    for name in scores[0]["forecast"]:
        print(f"mean {name} {sum(each['forecast'][name] for each in scores) / len(scores):.2f}")


if __name__ == "__main__":
    main()
