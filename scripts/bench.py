#!/usr/bin/env python3
"""Measures ripplewatch beside its baselines in one run, and checks the output each time.

Run it with target/venv/bin/python, which scripts/setup makes, on a machine that is otherwise idle.
workloads.py describes the inputs. The traffic parts need RIPPLEWATCH_DATA, and the Kafka parts kcat.

    detect         detect on road and social, beside SciPy
    engine         the engine alone, beside a bare union-find loop
    patterns       train on road, beside scikit-learn, and detect with and without a model
    scaling        ten times the layers
    small          one thread and two on a small graph
    traffic        train and detect on 14 days of speeds, beside pandas
    traffic-long   train on 140 days beside 14
    kafka          run on road, beside kcat
    kafka-traffic  run on traffic with a model, beside kcat
    latency        the delay from a record to its alert
"""

import argparse
import contextlib
import json
import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import bench_kafka
from bench_lab import OTHER, OURS, Bench, Command, digest, script, time_process, traffic_training
from kafka_lab import ORIGIN, SCRIPTS, open_lab, require, write_table

GRAPH_FLAGS = {"road": [], "social": ["--directed"]}


def files(bench: Bench, kind: str) -> Command:
    folder = bench.workload(kind)
    return ["--graph", folder / "graph.csv", "--input", folder / "input.csv"]


def detect(bench: Bench) -> None:
    for kind, flags in GRAPH_FLAGS.items():
        args = [*files(bench, kind), "--step=60s", *flags]
        bench.compare(f"detect, {kind}", bench.each("detect", *args), {"SciPy": script("reference.py", *args)})
        if bench.baseline_repeats:
            check = script("reference.py", *args, "--check", bench.output())
            checked = subprocess.run(check, capture_output=True, text=True, check=False)
            require(checked.returncode == 0, checked.stdout + checked.stderr)
            print(f"  {checked.stdout.strip()}")


def engine(bench: Bench) -> None:
    program = build("--features=internals", "--bench=engine")["engine"]
    for kind, flags in GRAPH_FLAGS.items():
        found = json.loads(subprocess.check_output([program, *files(bench, kind)[1::2], *flags]))
        bare, one, two = found["bare"], found["one_thread"], found["two_threads"]
        print(f"engine, {kind}: one thread {one:.2f} s = {one / bare:.2f} of a bare loop's {bare:.2f} s;", end=" ")
        print(f"two threads {two:.2f} s, {one / two:.2f} times as fast")


def scikit_learn(bench: Bench, road: Command, our_inertia: float) -> None:
    import pandas as pd
    from scipy.sparse import csr_matrix
    from sklearn.cluster import KMeans

    features = bench.folder / "features.parquet"
    subprocess.run([bench.binaries[OURS], "export", "features", *road, "--out", features], check=True)
    table = pd.read_parquet(features)
    matrix = csr_matrix((table["value"], (pd.factorize(table["component"])[0], pd.factorize(table["node"])[0])))
    seconds = []
    for _ in range(bench.baseline_repeats):
        began = time.monotonic()
        inertia = KMeans(20, n_init=1, random_state=1).fit(matrix).inertia_
        seconds.append(time.monotonic() - began)
    print(f"  scikit-learn's fit alone {statistics.median(seconds):.2f} s, median of {len(seconds)};", end=" ")
    print(f"our inertia is {our_inertia / inertia:.4f} of its")


def patterns(bench: Bench) -> None:
    road = [*files(bench, "road"), "--step=60s"]
    bench.compare("train, road, k = 20", bench.each("train", *road, "--k=20", "--min-size=2", model_flag="--out"))
    if bench.baseline_repeats:
        scikit_learn(bench, road, float(re.findall(r"inertia ([\d.]+)", bench.output().read_text())[0]))

    for command in bench.each("train", *road, "--k=100", "--min-size=2", model_flag="--out").values():
        time_process(command, bench.output())
    commands = {**bench.each("detect", *road, model_flag="--model"), "no model": bench.each("detect", *road)[OURS]}
    bench.compare("detect, road, k = 100", commands)
    same = bench.events("closed", "size") == bench.events("closed", "size", "no model")
    require(same and len(set(bench.events("closed", "pattern"))) == 100, "a model changed components")


