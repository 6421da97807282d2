"""Runs the binary that RIPPLEWATCH_BIN names, or else the debug build."""

import os
import subprocess
from pathlib import Path

# Resolved now, because each test runs in a folder of its own.
BINARY = Path(os.environ.get("RIPPLEWATCH_BIN") or Path(__file__).parents[2] / "target/debug/ripplewatch").resolve()


def run(args: str) -> subprocess.CompletedProcess[str]:
    """Runs the binary, untouched by the caller's own settings. It must succeed."""
    env = {name: value for name, value in os.environ.items() if not name.startswith("RIPPLEWATCH_")}
    done = subprocess.run([BINARY, *args.split()], env=env, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done
