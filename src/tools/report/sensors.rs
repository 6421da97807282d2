//! The sensors that were faulty, from `sensor` events.

use std::cmp::Reverse;

use foldhash::HashMap;
use serde::Serialize;

use crate::engine::events::record::SensorRecord;
use crate::types::graph::{Graph, NodeId};
use crate::types::time::Time;

const MOST_LISTED: usize = 200;
const MOST_MESSAGE_CHARS: usize = 300;

#[derive(Default)]
pub struct Sensors(HashMap<NodeId, History>);

/// Events may come in any order, so each part keeps the latest by its own time.
#[derive(Default)]
struct History {
    faults: u64,
    fault: Option<SensorRecord>,
    recovered: Option<Time>,
}

#[derive(Serialize)]
pub struct SensorsView<'a> {
    count: usize,
    /// Those that are still faulty first, and then those with the most faults.
    listed: Vec<Faulty<'a>>,
}

#[derive(Serialize)]
struct Faulty<'a> {
    node: &'a str,
    label: &'a str,
    faults: u64,
    /// These four are of its latest fault.
    state: &'a str,
    since: Time,
    recovered: Option<Time>,
    message: String,
}

impl Sensors {
    pub fn add(&mut self, node: NodeId, record: SensorRecord) {
        let history = self.0.entry(node).or_default();
        if record.state == "ok" {
            history.recovered = history.recovered.max(Some(record.time));
            return;
        }
        history.faults += 1;
        if history.fault.as_ref().is_none_or(|fault| fault.time <= record.time) {
            history.fault = Some(record);
        }
    }

    pub fn view<'a>(&'a self, graph: &'a Graph) -> SensorsView<'a> {
        let describe = |(&node, history): (&NodeId, &'a History)| {
            let fault = history.fault.as_ref()?;
            Some(Faulty {
                node: graph.names.name(node),
                label: graph.label(node),
                faults: history.faults,
                state: &fault.state,
                since: fault.since,
                recovered: history.recovered.filter(|&time| time > fault.time),
                message: fault.message.chars().take(MOST_MESSAGE_CHARS).collect(),
            })
        };
        let mut listed: Vec<_> = self.0.iter().filter_map(describe).collect();
        let count = listed.len();
        listed.sort_unstable_by_key(|each| (each.recovered.is_some(), Reverse(each.faults), each.since, each.node));
        listed.truncate(MOST_LISTED);
        SensorsView { count, listed }
    }
}
