"""What the parts of the benchmark share: the binaries, the workloads, and the timing of whole processes."""

import hashlib
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from kafka_lab import SCRIPTS, require

Command = Sequence[str | Path]
OURS = "ripplewatch"
OTHER = "other binary"


@dataclass
class Timing:
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s {self.cpu_seconds:7.2f} s of CPU {self.megabytes:6.0f} MB"

    @staticmethod
    def median(runs: Sequence["Timing"]) -> "Timing":
        return Timing(*(statistics.median(getattr(run, field) for run in runs) for field in vars(runs[0])))


def time_process(command: Command, output: Path) -> Timing:
    # GNU time starts it from a small process, so the peak memory is the command's own.
    with output.open("wb") as out:
        began = time.monotonic()
        ran = subprocess.run(["time", "-f", "%U %S %M", *command], stdout=out, stderr=subprocess.PIPE, check=False)
        seconds = time.monotonic() - began
    require(ran.returncode == 0, f"{command}: {ran.stderr.decode()}")
    user, system, kilobytes = map(float, ran.stderr.split()[-3:])
    return Timing(seconds, user + system, kilobytes / 1024)


def digest(path: Path) -> bytes:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha1").digest()


def script(name: str, *args: str | Path) -> Command:
    return [sys.executable, SCRIPTS / name, *args]


@dataclass
class Bench:
    # OURS, and OTHER if there is a binary to compare with.
    binaries: dict[str, Path]
    folder: Path
    repeats: int
    baseline_repeats: int
    scale: float

    def output(self, name: str = OURS) -> Path:
        """What the last run of `name` printed."""
        return self.folder / f"{name}.out"

    def model(self, name: str = OURS) -> Path:
        """Each binary has its own, because an older one may not read a newer one's."""
        return self.folder / f"{name}.model"

    def each(self, *args: str | Path, model_flag: str | None = None) -> dict[str, Command]:
        """The same command for each binary, with its own model after `model_flag`."""
        return {
            name: [binary, *args, *([f"{model_flag}={self.model(name)}"] if model_flag else [])]
            for name, binary in self.binaries.items()
        }

    def compare(
        self, title: str, commands: Mapping[str, Command], baselines: Mapping[str, Command] | None = None
    ) -> dict[str, Timing]:
        """Prints and returns the medians. The commands take turns, so a slow minute affects all of them."""
        runs: dict[str, list[Timing]] = {}
        digests: dict[str, bytes] = {}
        for turn in range(self.repeats):
            chosen = {**commands, **(baselines if baselines and turn < self.baseline_repeats else {})}
            for name, command in chosen.items():
                runs.setdefault(name, []).append(time_process(command, self.output(name)))
                printed = digest(self.output(name))
                require(digests.setdefault(name, printed) == printed, f"{command} printed different things")
        medians = {name: Timing.median(timings) for name, timings in runs.items()}
        first = next(iter(medians.values()))
        print(title)
        for name, timing in medians.items():
            ratio = "" if timing is first else f"; {timing.seconds / first.seconds:.2f} times the first's time"
            print(f"  {name:24}{timing}, median of {len(runs[name])}{ratio}", flush=True)
        return medians

    def events(self, kind: str, field: str, name: str = OURS) -> list[int]:
        """A field of each event of one kind in the last output of `name`."""
        with self.output(name).open() as lines:
            return [json.loads(line)[field] for line in lines if line.startswith(f'{{"type":"{kind}"')]

    def workload(self, kind: str) -> Path:
        """The folder of one of the workloads of workloads.py, which is written if it is not there."""
        folder = self.folder / f"{kind}-{self.scale:g}"
        if not folder.exists():
            unfinished = self.folder / f"unfinished-{kind}"
            subprocess.run(script("workloads.py", kind, unfinished, f"--scale={self.scale}"), check=True)
            unfinished.rename(folder)
        return folder


def traffic_training(folder: Path) -> Command:
    return [
        "train",
        "--graph",
        folder / "graph.csv",
        "--input",
        folder / "history.csv",
        "--step=5m",
        "--preset=traffic",
    ]
