#!/usr/bin/env python3
"""Measures ripplewatch beside its baselines in one run, as ratios, and checks the output each time.

TOOLS is the folder, beside the real data sets, that holds reference.py (the batch method in SciPy)
and workloads.py (the simulated `road` and `social` inputs). Run this with target/venv/bin/python,
which scripts/setup makes, on a machine that is otherwise idle.
"""

import argparse
import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import bench_kafka
from kafka_lab import ORIGIN, SCRIPTS, require, write_table

Command = Sequence[str | Path]
WORKLOADS = {"road": [], "social": ["--directed"]}


@dataclass
class Timing:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


@dataclass
class Bench:
    binary: Path
    engine: Path
    tools: Path
    folder: Path
    repeats: int

    @property
    def output(self) -> Path:
        return self.folder / "output"

    def time(self, command: Command, repeats: int | None = None) -> Timing:
        """The fastest of several runs of a whole process, all of which must print the same."""
        timings, digests = [], set()
        for _ in range(repeats or self.repeats):
            # GNU time starts it from a small process, so the peak memory is the command's own.
            with self.output.open("wb") as out:
                began = time.monotonic()
                ran = subprocess.run(["time", "-f", "%M", *command], stdout=out, stderr=subprocess.PIPE, check=False)
                require(ran.returncode == 0, f"{command}: {ran.stderr.decode()}")
                timings.append(Timing(time.monotonic() - began, int(ran.stderr.split()[-1]) / 1024))
            digests.add(self.digest())
        require(len(digests) == 1, f"{command} printed different things")
        return Timing(min(each.seconds for each in timings), max(each.megabytes for each in timings))

    def digest(self) -> bytes:
        with self.output.open("rb") as printed:
            return hashlib.file_digest(printed, "sha1").digest()

    def closed(self, field: str) -> list[int]:
        """A field of each closed event of the last output."""
        with self.output.open() as lines:
            return [json.loads(line)[field] for line in lines if line.startswith('{"type":"closed"')]

    def workload(self, name: str) -> list[str | Path]:
        folder = self.folder / name
        if not folder.exists():
            subprocess.run([sys.executable, self.tools / "workloads.py", name, folder], check=True)
        return ["--graph", folder / "graph.csv", "--input", folder / "input.csv", "--step", "60s", *WORKLOADS[name]]


def detect(bench: Bench) -> None:
    for name in WORKLOADS:
        reference: Command = [sys.executable, bench.tools / "reference.py", *bench.workload(name)]
        scipy = bench.time(reference, 1)
        ours = bench.time([bench.binary, "detect", *bench.workload(name)])
        check = subprocess.check_output([*reference, "--check", bench.output], stderr=subprocess.DEVNULL, text=True)
        print(f"detect, {name}: {ours}; SciPy {scipy}; {scipy.seconds / ours.seconds:.1f} times; {check.strip()}")


def engine(bench: Bench) -> None:
    for name, flags in WORKLOADS.items():
        files = bench.workload(name)[1:4:2]
        found = json.loads(subprocess.check_output([bench.engine, *files, *flags]))
        bare, one, two = found["bare"], found["one_thread"], found["two_threads"]
        print(f"engine, {name}: one thread {one:.2f} s = {one / bare:.2f} of a bare loop's {bare:.2f} s;", end=" ")
        print(f"two threads {two:.2f} s, {one / two:.2f} times as fast")


def patterns(bench: Bench) -> None:
    import pandas as pd
    from scipy.sparse import csr_matrix
    from sklearn.cluster import KMeans

    road, model, features = bench.workload("road"), bench.folder / "model", bench.folder / "features.parquet"
    ours = bench.time([bench.binary, "train", *road, "--k=20", "--out", model])
    inertia = float(re.findall(r"inertia ([\d.]+)", bench.output.read_text())[0])
    subprocess.run([bench.binary, "export", "features", *road, "--out", features], check=True)
    table = pd.read_parquet(features)
    matrix = csr_matrix((table["value"], (pd.factorize(table["component"])[0], pd.factorize(table["node"])[0])))
    began = time.monotonic()
    theirs = KMeans(20, n_init=1, random_state=1).fit(matrix).inertia_
    print(f"train, k = 20, whole process: {ours}; scikit-learn's fit alone {time.monotonic() - began:.2f} s;", end=" ")
    print(f"inertia {inertia / theirs:.4f} of its")

    bench.time([bench.binary, "train", *road, "--k=100", "--out", model], 1)
    plain, sizes = bench.time([bench.binary, "detect", *road]), bench.closed("size")
    classified = bench.time([bench.binary, "detect", *road, "--model", model])
    require(bench.closed("size") == sizes and len(set(bench.closed("pattern"))) == 100, "a model changed components")
    print(f"detect with k = 100: {classified}; without {plain}; {classified.seconds / plain.seconds - 1:+.0%}")


