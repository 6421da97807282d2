//! Two corridors of six nodes. Crowds always take the first. The second has names that look like markup.

use serde_json::json;

use super::process::Service;
use crate::broker::{Broker, unique};
use crate::support::Scratch;

pub const USUAL: [&str; 6] = ["a0", "a1", "__proto__", "constructor", "a4", "a5"];
pub const UNUSUAL: [&str; 6] = [
    "<script>",
    "</script><script>harmed=1</script>",
    "<img src=x onerror=harmed=1>",
    "\"><!--&amp;",
    "'/* script */ $& \\",
    "<b>é\u{202e}",
];
pub const TOKEN: &str = "a-token-for-these-tests";
/// 2024-01-01T00:00:00Z.
const START: usize = 1_704_067_200;
const HISTORY_HOURS: usize = 8 * 24;
/// 2024-01-09T09:00:00Z, in minutes from the start.
pub const INCIDENT: usize = 60 * (HISTORY_HOURS + 9);

/// Minutes from the start, and the active node.
type Activation = (usize, &'static str);

fn crowd(minute: usize, dwell: usize) -> impl Iterator<Item = Activation> {
    (0..6).flat_map(move |at| (0..dwell).map(move |stay| (minute + at + stay, USUAL[at])))
}

/// An ordinary crowd at 08:00, a standstill in the other corridor from 09:00 to 09:30, and a crowd from 09:26.
fn today() -> Vec<Activation> {
    let standstill =
        (0..30).flat_map(|minute| UNUSUAL.iter().take(minute + 1).map(move |&node| (INCIDENT + minute, node)));
    let mut all: Vec<_> = crowd(INCIDENT - 60, 2).chain(standstill).chain(crowd(INCIDENT + 26, 2)).collect();
    all.sort_unstable();
    all
}

fn table(header: [&str; 2], rows: impl Iterator<Item = [String; 2]>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in std::iter::once(header.map(String::from)).chain(rows) {
        writer.write_record(row).unwrap();
    }
    writer.into_inner().unwrap()
}

fn signal(activations: impl Iterator<Item = Activation>) -> Vec<u8> {
    table(["time", "node"], activations.map(|(minute, node)| [(START + 60 * minute).to_string(), node.into()]))
}

/// A folder with graph.csv, today.csv and the model `model`. The graph has a third corridor of `more` edges.
pub fn trained(more: usize) -> Scratch {
    let scratch = Scratch::new();
    let corridors = USUAL.windows(2).chain(UNUSUAL.windows(2)).map(|pair| [pair[0].into(), pair[1].into()]);
    let quiet = (0..more).map(|at| [at, at + 1].map(|node| format!("q{node}")));
    scratch.write("graph.csv", table(["source", "target"], corridors.chain(quiet)));
    scratch.write("history.csv", signal((0..HISTORY_HOURS).flat_map(|hour| crowd(60 * hour, 1 + hour % 3))));
    scratch.write("today.csv", signal(today().into_iter()));
    scratch
        .ok("train --graph graph.csv --input history.csv --step 1m --preset crowd --reasons place --k 1 --out model");
    scratch
}

/// A pipeline on the scene, with nothing in its topic yet.
pub struct Live {
    pub scratch: Scratch,
    pub name: String,
    pub broker: Broker,
    pub topic: String,
}

impl Live {
    pub fn new(more: usize) -> Self {
        Self::on(trained(more))
    }

    /// For any folder with graph.csv and `model`.
    pub fn on(scratch: Scratch) -> Self {
        let broker = Broker::shared();
        let live = Self { scratch, name: unique("web"), topic: broker.topic("web", 1), broker };
        live.scratch.write("token", TOKEN).write("config.toml", live.config());
        live
    }

    /// Its config, to which more pipelines can be added. With no lateness, a reading seals the layers before its own.
    pub fn config(&self) -> String {
        let Self { name, topic, broker: Broker { address, .. }, .. } = self;
        format!(
            "topic = '{topic}'\nmodel = 'model'\nkafka.brokers = '{address}'\ngraph.file = 'graph.csv'\n\
             stream = {{ lateness = '0s', close_after = '1d' }}\n[[pipeline]]\nname = '{name}'\n"
        )
    }

    pub fn run(&self, flags: &str) -> Service {
        let listen = if flags.contains("--listen") { "" } else { "--listen 127.0.0.1:0" };
        Service::start(&mut self.scratch.command(&format!("run --config config.toml {listen} {flags}")))
    }

    pub fn send(&self, activations: impl Iterator<Item = Activation>) {
        let record = |(minute, node)| (0, json!({"time": START + 60 * minute, "node": node}).to_string());
        self.broker.send(&self.topic, activations.map(record));
    }

    /// Takes event time to 09:29, when the standstill and a crowd are both open.
    pub fn begin_incident(&self) {
        self.send(today().into_iter().filter(|&(minute, _)| minute < INCIDENT + 30));
    }

    /// Takes event time to 09:40, when both have closed.
    pub fn end_incident(&self) {
        let passers_by = (35..=40).map(|minute| (INCIDENT + minute, USUAL[minute % 2 * 5]));
        self.send(today().into_iter().filter(|&(minute, _)| minute >= INCIDENT + 30).chain(passers_by));
    }
}
