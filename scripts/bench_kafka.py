"""The Kafka parts of bench.py: `run`, exactly-once, on a real broker, beside kcat.

The events of every run are compared with those of `detect`.
"""

import contextlib
import dataclasses
import json
import random
import resource
import statistics
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from bench_lab import Bench, Command, Timing, time_process, traffic_training
from kafka_lab import ORIGIN, PATIENCE_SECONDS, Lab, require, unique, write_grid, write_table

BATCH = 1000
FORMATS = {
    "one JSON reading a record": [],
    f"{BATCH} protobuf readings a record": ["--format=protobuf", f"--batch={BATCH}"],
}
# kcat at its best: by default it sleeps for a second whenever its queue is full.
KCAT_SETTINGS = ("fetch.wait.max.ms=10", "queued.min.messages=1000000", "fetch.error.backoff.ms=10")
LIVE_SECONDS = 60
# The live feed has 10,000 nodes and ten layers a second: 100,000 readings a second.
LIVE_SIDE = 100
LIVE_LAYERS_PER_SECOND = 10
LIVE_METHOD = ("--step=1m", "--threshold=2.5", "--warmup=20m", "--alerts-per-day=5000")


class Delays(NamedTuple):
    """The delays of one run in milliseconds, its readings a second, and how many layers had an alert."""

    median: float
    p99: float
    worst: float
    rate: float
    layers: float

    def __str__(self) -> str:
        summary = f"median {self.median:.0f} ms, p99 {self.p99:.0f} ms, worst {self.worst:.0f} ms"
        return f"{summary}, at {self.rate:.0f} readings a second, over {self.layers:.0f} layers"


def cpu_of_children() -> float:
    """The CPU seconds of the processes that this script has waited for, which the broker is not."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def kind_of(event: bytes) -> bytes:
    return event[: event.index(b",")]


def check_events(lab: Lab, name: str, expected: Sequence[bytes]) -> None:
    """Each topic must have all the events of its kinds, in order, and the two together all events."""
    topics = [lab.values(f"{name}.components"), lab.values(f"{name}.alerts")]
    require(sum(map(len, topics)) == len(expected), f"{name} did not write as many events as detect")
    for events in topics:
        kinds = set(map(kind_of, events))
        require(events == [each for each in expected if kind_of(each) in kinds], f"{name} and detect differ")


def time_run(lab: Lab, topic: str, flags: Command, expected: Sequence[bytes]) -> tuple[Timing, float]:
    """The whole process, and the seconds from the first fetch to the last commit."""
    name = unique("bench")
    cpu_before = cpu_of_children()
    service = lab.run_to_the_end(*flags, "--topic", topic, "--name", name)
    whole = Timing(time.time() - service.started, cpu_of_children() - cpu_before, service.peak_bytes / 2**20)
    check_events(lab, name, expected)
    return whole, service.time_of("reached the end") - service.time_of("reading ")


def throughput(bench: Bench, lab: Lab, kind: str, readings: int, flags: dict[str, Command]) -> None:
    """Runs each binary with its `flags` over the workload's input.csv, in each format."""
    signal = bench.workload(kind) / "input.csv"
    labs = {name: dataclasses.replace(lab, binary=binary) for name, binary in bench.binaries.items()}
    expected = {name: labs[name].ripplewatch("detect", *flags[name], "--input", signal).splitlines() for name in labs}
    millions = readings / 1e6
    for title, publish_flags in FORMATS.items():
        topic = unique(kind)
        lab.publish(topic, signal, *publish_flags)
        kcat = ["kcat", "-C", "-b", lab.brokers, "-t", topic, "-e", "-q", "-f", "", *(f"-X{x}" for x in KCAT_SETTINGS)]
        kcat_runs = []
        runs: dict[str, list[tuple[Timing, float]]] = {name: [] for name in labs}
        for turn in range(bench.repeats):
            if turn < bench.baseline_repeats:
                kcat_runs.append(time_process(kcat, bench.output("kcat")))
            for name, own_lab in labs.items():
                runs[name].append(time_run(own_lab, topic, flags[name], expected[name]))
        print(f"run, {kind}, {readings} readings, {title}; rates in millions a second")
        baseline = Timing.median(kcat_runs) if kcat_runs else None
        for name, results in runs.items():
            whole = Timing.median([timing for timing, _ in results])
            reading = statistics.median(seconds for _, seconds in results)
            print(f"  {name:24}{whole}, median of {len(results)}")
            share = f" = {baseline.seconds / whole.seconds:.2f} of kcat" if baseline else ""
            print(
                f"    rate {millions / whole.seconds:.2f}{share}, {millions / reading:.2f} without start-up;", end=" "
            )
            print(f"{whole.cpu_seconds / millions:.2f} s of CPU for a million readings", flush=True)
        if baseline:
            print(
                f"  {'kcat, discarding':24}{baseline}, median of {len(kcat_runs)}; rate {millions / baseline.seconds:.2f}"
            )


def road(bench: Bench, lab: Lab) -> None:
    folder = bench.workload("road")
    readings = (folder / "input.csv").read_bytes().count(b"\n") - 1
    flags: Command = ["--graph", folder / "graph.csv", "--step=1m"]
    throughput(bench, lab, "road", readings, dict.fromkeys(bench.binaries, flags))


