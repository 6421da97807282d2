//! Counts readings as they go by, in any order and in memory that follows the nodes alone.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::types::graph::{Names, NodeId};
use crate::types::reading::Reading;
use crate::types::time::{Span, Time};

/// The cadence is taken from the earliest times of the first nodes met.
const WATCHED_NODES: usize = 200;
const WATCHED_TIMES: usize = 500;
const UNSEEN: u8 = 0;
const UNWATCHED: u8 = u8::MAX;
/// How many names a report gives as examples.
const EXAMPLES: usize = 5;

/// What has been counted so far.
#[derive(Default)]
pub struct Census {
    readings: u64,
    range: Option<(Time, Time)>,
    /// Holds the sum in place of the mean.
    values: Option<Values>,
    /// For each node: `UNSEEN`, `UNWATCHED`, or one more than its place in `watched`.
    nodes: Vec<u8>,
    watched: Vec<BTreeSet<Time>>,
}

/// What the readings are like.
#[derive(Debug, Serialize)]
pub struct Signal {
    pub readings: u64,
    pub first: Time,
    pub last: Time,
    pub cadence: Option<Cadence>,
    pub values: Option<Values>,
    /// How many nodes have readings.
    pub nodes: usize,
    /// Those of them that are not in the graph.
    pub unknown_nodes: Nodes,
    /// The nodes of the graph that have none.
    pub silent_nodes: Nodes,
}

/// The time between one node's readings.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Cadence {
    pub median: Span,
    /// Whether most gaps are within a tenth of the median.
    pub regular: bool,
}

/// The readings that have a value.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Values {
    pub count: u64,
    pub zeros: u64,
    pub min: f64,
    pub mean: f64,
    pub max: f64,
}

/// Some nodes: how many, and the first few.
#[derive(Debug, Serialize)]
pub struct Nodes {
    pub count: usize,
    pub examples: Vec<String>,
}

impl Nodes {
    pub fn of(nodes: impl Iterator<Item = NodeId> + Clone, names: &Names) -> Self {
        Self {
            examples: nodes.clone().take(EXAMPLES).map(|node| names.name(node).into()).collect(),
            count: nodes.count(),
        }
    }
}

impl Census {
    pub fn count(&mut self, readings: &[Reading]) {
        self.readings += readings.len() as u64;
        for reading in readings {
            let (first, last) = self.range.get_or_insert((reading.time, reading.time));
            (*first, *last) = (reading.time.min(*first), reading.time.max(*last));
            if let Some(value) = reading.value() {
                let all = self.values.get_or_insert(Values { count: 0, zeros: 0, min: value, mean: 0.0, max: value });
                (all.count, all.zeros) = (all.count + 1, all.zeros + u64::from(value == 0.0));
                (all.min, all.mean, all.max) = (all.min.min(value), all.mean + value, all.max.max(value));
            }
            self.watch(reading);
        }
    }

    fn watch(&mut self, reading: &Reading) {
        if self.nodes.len() <= reading.node.index() {
            self.nodes.resize(reading.node.index() + 1, UNSEEN);
        }
        let state = &mut self.nodes[reading.node.index()];
        if *state == UNSEEN && self.watched.len() < WATCHED_NODES {
            self.watched.push(BTreeSet::new());
            *state = self.watched.len() as u8;
        } else if *state == UNSEEN {
            *state = UNWATCHED;
        }
        if let Some(times) = self.watched.get_mut(usize::from(*state) - 1)
            && (times.len() < WATCHED_TIMES || times.last() > Some(&reading.time))
            && times.insert(reading.time)
            && times.len() > WATCHED_TIMES
        {
            times.pop_last();
        }
    }

    /// The summary, unless there was no reading. `members` says of each id whether the graph has it.
    pub fn summary(&self, names: &Names, members: &[bool]) -> Option<Signal> {
        let (first, last) = self.range?;
        let seen = |node: &NodeId| self.nodes.get(node.index()).is_some_and(|&state| state != UNSEEN);
        let all = (0..members.len() as u32).map(NodeId);
        Some(Signal {
            readings: self.readings,
            first,
            last,
            cadence: self.cadence(),
            values: self.values.map(|all| Values { mean: all.mean / all.count as f64, ..all }),
            nodes: all.clone().filter(seen).count(),
            unknown_nodes: Nodes::of(all.clone().filter(|node| seen(node) && !members[node.index()]), names),
            silent_nodes: Nodes::of(all.filter(|node| !seen(node) && members[node.index()]), names),
        })
    }

    fn cadence(&self) -> Option<Cadence> {
        let pairs = self.watched.iter().flat_map(|times| times.iter().zip(times.iter().skip(1)));
        let mut gaps: Vec<_> = pairs.map(|(earlier, later)| later.0 - earlier.0).collect();
        gaps.sort_unstable();
        let median = *gaps.get(gaps.len().checked_sub(1)? / 2)?;
        let near = gaps.iter().filter(|&&gap| (gap - median).abs() <= median / 10).count();
        Some(Cadence { median: Span(median), regular: 3 * near >= 2 * gaps.len() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::Graph;

    #[test]
    fn the_cadence_is_a_nodes_own_in_any_order() {
        let names = Graph::from_pairs([("0", "1"), ("1", "2")], false).unwrap().names;
        let mut census = Census::default();
        for tick in (0..3000).map(|row| row * 7 % 3000) {
            let at = |node| Reading::bare(Time::from_seconds(300 * tick + 11 * i64::from(node)).unwrap(), NodeId(node));
            census.count(&[at(0), at(2)]);
        }
        let signal = census.summary(&names, &[true; 3]).unwrap();
        assert!(signal.cadence.is_some_and(|cadence| cadence.regular && cadence.median.to_string() == "5m"));
        assert_eq!(signal.silent_nodes.examples, ["1"]);
    }
}
