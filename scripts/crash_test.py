#!/usr/bin/env python3
"""Disturbs `run` while a topic is being written, and checks that its output equals an undisturbed run's.

The long form of the crash tests, on a broker of its own. It takes about a quarter of an hour.
"""

import contextlib
import json
import random
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from confluent_kafka import KafkaException, Producer
from kafka_lab import ORIGIN, PARTITIONS, Lab, Service, arguments, eventually, open_lab, require, unique, write_grid

SIDE = 10
LAYERS_PER_SECOND = 25
FAILOVER_LIMIT_SECONDS = 15


def layer_of_records(minute: int, rng: random.Random) -> Iterator[tuple[int, str]]:
    """A value for every node, and now and then a spike, or a bad, a late or a stray record."""
    for node in range(SIDE * SIDE):
        value = rng.expovariate(1) * (20 if rng.random() < 0.001 else 1)
        reading = {"time": ORIGIN + 60 * minute + node // 2, "node": node, "value": value}
        yield node % PARTITIONS, json.dumps(reading)
        if rng.random() < 0.001:
            wrong = [json.dumps({**reading, "time": reading["time"] + off}) for off in (-900, 90_000)]
            yield node % PARTITIONS, rng.choice(["not JSON", *wrong])


@dataclass
class Trial:
    """Pipelines that all read one topic."""

    lab: Lab
    rng: random.Random
    topic: str
    names: list[str]

    def flags(self, names: Sequence[str]) -> list[object]:
        config = self.lab.folder / f"{names[0]}.toml"
        if not config.exists():
            config.write_text("".join(f"[[pipeline]]\nname = '{name}'\n" for name in names))
        method = ["--step=1m", "--warmup=15m", "--alerts-per-day=100"]
        return ["--config", config, "--graph", self.lab.folder / "grid.csv", "--topic", self.topic, *method]

    def start(self, *flags: object) -> Service:
        return self.lab.start(*self.flags(self.names), *flags)

    def work(self) -> None:
        time.sleep(self.rng.uniform(1, 3))

    def output(self, name: str) -> list[list[bytes]]:
        """Events, alerts, and dead letters, whose order between partitions is not fixed."""
        dead = sorted(repr((record.value(), record.headers())).encode() for record in self.lab.records(f"{name}.dead"))
        return [self.lab.values(f"{name}.components"), self.lab.values(f"{name}.alerts"), dead]

    @contextlib.contextmanager
    def feeding(self) -> Iterator[None]:
        producer = Producer({"bootstrap.servers": self.lab.brokers, "enable.idempotence": True, "log_level": 0})
        done = threading.Event()
        rng = random.Random(self.rng.random())

        def send(partition: int, record: str) -> bool:
            # A broker that has just started reports no topics for a moment.
            with contextlib.suppress(KafkaException):
                producer.produce(self.topic, record.encode(), partition=partition)
                return True
            with contextlib.suppress(KafkaException):
                producer.list_topics(self.topic, timeout=1)
            return False

        def feed() -> None:
            minute = 0
            while not done.wait(1 / LAYERS_PER_SECOND):
                for partition, record in layer_of_records(minute, rng):
                    eventually("the topic takes records", partial(send, partition, record))
                producer.flush()
                minute += 1

        feeder = threading.Thread(target=feed, daemon=True)
        feeder.start()
        yield
        require(feeder.is_alive(), "the feed stopped early")
        done.set()
        feeder.join()


def await_commit(service: Service, pipelines: int = 1) -> None:
    """Waits until it has this many pipelines, all of them running, and commits."""
    eventually("it owns its share", lambda: service.metric("pipeline_owned") == pipelines)
    before = service.metric("commit_duration_seconds_count")
    eventually("it commits", lambda: service.metric("commit_duration_seconds_count") > before)


def kills(trial: Trial, count: int) -> str:
    after_a_commit = 0
    for _ in range(count):
        # In a new group it need not wait for the dead one's session to time out.
        service = trial.start("--group", unique("group"))
        if trial.rng.random() < 0.8:
            await_commit(service)
            after_a_commit += 1
        time.sleep(trial.rng.uniform(0, 1))
        service.kill()
    return f"{count} kills, {count - after_a_commit} of them within a second of the start"


def broker(trial: Trial, count: int) -> str:
    service = trial.start()
    for _ in range(count):
        await_commit(service)
        trial.work()
        trial.lab.kafka_dev("kill")
        trial.lab.kafka_dev("start", trial.lab.brokers.split(":")[1])
    await_commit(service)
    service.stop()
    return f"the broker killed {count} times"


def freeze(trial: Trial, count: int) -> str:
    owner = trial.start()
    for _ in range(count):
        await_commit(owner)
        trial.work()
        owner.process.send_signal(signal.SIGSTOP)
        successor = trial.start()
        await_commit(successor)
        owner.process.send_signal(signal.SIGCONT)
        trial.work()
        successor.stop()
    owner.stop()
    return f"frozen, replaced and woken {count} times"


def sharing(trial: Trial, count: int) -> str:
    instances = [trial.start() for _ in range(3)]
    for _ in range(count):
        for instance in instances:
            await_commit(instance, 2)
        trial.work()
        instances.pop(trial.rng.randrange(3)).kill()
        for instance in instances:
            await_commit(instance, 3)
        instances.append(trial.start())
    for instance in instances:
        instance.stop()
    return f"six pipelines on three instances, one killed and one added {count} times"


def failover(trial: Trial, count: int) -> str:
    owner = trial.start()
    await_commit(owner)
    seconds: dict[str, list[float]] = {"kill -9": [], "SIGTERM": []}
    for how in [*seconds] * count:
        standby = trial.start()
        eventually("it stands by", partial(standby.metric, "pipeline_ready"))
        time.sleep(2)
        trial.work()
        began = time.monotonic()
        (owner.kill if how == "kill -9" else owner.stop)()
        await_commit(standby)
        seconds[how].append(time.monotonic() - began)
        owner = standby
    owner.stop()
    require(max(seconds["kill -9"]) < FAILOVER_LIMIT_SECONDS, f"failover took {seconds}")
    spans = (f"{min(each):.1f} to {max(each):.1f} s after {how}" for how, each in seconds.items())
    return f"the standby commits {' and '.join(spans)}, {count} times each"


SCENARIOS: dict[str, tuple[Callable[[Trial, int], str], int]] = {
    "kills": (kills, 100),
    "broker": (broker, 3),
    "freeze": (freeze, 3),
    "sharing": (sharing, 3),
    "failover": (failover, 5),
}


def run_scenario(lab: Lab, scenario: str, rounds: int | None, rng: random.Random) -> None:
    disturb, count = SCENARIOS[scenario]
    trial = Trial(lab, rng, unique("in"), [unique(scenario) for _ in range(6 if disturb is sharing else 1)])
    lab.create(trial.topic)
    with trial.feeding():
        summary = disturb(trial, rounds or count)
    undisturbed = unique("undisturbed")
    lab.run_to_the_end(*trial.flags([undisturbed, *trial.names]))
    expected = trial.output(undisturbed)
    require(all(expected), f"the undisturbed run lacks events, alerts or dead letters: {[*map(len, expected)]}")
    for name in trial.names:
        found = trial.output(name)
        require(found == expected, f"{scenario}: {[*map(len, found)]} differ from {[*map(len, expected)]}")
    events, alerts, dead = map(len, expected)
    print(f"{scenario}: {summary}; the same {events} events, {alerts} alerts and {dead} dead letters", flush=True)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--only", choices=SCENARIOS, action="append", help="run this scenario (repeatable)")
    parser.add_argument("--rounds", type=int, help="disturb each scenario this many times, for a shorter run")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with open_lab(args.binary) as lab:
        write_grid(lab.folder / "grid.csv", SIDE)
        for scenario in args.only or SCENARIOS:
            run_scenario(lab, scenario, args.rounds, random.Random(args.seed))


if __name__ == "__main__":
    main()
