#!/usr/bin/env python3
"""Measures `run`, exactly-once, on a real broker: its rate beside kcat's, and the delay of its alerts.

The output of every run is compared with that of `detect`. Needs kcat. All data is simulated.
"""

import contextlib
import json
import random
import statistics
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

from kafka_lab import ORIGIN, PATIENCE_SECONDS, Lab, arguments, open_lab, require, unique, write_grid, write_table

SIDE = 1000
JAMS = 6000
LAYERS = 200
BATCH = 1000
# The live feed has 10,000 nodes and ten layers a second: 100,000 readings a second.
LIVE_SIDE = 100
LIVE_LAYERS_PER_SECOND = 10
LIVE_METHOD = ("--step=1m", "--threshold=2.5", "--warmup=20m", "--alerts-per-day=5000")


def wandering_jams() -> Iterator[str]:
    """About ten million bare activations: small patches that drift over the grid and now and then start anew."""
    rng = random.Random(1)
    patch = [down * SIDE + across for down in range(3) for across in range(3)]
    corners = [0] * JAMS
    for minute in range(LAYERS):
        for jam, corner in enumerate(corners):
            moves = minute > 0 and rng.random() < 0.9
            corners[jam] = (corner + rng.choice(patch) - SIDE - 1 if moves else rng.getrandbits(32)) % (
                SIDE * (SIDE - 3)
            )
            second = ORIGIN + 60 * minute + 60 * jam // JAMS
            yield "".join(f"{second},{corners[jam] + cell}\n" for cell in patch if rng.random() < 0.93)


def timed(command: Sequence[str]) -> float:
    began = time.monotonic()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - began


def time_run(lab: Lab, topic: str, graph: Path, expected: list[bytes]) -> tuple[float, float]:
    """Seconds from the first fetch to the last commit, and of the whole process."""
    name = unique("bench")
    service = lab.run_to_the_end("--graph", graph, "--step=1m", "--topic", topic, "--name", name)
    whole = time.time() - service.started
    require(lab.values(f"{name}.components") == expected, f"the events from {topic} are not those of detect")
    return service.time_of("reached the end") - service.time_of("reading "), whole


def throughput(lab: Lab, graph: Path, signal: Path, repeats: int) -> None:
    expected = lab.ripplewatch("detect", "--graph", graph, "--input", signal, "--step=1m").splitlines()
    readings = signal.read_bytes().count(b"\n") - 1
    single, batched = unique("json"), unique("protobuf")
    lab.publish(single, signal)
    lab.publish(batched, signal, "--format=protobuf", "--batch", BATCH)
    kcat = ["kcat", "-C", "-b", lab.brokers, "-t", single, "-e", "-q", "-f", "", "-X", "fetch.wait.max.ms=10"]
    # kcat at its best: by default it sleeps for a second whenever its queue is full.
    kcat += ["-X", "queued.min.messages=1000000", "-X", "fetch.error.backoff.ms=10"]
    rounds = [
        (timed(kcat), *time_run(lab, single, graph, expected), *time_run(lab, batched, graph, expected))
        for _ in range(repeats)
    ]
    rates = [readings / statistics.median(seconds) / 1e6 for seconds in zip(*rounds, strict=True)]
    print(f"{readings} readings in 4 partitions, {len(expected)} events; medians of {repeats}, in millions a second")
    print(f"  kcat, discarding            {rates[0]:.2f}")
    print(f"  run, one JSON reading each  {rates[1]:.2f} = {rates[1] / rates[0]:.2f} of kcat", end="")
    print(f" (with start-up {rates[2]:.2f} = {rates[2] / rates[0]:.2f})")
    print(f"  run, protobuf, {BATCH} a batch {rates[3]:.2f} (with start-up {rates[4]:.2f})", flush=True)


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
    """For the end of each layer, when the producer was handed the record that took the last partition past it."""
    reached: dict[int | None, int] = {}
    sealed: dict[int, float] = {}
    for record in lab.records(topic):
        stamp = json.loads(record.value() or b"")["time"]
        minute = int(datetime.fromisoformat(stamp).timestamp() if isinstance(stamp, str) else stamp) // 60 * 60
        if minute > reached.get(record.partition(), 0):
            reached[record.partition()] = minute
            sealed[minute] = max(sealed.get(minute, 0), record.timestamp()[1] / 1000)
    return sealed


def layer_end(alert: bytes) -> int:
    return int(datetime.fromisoformat(json.loads(alert)["time"]).timestamp())


def latency(lab: Lab, seconds: int) -> None:
    graph, layers = write_grid(lab.folder / "live-grid.csv", LIVE_SIDE), seconds * LIVE_LAYERS_PER_SECOND
    signal = write_table(lab.folder / "live.csv", "time,node,value", live_values(layers))
    events = lab.ripplewatch("detect", "--graph", graph, "--input=-", *LIVE_METHOD, stdin=signal).splitlines()
    expected = [event for event in events if b'"type":"anomaly"' in event]
    # No record seals the last layer.
    due = {end for end in map(layer_end, expected) if end < ORIGIN + 60 * layers}
    require(len(due) >= 10, "too few layers raise an alert; give more --live-seconds")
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
            if record is not None and not record.error():
                seen.setdefault(layer_end(record.value() or b""), time.time())
    publisher.join()
    service.stop()
    lab.run_to_the_end(*flags)
    require(lab.values(f"{name}.alerts") == expected, "the alerts are not those of detect")
    sealed = sealing_times(lab, topic)
    rate = (layers - 1) * LIVE_SIDE**2 / (max(sealed.values()) - min(sealed.values()))
    delays = [1000 * (seen[end] - sealed[end]) for end in due]
    centiles = statistics.quantiles(delays, n=100, method="inclusive")
    print(f"from the sealing record to the alert, at {rate:.0f} readings a second, over {len(delays)} layers")
    print(f"  median {centiles[49]:.0f} ms, p99 {centiles[98]:.0f} ms, worst {max(delays):.0f} ms", flush=True)


def main(argv: Sequence[str] | None = None) -> None:
    parser = arguments(__doc__)
    parser.add_argument("--brokers", help="default: a broker of its own")
    parser.add_argument(
        "--workload", type=Path, help="a folder with graph.csv and input.csv, bare activations in order"
    )
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--live-seconds", type=int, default=60)
    parser.add_argument("--only", choices=["throughput", "latency"])
    args = parser.parse_args(argv)
    with open_lab(args.binary, args.brokers) as lab:
        if args.only != "latency":
            folder = args.workload or lab.folder
            if not args.workload:
                write_grid(folder / "graph.csv", SIDE)
                write_table(folder / "input.csv", "time,node", wandering_jams())
            throughput(lab, folder / "graph.csv", folder / "input.csv", args.repeats)
        if args.only != "throughput":
            latency(lab, args.live_seconds)


if __name__ == "__main__":
    main()