def traffic(bench: Bench) -> None:
    folder = bench.workload("traffic")
    pandas = {"pandas": script("seasonal_reference.py", "train", folder / "history.csv", bench.model("pandas"))}
    trained = bench.compare(
        "train, traffic, 14 days", bench.each(*traffic_training(folder), model_flag="--out"), pandas
    )
    pandas = {"pandas": script("seasonal_reference.py", "detect", folder / "input.csv", bench.model("pandas"))}
    commands = bench.each("detect", *files(bench, "traffic"), model_flag="--model")
    detected = bench.compare("detect, traffic, the next 14 days", commands, pandas)
    for name in bench.binaries:
        activations = sum(bench.events("closed", "size", name))
        alerts = len(bench.events("anomaly", "id", name))
        require(activations > 0 and alerts > 0, f"{name} found no components or no alerts")
        print(f"  {name}: {activations} activations in components, {alerts} alerts;", end=" ")
        print(f"train takes {trained[name].seconds / detected[name].seconds:.1f} times the time of detect", end=" ")
        print(f"and {trained[name].cpu_seconds / max(detected[name].cpu_seconds, 0.01):.1f} times the CPU")
    if bench.baseline_repeats:
        print(f"  pandas: {len(bench.output('pandas').read_bytes().splitlines()) - 1} activations, lone ones included")


def traffic_long(bench: Bench) -> None:
    commands = {}
    for days, kind in ((14, "traffic"), (140, "traffic-long")):
        for name, command in bench.each(*traffic_training(bench.workload(kind)), model_flag="--out").items():
            commands[f"{name}, {days} days"] = command
    history = bench.workload("traffic-long") / "history.csv"
    pandas = {"pandas, 140 days": script("seasonal_reference.py", "train", history, bench.model("pandas"))}
    timings = bench.compare("train, traffic, ten times the history", commands, pandas)
    for name in bench.binaries:
        growth = timings[f"{name}, 140 days"].megabytes / timings[f"{name}, 14 days"].megabytes
        print(f"  {name}: {growth:.2f} times the memory")


def drifting(layer: int) -> Iterator[int]:
    """A thousand jams on a path. Each moves for nine layers and rests for one, so none has a lone activation."""
    for jam in range(1000):
        if age := (layer + jam) % 10:
            first = 1000 * jam + (layer - age + 37 * jam) % 980 + age
            yield from range(first, first + 3)


def followers(layer: int) -> Iterator[int]:
    """A hub that is always active, and a different thousand of its followers in each layer."""
    return iter([0, *(1 + (1000 * layer + at) * 7919 % 999_999 for at in range(1000))])


def absorbed(layer: int) -> Iterator[int]:
    """Small components that run up to a hub, which is always active, and join it."""
    leaves = (1 + 2 * ((500 * (layer - age) + at) % 499_000) for age in range(2) for at in range(500))
    return iter([0, *(leaf + (at < 500) for at, leaf in enumerate(leaves))])


def scaling(bench: Bench) -> None:
    graphs: dict[Callable[[int], Iterator[int]], Iterator[str]] = {
        drifting: (f"{node},{node + 1}\n" for node in range(1_000_000)),
        followers: (f"0,{node}\n" for node in range(1, 1_000_001)),
        absorbed: (f"{0 if node % 2 else node - 1},{node}\n" for node in range(1, 1_000_001)),
    }
    graph = bench.folder / "graph.csv"
    shorter = max(10, int(1000 * bench.scale))
    signals = {f"{layers} layers": (layers, bench.folder / f"{layers}.csv") for layers in (shorter, 10 * shorter)}
    command: Command = [bench.binaries[OURS], "detect", "--graph", graph, "--step=1m", "--max-width=100000", "--input"]
    for active, edges in graphs.items():
        write_table(graph, "source,target", edges)
        for layers, signal in signals.values():
            write_table(signal, "time,node", (f"{ORIGIN + 60 * at},{n}\n" for at in range(layers) for n in active(at)))
        commands = {name: [*command, signal] for name, (_, signal) in signals.items()}
        bench.compare(f"ten times the layers, {active.__name__}", commands)
        for name, (layers, signal) in signals.items():
            activations = signal.read_bytes().count(b"\n") - 1
            # Some activations of the first and the last layer are alone, and so in no component.
            least = activations * (1 - 2 / layers)
            require(least < sum(bench.events("closed", "size", name)) <= activations, "activations were lost")


