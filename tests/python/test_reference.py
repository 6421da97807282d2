"""`detect` against the batch method in SciPy."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import run

REFERENCE = Path(__file__).parents[2] / "scripts/reference.py"


@pytest.mark.parametrize(
    ("signal", "flags"),
    [
        ("la-traffic/speed.csv.gz", "--step 5m --direction below"),
        ("la-traffic/speed.csv.gz", "--step 15m --aggregate min --normalize none --threshold 30 --direction below"),
        ("orange-traffic/speed-a.csv.gz", "--step 5m --direction below"),
        ("orange-traffic/speed-b.csv.gz", "--step 10m --aggregate last --direction both --directed --intra-layer"),
        ("nyc-taxi/arrivals-a.csv.gz", "--step 1h"),
        ("nyc-taxi/arrivals-b.csv.gz", "--step 3h --aggregate sum --threshold 0.5 --no-self-edges --intra-layer"),
    ],
)
def test_detect_finds_exactly_the_components_of_the_batch_method(data: Path, signal: str, flags: str) -> None:
    check_against_reference(f"--graph data/{Path(signal).parent}/graph.csv --input data/{signal} {flags}")


def test_detect_finds_the_components_of_the_batch_method_in_a_simulated_station() -> None:
    run("simulate --out station --history-days 1 --live-days 1")
    check_against_reference("--graph station/graph.csv --input station/live.csv --step 15s --aggregate sum")


def check_against_reference(args: str) -> None:
    events = run(f"detect {args}").stdout
    assert '"type":"closed"' in events
    Path("events.jsonl").write_text(events, encoding="utf-8")
    command = [sys.executable, str(REFERENCE), *args.split(), "--check", "events.jsonl"]
    check = subprocess.run(command, capture_output=True, text=True, check=False)
    assert check.returncode == 0, check.stdout + check.stderr
