#!/usr/bin/env python3
"""Tries `run` with recent versions of Kafka's protocol, which the tests' Kafka 2.3 does not have.

The server is noida-db from PyPI, installed into a temporary folder. It is a reimplementation, not Apache Kafka,
and has one node and no topic ids, so this shows nothing about failover or about a real Kafka 3 or 4.
"""

import contextlib
import json
import re
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from confluent_kafka.admin import AdminClient
from kafka_lab import ORIGIN, Lab, arguments, eventually, open_lab, require, write_grid, write_table

PACKAGE = "noida-db==0.2.3"
LOOPBACK = "127.0.0.1"
# The first versions with the flexible encoding, which Kafka 2.3 lacks.
LEAST_VERSIONS = {"Fetch": 12, "Metadata": 9}


def accepts_connections(port: int) -> bool:
    with contextlib.suppress(OSError), socket.create_connection((LOOPBACK, port)):
        return True
    return False


@contextlib.contextmanager
def server() -> Iterator[str]:
    """Installs and starts the server, and gives its address."""
    with tempfile.TemporaryDirectory(prefix="ripplewatch-") as folder:
        install = ["install", "--quiet", "--disable-pip-version-check", "--no-deps", "--only-binary=:all:"]
        subprocess.run([sys.executable, "-m", "pip", *install, "--target", folder, PACKAGE], check=True)
        with socket.create_server((LOOPBACK, 0)) as listener:
            port = listener.getsockname()[1]
        options = ["--only", "kafka", "--host", LOOPBACK, "--kafka-port", str(port), "--data-dir", f"{folder}/data"]
        process = subprocess.Popen([f"{folder}/noida_db/noida-db", "start", *options], stdout=subprocess.DEVNULL)
        try:
            eventually("the server listens", lambda: process.poll() is not None or accepts_connections(port))
            require(process.poll() is None, "the server did not start")
            yield f"{LOOPBACK}:{port}"
        finally:
            process.kill()
            process.wait()


def write_readings(path: Path, minutes: range) -> Path:
    """One node is active for three minutes of every five, and then another."""
    rows = (f"{ORIGIN + 60 * minute},{minute // 5 % 16}\n" for minute in minutes if minute % 5 < 3)
    return write_table(path, "time,node", rows)


def check(lab: Lab) -> None:
    method = ["--graph", write_grid(lab.folder / "grid.csv", 4), "--step=1m"]
    flags = [*method, "--topic=readings", "--name=smoke"]
    expected: list[object] = []

    def publish(minutes: range) -> None:
        readings = write_readings(lab.folder / "readings.csv", minutes)
        lab.publish("readings", readings)
        expected.extend(map(json.loads, lab.ripplewatch("detect", *method, "--input", readings).splitlines()))

    def compare(step: str) -> None:
        events = [json.loads(value) for value in lab.values("smoke.components")]
        require(bool(events) and events == expected, f"{step}: the events differ from those of detect")
        print(f"{step}: {len(events)} events, as from detect")

    publish(range(100))
    log = lab.run_to_the_end(*flags, "-Xdebug=protocol", "--log=librdkafka=debug").log.read_text()
    for request, least in LEAST_VERSIONS.items():
        version = max(map(int, re.findall(rf"Sent {request}Request \(v(\d+)", log)))
        require(version >= least, f"{request} had only version {version}")
        print(f"{request} v{version}")
    compare("first run")

    publish(range(100, 200))
    lab.run_to_the_end(*flags)
    compare("resumed")

    admin = AdminClient({"bootstrap.servers": lab.brokers})
    admin.delete_topics(["readings"])["readings"].result()
    publish(range(200, 500))
    refused = lab.start("--until-end", *flags)
    require(refused.process.wait() == 1, "a recreated topic was not refused")
    print(eventually("the refusal is logged", lambda: refused.logged("created again"))[1])
    lab.run_to_the_end(*flags, "--skip-lost")
    compare("recreated topic, with --skip-lost")


def main() -> None:
    args = arguments(__doc__).parse_args()
    with server() as address, open_lab(args.binary, address) as lab:
        check(lab)


if __name__ == "__main__":
    main()
