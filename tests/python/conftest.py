"""Gives each test a folder of its own, and the real data sets to those that ask for them."""

import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def scratch(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def data(scratch: None, pytestconfig: pytest.Config) -> Path:
    """Makes `data` lead to the real data sets, and returns where they are. Without them the test is skipped."""
    if not os.environ.get("RIPPLEWATCH_DATA"):
        pytest.skip("RIPPLEWATCH_DATA is not set")
    given = (pytestconfig.invocation_params.dir / os.environ["RIPPLEWATCH_DATA"]).resolve(strict=True)
    folder = given / "data" if (given / "data").is_dir() else given
    Path("data").symlink_to(folder)
    return folder