def small(bench: Bench) -> None:
    binary = bench.binaries[OURS]
    station = bench.folder / "station"
    days = max(1, int(60 * bench.scale))
    time_process([binary, "simulate", "--out", station, f"--history-days={days}"], bench.output())
    args: Command = ["detect", "--graph", station / "graph.csv", "--input", station / "history.csv", "--step=15s"]
    commands = {**bench.each(*args, "--threads=2"), "one thread": [binary, *args, "--threads=1"]}
    bench.compare("detect, a station of 102 nodes, two threads", commands)
    require(digest(bench.output()) == digest(bench.output("one thread")), "threads changed the output")


def build(*flags: str) -> dict[str, Path]:
    command = ["cargo", "build", "--release", "--message-format=json", *flags]
    messages = map(json.loads, subprocess.check_output(command, cwd=SCRIPTS.parent).splitlines())
    return {each["target"]["name"]: Path(each["executable"]) for each in messages if each.get("executable")}


FILE_PARTS = {
    "detect": detect,
    "engine": engine,
    "patterns": patterns,
    "scaling": scaling,
    "small": small,
    "traffic": traffic,
    "traffic-long": traffic_long,
}
KAFKA_PARTS = {"kafka": bench_kafka.road, "kafka-traffic": bench_kafka.traffic, "latency": bench_kafka.latency}


def arguments() -> argparse.Namespace:
    parts = [*FILE_PARTS, *KAFKA_PARTS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts, metavar="PART", help="in the order given")
    parser.add_argument("--binary", type=Path, help="default: build one in release mode")
    parser.add_argument("--against", type=Path, metavar="BINARY", help="another ripplewatch, to run in turn with it")
    parser.add_argument("--repeats", type=int, default=3, metavar="N")
    parser.add_argument("--baseline-repeats", type=int, metavar="N", help="fewer runs of the baselines; 0 for none")
    parser.add_argument("--scale", type=float, default=1, help="of the workloads, such as 0.04 to try the script")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the workloads here for the next run")
    parser.add_argument("--brokers", help="default: start a broker, and stop it at the end")
    args = parser.parse_args()
    if args.baseline_repeats is None:
        args.baseline_repeats = args.repeats
    if args.repeats < 1 or not 0 <= args.baseline_repeats <= args.repeats:
        parser.error("--repeats must be at least 1, and --baseline-repeats from 0 to that")
    return args


def main() -> None:
    args = arguments()
    # These two slow a current NumPy, which would favour us.
    for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    # With the feature of the engine part, so that the library is compiled once.
    binaries = {OURS: (args.binary or build("--features=internals", "--bins")["ripplewatch"]).resolve()}
    if args.against:
        binaries[OTHER] = args.against.resolve()
    with contextlib.ExitStack() as stack:
        folder = args.keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ripplewatch-")))
        folder.mkdir(parents=True, exist_ok=True)
        bench = Bench(binaries, folder, args.repeats, args.baseline_repeats, args.scale)
        lab = None
        for part in args.only:
            began = time.monotonic()
            if part in FILE_PARTS:
                FILE_PARTS[part](bench)
            else:
                lab = lab or stack.enter_context(open_lab(binaries[OURS], args.brokers))
                KAFKA_PARTS[part](bench, lab)
            print(f"({part} took {time.monotonic() - began:.0f} s)", flush=True)


if __name__ == "__main__":
    main()
