//! `run` against a real broker.

mod clusters;
mod continuity;
mod crashes;
mod events;
mod oidc;
mod process;
mod records;
mod rights;
mod security;
mod sharing;
mod state;
mod time;
mod usage;

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

pub use self::process::Service;
use crate::broker::{Broker, eventually, header, unique};
use crate::support::{Ran, Scratch};

/// Event times are seconds from this whole minute.
const ORIGIN: i64 = 1_700_000_040;
const NODES: i64 = 40;

/// A pipeline on a ring of nodes with layers of a minute, and its input topic.
struct Site<'a> {
    broker: &'a Broker,
    scratch: Scratch,
    topic: String,
    partitions: i32,
    name: String,
}

/// What a pipeline has committed.
#[derive(Debug, PartialEq)]
struct Output {
    components: Vec<Value>,
    alerts: Vec<Value>,
    /// Reason, partition and offset, sorted.
    dead: Vec<(String, i32, i64)>,
}

impl<'a> Site<'a> {
    fn new(broker: &'a Broker, partitions: i32) -> Self {
        let scratch = Scratch::new();
        let ring: String = (0..NODES).map(|node| format!("{node},{}\n", (node + 1) % NODES)).collect();
        scratch.write("ring.csv", format!("source,target\n{ring}"));
        Self { broker, scratch, topic: broker.topic("in", partitions), partitions, name: unique("p") }
    }

    fn args(&self, name: &str, flags: &str) -> String {
        let Self { broker: Broker { address, .. }, topic, .. } = self;
        let step = if flags.contains("--step") { "" } else { "--step 1m" };
        format!(
            "run --graph ring.csv {step} --brokers {address} --topic {topic} --name {name} --listen 127.0.0.1:0 {flags}"
        )
    }

    /// The same through another listener of the broker.
    fn args_at(&self, port: u16, flags: &str) -> String {
        self.args(&self.name, flags).replace(&self.broker.address, &format!("127.0.0.1:{port}"))
    }

    fn start(&self, flags: &str) -> Service {
        Service::start(&self.scratch, &self.args(&self.name, flags))
    }

    fn run_to_the_end(&self, flags: &str) -> Ran {
        self.scratch.run(&self.args(&self.name, &format!("--until-end {flags}")))
    }

    /// The output of another pipeline that reads the same topic in one go.
    fn undisturbed(&self, flags: &str) -> Output {
        let name = unique("undisturbed");
        self.scratch.ok(&self.args(&name, &format!("--until-end {flags}")));
        Output::of(self.broker, &name)
    }

    fn output(&self) -> Output {
        Output::of(self.broker, &self.name)
    }

    /// Writes an activation of node 0 to a partition for each of these times.
    fn send_times(&self, partition: i32, seconds: impl IntoIterator<Item = i64>) {
        self.broker.send(&self.topic, seconds.into_iter().map(|seconds| (partition, activation(seconds))));
    }

    /// Writes a value for every node in each of these minutes, and now and then a bad, late or stray record.
    fn send_traffic(&self, minutes: Range<i64>) {
        let mut records = Vec::new();
        for minute in minutes {
            let rng = &mut ChaCha8Rng::seed_from_u64(minute.unsigned_abs());
            for node in 0..NODES {
                let time = ORIGIN + 60 * minute + node;
                let partition = node as i32 % self.partitions;
                let value = if rng.random_bool(0.01) { rng.random_range(100..900) } else { rng.random_range(0..100) };
                let fault = match rng.random_range(0..600) {
                    0 => Some("not JSON".into()),
                    1 if minute > 20 => Some(activation(60 * minute - 900)),
                    2 => Some(activation(60 * minute + 90_000)),
                    _ => None,
                };
                records.extend(fault.map(|record| (partition, record)));
                records.push((partition, format!(r#"{{"time": {time}, "node": "{node}", "value": {value}}}"#)));
            }
        }
        self.broker.send(&self.topic, records);
    }

    /// Waits until at least `count` components have closed, and returns their widths.
    #[track_caller]
    fn await_closed(&self, count: usize) -> Vec<u64> {
        eventually("components close", || {
            let widths = widths(&self.broker.read_json(&format!("{}.components", self.name)));
            (widths.len() >= count).then_some(widths)
        })
    }
}

impl Output {
    fn of(broker: &Broker, name: &str) -> Self {
        let origin = |record| {
            let own = |name| header(&record, &format!("ripplewatch.{name}")).unwrap();
            (own("reason"), own("partition").parse().unwrap(), own("offset").parse().unwrap())
        };
        let mut dead: Vec<_> = broker.read(&format!("{name}.dead")).into_iter().map(origin).collect();
        dead.sort();
        let [components, alerts] = ["components", "alerts"].map(|ending| broker.read_json(&format!("{name}.{ending}")));
        Self { components, alerts, dead }
    }

    /// Asserts that it is `expected`, and that the comparison covers every kind of output.
    #[track_caller]
    fn assert_is(&self, expected: &Self) {
        let sizes = |output: &Self| (output.components.len(), output.alerts.len(), output.dead.len());
        assert!(matches!(sizes(expected), (1.., 1.., 1..)), "{:?}", sizes(expected));
        assert_eq!((sizes(self), &self.dead), (sizes(expected), &expected.dead));
        assert!(self == expected, "as many events, but others");
    }
}

/// The flags with which [`Site::send_traffic`] raises alerts.
const ALERTING: &str = "--warmup 15m --alerts-per-day 100";

fn activation(seconds: i64) -> String {
    format!(r#"{{"time": {}, "node": "0"}}"#, ORIGIN + seconds)
}

/// Every ten seconds of these minutes.
fn minutes(range: Range<i64>) -> impl Iterator<Item = i64> {
    (range.start * 60..range.end * 60).step_by(10)
}

fn widths(events: &[Value]) -> Vec<u64> {
    events.iter().filter(|event| event["type"] == "closed").map(|event| event["width"].as_u64().unwrap()).collect()
}