def drifting(layer: int) -> Iterator[int]:
    """A thousand short-lived jams on a path."""
    return (1000 * jam + (layer + 37 * jam) % 990 + at for jam in range(1000) if (layer + jam) % 10 for at in range(3))


def followers(layer: int) -> Iterator[int]:
    """A hub that is always active, and a different thousand of its followers in each layer."""
    return iter([0, *(1 + (1000 * layer + at) * 7919 % 999_999 for at in range(1000))])


def absorbed(layer: int) -> Iterator[int]:
    """Small components that run up to a hub, which never rests, and join it."""
    leaves = (1 + 2 * ((500 * (layer - age) + at) % 499_000) for age in range(2) for at in range(500))
    return iter([0, *(leaf + (at < 500) for at, leaf in enumerate(leaves))])


def scaling(bench: Bench) -> None:
    graphs: dict[Callable[[int], Iterator[int]], Iterator[str]] = {
        drifting: (f"{node},{node + 1}\n" for node in range(1_000_000)),
        followers: (f"0,{node}\n" for node in range(1, 1_000_001)),
        absorbed: (f"{0 if node % 2 else node - 1},{node}\n" for node in range(1, 1_000_001)),
    }
    graph, signal = bench.folder / "graph.csv", bench.folder / "signal.csv"
    command: Command = [bench.binary, "detect", "--graph", graph, "--input", signal, "--step=1m", "--max-width=100000"]
    for active, edges in graphs.items():
        write_table(graph, "source,target", edges)
        timings = []
        for layers in (1000, 10_000):
            write_table(signal, "time,node", (f"{ORIGIN + 60 * at},{n}\n" for at in range(layers) for n in active(at)))
            timings.append(bench.time(command))
            activations = signal.read_bytes().count(b"\n") - 1
            require(0.99 * activations < sum(bench.closed("size")) <= activations, "activations were lost")
        short, long = timings
        print(f"ten times the layers, {active.__name__}: {short} to {long};", end=" ")
        print(f"{long.seconds / short.seconds:.1f} times the time, {long.megabytes / short.megabytes:.2f} the memory")


def small(bench: Bench) -> None:
    station = bench.folder / "station"
    bench.time([bench.binary, "simulate", "--out", station, "--history-days=60"], 1)
    files: Command = ["--graph", station / "graph.csv", "--input", station / "history.csv"]
    run = partial(bench.time, repeats=2 * bench.repeats)
    one, printed = run([bench.binary, "detect", *files, "--step=15s", "--threads=1"]), bench.digest()
    two = run([bench.binary, "detect", *files, "--step=15s", "--threads=2"])
    require(bench.digest() == printed, "threads changed the output")
    print(f"detect, a station of 102 nodes: one thread {one}; two {two}")


def kafka(bench: Bench) -> None:
    bench.workload("road")
    bench_kafka.main(["--binary", str(bench.binary), "--workload", str(bench.folder / "road")])


def build() -> dict[str, Path]:
    command = [
        "cargo",
        "build",
        "--release",
        "--features=internals",
        "--bins",
        "--bench=engine",
        "--message-format=json",
    ]
    messages = map(json.loads, subprocess.check_output(command, cwd=SCRIPTS.parent).splitlines())
    return {each["target"]["name"]: Path(each["executable"]) for each in messages if each.get("executable")}


def main() -> None:
    parts = {part.__name__: part for part in (detect, engine, patterns, scaling, small, kafka)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tools", type=Path, metavar="TOOLS")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the workloads for the next run")
    args = parser.parse_args()
    # These two slow a current NumPy, which would flatter us.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    built = build()
    with tempfile.TemporaryDirectory(prefix="ripplewatch-") as folder:
        bench = Bench(built["ripplewatch"], built["engine"], args.tools, args.keep or Path(folder), args.repeats)
        bench.folder.mkdir(exist_ok=True)
        for part in args.only:
            parts[part](bench)
            sys.stdout.flush()


if __name__ == "__main__":
    main()
