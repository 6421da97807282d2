"""What the scripts that try `run` on a real broker share: the broker, the processes and the topics."""

import argparse
import contextlib
import itertools
import json
import os
import signal
import subprocess
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from confluent_kafka import OFFSET_BEGINNING, Consumer, Message, TopicPartition
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic

SCRIPTS = Path(__file__).resolve().parent
ORIGIN = 1_700_000_040
PARTITIONS = 4
PATIENCE_SECONDS = 300
T = TypeVar("T")
serial = itertools.count()


def unique(stem: str) -> str:
    return f"{stem}-{int(time.time()):x}-{os.getpid():x}-{next(serial)}"


def eventually(what: str, attempt: Callable[[], T | None]) -> T:
    """Tries until `attempt` gives something true."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := attempt()):
        if time.monotonic() > deadline:
            raise SystemExit(f"timed out waiting until {what}")
        time.sleep(0.02)
    return found


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {failure}")


def write_table(path: Path, header: str, rows: Iterable[str]) -> Path:
    with path.open("w") as table:
        table.write(f"{header}\n")
        table.writelines(rows)
    return path


def write_grid(path: Path, side: int) -> Path:
    """A square grid of numbered nodes."""
    across = (f"{node},{node + 1}\n" for node in range(side * side) if (node + 1) % side)
    down = (f"{node},{node + side}\n" for node in range(side * side - side))
    return write_table(path, "source,target", itertools.chain(across, down))


class Service:
    """A `run` in the background, with its log in a file."""

    def __init__(self, command: Sequence[str], log: Path) -> None:
        self.log = log
        self.started = time.time()
        self.peak_bytes = 0
        with log.open("w") as stderr:
            self.process = subprocess.Popen([*command, "--listen=127.0.0.1:0", "--log-format=json"], stderr=stderr)

    def logged(self, words: str) -> tuple[float, str] | None:
        """The time and text of the first line of the log that holds `words`."""
        for line in self.log.read_text().splitlines(keepends=True):
            if words in line and line.endswith("}\n"):
                entry = json.loads(line)
                return datetime.fromisoformat(entry["timestamp"]).timestamp(), entry["message"]
        return None

    def time_of(self, words: str) -> float:
        return eventually(f"the log {self.log} says {words!r}", lambda: self.logged(words))[0]

    def metric(self, name: str) -> float:
        """The sum of a metric over its labels."""
        address = eventually("it listens", lambda: self.logged("listening on"))[1].split()[2]
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}/metrics") as answer:
            lines = answer.read().decode().splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(f"ripplewatch_{name}{{"))

    def wait(self) -> None:
        """Waits for a clean exit, and notes the most memory that it had."""
        # The figure of wait4 would include this script's own memory, which the child had until its exec.
        while self.process.poll() is None:
            with contextlib.suppress(OSError, IndexError):
                status = Path("/proc", str(self.process.pid), "status").read_text()
                self.peak_bytes = 1024 * int(status.split("VmHWM:")[1].split()[0])
            time.sleep(0.02)
        require(self.process.returncode == 0, f"run exited with {self.process.returncode}:\n{self.log.read_text()}")

    def stop(self) -> None:
        self.process.send_signal(signal.SIGTERM)
        self.wait()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


@dataclass
class Lab:
    """A binary, a broker and a scratch folder."""

    binary: Path
    brokers: str
    folder: Path
    services: list[Service]

    def ripplewatch(self, *args: object, stdin: Path | None = None) -> bytes:
        with (stdin or Path(os.devnull)).open() as source:
            command = [str(arg) for arg in (self.binary, *args, "--log=error")]
            return subprocess.run(command, stdin=source, stdout=subprocess.PIPE, check=True).stdout

    def create(self, topic: str) -> None:
        admin = AdminClient({"bootstrap.servers": self.brokers})
        admin.create_topics([NewTopic(topic, PARTITIONS, 1)])[topic].result()

    def publish(self, topic: str, signal_file: Path, *flags: object) -> None:
        kafka = ("--brokers", self.brokers, "--topic", topic, "--partitions", PARTITIONS)
        self.ripplewatch("publish", *kafka, "--input", signal_file, *flags)

    def start(self, *flags: object) -> Service:
        command = [str(arg) for arg in (self.binary, "run", "--brokers", self.brokers, *flags)]
        self.services.append(Service(command, self.folder / unique("log")))
        return self.services[-1]

    def run_to_the_end(self, *flags: object) -> Service:
        service = self.start("--until-end", *flags)
        service.wait()
        return service

    def consumer(self, topic: str) -> tuple[Consumer, int]:
        """A reader of the committed records of `topic` from its start, and the number of partitions."""
        settings = {"bootstrap.servers": self.brokers, "group.id": "lab", "isolation.level": "read_committed"}
        waits = {"fetch.wait.max.ms": 100, "fetch.queue.backoff.ms": 10}
        consumer = Consumer({**settings, **waits, "enable.auto.commit": False, "enable.partition.eof": True})
        partitions = consumer.list_topics(topic, timeout=PATIENCE_SECONDS).topics[topic].partitions
        consumer.assign([TopicPartition(topic, partition, OFFSET_BEGINNING) for partition in partitions])
        return consumer, len(partitions)

    def records(self, topic: str) -> Iterator[Message]:
        """Every committed record that `topic` has now."""
        consumer, partitions = self.consumer(topic)
        ended: set[int | None] = set()
        with contextlib.closing(consumer):
            while len(ended) < partitions:
                for record in consumer.consume(10_000, 0.05):
                    if record.error():
                        ended.add(record.partition())
                    else:
                        yield record

    def values(self, topic: str) -> list[bytes]:
        return [record.value() or b"" for record in self.records(topic)]

    def kafka_dev(self, action: str, *args: object) -> str:
        command = [str(arg) for arg in (SCRIPTS / "kafka-dev", action, self.folder / "kafka", *args)]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--binary", type=Path, default=SCRIPTS.parent / "target/release/ripplewatch")
    return parser


@contextlib.contextmanager
def open_lab(binary: Path, brokers: str | None = None) -> Iterator[Lab]:
    """Starts a broker unless one is named, and ends every process that was started."""
    require(binary.is_file(), f"there is no {binary}; run `cargo build --release`, or give --binary")
    with tempfile.TemporaryDirectory(prefix="ripplewatch-") as folder:
        lab = Lab(binary.resolve(), brokers or "", Path(folder), [])
        try:
            lab.brokers = brokers or lab.kafka_dev("start")
            yield lab
        finally:
            for service in lab.services:
                service.kill()
            lab.kafka_dev("kill")
