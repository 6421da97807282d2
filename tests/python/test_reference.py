"""`detect` against the batch method in SciPy, which comes with the real data sets."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

DATA = Path(os.environ.get("RIPPLEWATCH_DATA", "unset"))
REFERENCE = DATA.resolve().parent / "tools" / "reference.py"

pytestmark = pytest.mark.skipif(not REFERENCE.exists(), reason="RIPPLEWATCH_DATA has no tools/reference.py beside it")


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
def test_detect_finds_exactly_the_components_of_the_batch_method(signal, flags, tmp_path):
    arguments = ["--graph", (DATA / signal).with_name("graph.csv"), "--input", DATA / signal, *flags.split()]
    events = tmp_path / "events.jsonl"
    events.write_bytes(subprocess.check_output([os.environ["RIPPLEWATCH_BIN"], "detect", *arguments]))
    check = subprocess.run(
        [sys.executable, REFERENCE, *arguments, "--check", events], check=False, capture_output=True, text=True
    )
    assert check.returncode == 0, check.stdout + check.stderr
    assert not check.stdout.startswith("0 of")
