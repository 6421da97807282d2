"""Alerts on the labelled real data sets, and with simulated sensor faults."""

import json
import subprocess
import sys
from pathlib import Path

from support import BINARY

SCRIPTS = Path(__file__).parents[2] / "scripts"


def run_script(name: str, data: Path, *args: str) -> list[str]:
    env = {"RIPPLEWATCH_DATA": str(data), "OMP_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.check_output([sys.executable, SCRIPTS / name, BINARY, *args], env=env, text=True).splitlines()


def test_every_set_keeps_to_its_budget_and_finds_about_as_much_as_simple_rivals(data: Path) -> None:
    header, *rows = (line.split() for line in run_script("scoreboard.py", data))
    sets = [dict(zip(header, map(float, row[1:]), strict=True)) for row in rows]
    assert len(sets) == 4
    for each in sets:
        assert 0.5 <= each["rate"] <= 1.5 and each["ripplewatch"] >= 0.9 * each["threshold"], each
    assert sum(each["ripplewatch"] for each in sets) >= 0.9 * sum(each["best_rival"] for each in sets)


def test_faulty_sensors_take_few_alerts_and_leave_the_others(data: Path) -> None:
    shares = json.loads(run_script("fault_check.py", data, "--seeds", "1", "2", "3", "4")[-1])
    assert shares["remain"] >= 0.8 and shares["on_faulty"] <= 0.2, shares
