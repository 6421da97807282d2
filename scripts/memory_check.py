#!/usr/bin/env python3
"""Checks that the memory of `run` does not grow with the stream, and measures how it grows with the graph.

All data is simulated.
"""

import random
from collections.abc import Iterator

from kafka_lab import ORIGIN, Lab, arguments, eventually, open_lab, require, unique, write_grid, write_table

SIDE = 30
ALLOWED_GROWTH = 1.1
MB = 1e6


def values(side: int, layers: int) -> Iterator[str]:
    """Noise at every node but the first row's, which is always active: a component that never closes."""
    rng = random.Random(1)
    for minute in range(layers):
        second = ORIGIN + 60 * minute
        yield "".join(f"{second},{node},{1 if node < side else rng.random():.2f}\n" for node in range(side * side))


def over_time(lab: Lab, shorter: int) -> None:
    graph, peaks = write_grid(lab.folder / "grid.csv", SIDE), []
    for layers in (shorter, 10 * shorter):
        topic, name = unique("in"), unique("memory")
        lab.publish(topic, write_table(lab.folder / "signal.csv", "time,node,value", values(SIDE, layers)))
        method = ("--step=1m", "--normalize=none", "--threshold=0.95", "--max-width=1000000")
        service = lab.run_to_the_end("--graph", graph, *method, "--topic", topic, "--name", name)
        events = lab.values(f"{name}.components")
        require(any(f'"width":{layers},'.encode() in event for event in events), "no component lasted throughout")
        peaks.append(service.peak_bytes)
        print(f"{layers * SIDE**2} records, {len(events)} events: peak memory {peaks[-1] / MB:.1f} MB", flush=True)
    require(peaks[1] <= ALLOWED_GROWTH * peaks[0], "memory grew with the stream")


def over_size(lab: Lab, side: int) -> None:
    """Every node reports in every layer, and running statistics are kept for each: the largest state there is."""
    layers = max(8, 1_000_000 // side**2)
    topic, name = unique("in"), unique("size")
    signal = write_table(lab.folder / "signal.csv", "time,node,value", values(side, layers))
    lab.publish(topic, signal, "--format=protobuf", "--batch=1000")
    method = ("--step=1m", "--threshold=1.6", "--warmup=3m")
    flags = ("--graph", write_grid(lab.folder / "grid.csv", side), *method, "--topic", topic, "--name", name)
    first = lab.start(*flags)
    eventually("all is sealed", lambda: first.metric("watermark_timestamp_seconds") >= ORIGIN + 60 * (layers - 2))
    eventually("it commits", lambda: first.metric("commit_duration_seconds_count"))
    state = first.metric("state_bytes")
    commit = first.metric("commit_duration_seconds_sum") / first.metric("commit_duration_seconds_count")
    first.stop()
    second = lab.start(*flags)
    restart = second.time_of("reading ") - second.started
    second.stop()
    peak = max(first.peak_bytes, second.peak_bytes)
    print(f"{side**2} nodes: peak memory {peak / MB:.0f} MB, state {state / MB:.1f} MB, ", end="")
    print(f"mean commit {commit:.2f} s, restart {restart:.1f} s", flush=True)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--brokers", help="default: a broker of its own")
    parser.add_argument("--layers", type=int, default=3000, help="of the shorter stream, which must fill the queues")
    parser.add_argument("--sides", type=int, nargs="+", help="measure square grids with these sides instead")
    args = parser.parse_args()
    with open_lab(args.binary, args.brokers) as lab:
        for side in args.sides or []:
            over_size(lab, side)
        if not args.sides:
            over_time(lab, args.layers)


if __name__ == "__main__":
    main()