def traffic(bench: Bench, lab: Lab) -> None:
    folder = bench.workload("traffic")
    for command in bench.each(*traffic_training(folder), model_flag="--out").values():
        time_process(command, bench.output())
    rows = (folder / "input.csv").read_bytes().splitlines()[1:]
    readings = sum(len(cells) - 1 - cells.count(b"") for cells in (row.split(b",") for row in rows))
    flags: dict[str, Command] = {
        name: ["--graph", folder / "graph.csv", "--model", bench.model(name)] for name in bench.binaries
    }
    throughput(bench, lab, "traffic", readings, flags)


def live_values(layers: int) -> Iterator[str]:
    """Steady noise at every node, and in each layer a few new incidents that last for three."""
    rng, nodes = random.Random(2), LIVE_SIDE * LIVE_SIDE
    incidents: list[dict[int, float]] = []
    for minute in range(layers):
        incidents = [*incidents[-2:], {rng.randrange(nodes): rng.uniform(100, 1000) for _ in range(5)}]
        raised = {node + beside: by for each in incidents for node, by in each.items() for beside in (0, 1)}
        for node in range(nodes):
            value = rng.uniform(45, 55) + raised.get(node, 0)
            yield f"{ORIGIN + 60 * minute + 60 * node // nodes},{node},{value:.1f}\n"


def sealing_times(lab: Lab, topic: str) -> dict[int, float]:
    """For the end of each layer, when the producer was given the record that took the last partition past it."""
    reached: dict[int | None, int] = {}
    sealed: dict[int, float] = {}
    previous = b""
    for record in lab.records(topic):
        value = record.value() or b""
        # Parsing millions of records takes long, and most have the time of the one before.
        opening = b"%d %b" % (record.partition() or 0, value[: value.index(b',"node"')])
        if opening == previous:
            continue
        previous = opening
        stamp = json.loads(value)["time"]
        minute = int(datetime.fromisoformat(stamp).timestamp() if isinstance(stamp, str) else stamp) // 60 * 60
        if minute > reached.get(record.partition(), 0):
            reached[record.partition()] = minute
            sealed[minute] = max(sealed.get(minute, 0), record.timestamp()[1] / 1000)
    return sealed


def layer_end(alert: bytes) -> int:
    return int(datetime.fromisoformat(json.loads(alert)["time"]).timestamp())


def latency(bench: Bench, lab: Lab) -> None:
    # The warm-up and the calibration of alerts take the first seconds of the feed.
    layers = max(12, int(LIVE_SECONDS * bench.scale)) * LIVE_LAYERS_PER_SECOND
    graph = write_grid(lab.folder / "live-grid.csv", LIVE_SIDE)
    signal = write_table(lab.folder / "live.csv", "time,node,value", live_values(layers))
    print("from the record that seals a layer to its alert")
    runs: dict[str, list[Delays]] = {name: [] for name in bench.binaries}
    for _ in range(bench.repeats):
        for name, binary in bench.binaries.items():
            runs[name].append(alert_delays(dataclasses.replace(lab, binary=binary), graph, signal, layers))
            print(f"  {name:24}{runs[name][-1]}", flush=True)
    for name, results in runs.items():
        medians = Delays(*map(statistics.median, zip(*results, strict=True)))
        print(f"  {name:24}{medians}; each the median of {len(results)} runs")


def is_alert(event: bytes) -> bool:
    return kind_of(event) == b'{"type":"anomaly"'


def alert_delays(lab: Lab, graph: Path, signal: Path, layers: int) -> Delays:
    events = lab.ripplewatch("detect", "--graph", graph, "--input=-", *LIVE_METHOD, stdin=signal).splitlines()
    # No record seals the last layer.
    due = {end for end in map(layer_end, filter(is_alert, events)) if end < ORIGIN + 60 * layers}
    require(len(due) >= 10, "too few layers raise an alert; give a larger --scale")
    topic, name = unique("live"), unique("latency")
    lab.create(topic)
    flags = ("--graph", graph, *LIVE_METHOD, "--lateness=0s", "--topic", topic, "--name", name)
    service = lab.start(*flags)
    service.time_of("reading ")
    seen: dict[int, float] = {}
    publisher = threading.Thread(target=lab.publish, args=(topic, signal, "--speed", 60 * LIVE_LAYERS_PER_SECOND))
    with contextlib.closing(lab.consumer(f"{name}.alerts")[0]) as alerts:
        publisher.start()
        while not due <= seen.keys():
            record = alerts.poll(PATIENCE_SECONDS)
            require(record is not None, "the alerts have stopped coming")
            if record is not None and not record.error() and is_alert(record.value() or b""):
                seen.setdefault(layer_end(record.value() or b""), time.time())
    publisher.join()
    service.stop()
    lab.run_to_the_end(*flags)
    check_events(lab, name, events)
    sealed = sealing_times(lab, topic)
    rate = (layers - 1) * LIVE_SIDE**2 / (max(sealed.values()) - min(sealed.values()))
    delays = [1000 * (seen[end] - sealed[end]) for end in due]
    centiles = statistics.quantiles(delays, n=100, method="inclusive")
    return Delays(centiles[49], centiles[98], max(delays), rate, len(delays))
