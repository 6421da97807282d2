//! The edges at the current moment of event time: a fixed base, and the rows that have changed.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use super::NodeId;
use super::csr::Csr;
use crate::types::time::Time;

/// An edge appearing or disappearing. At one instant removals sort first, so an addition wins.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeChange {
    /// From when it holds.
    pub time: Time,
    /// Whether the edge exists from then on.
    pub present: bool,
    /// Where activity comes from.
    pub source: NodeId,
    /// Where it goes.
    pub target: NodeId,
}

/// A change copies and edits the rows of its two ends only, never the whole graph.
#[derive(Clone)]
pub struct Edges {
    directed: bool,
    base: Arc<Csr>,
    /// Rows that stand in for those of `base`.
    changed: HashMap<NodeId, Vec<NodeId>>,
    /// The changes of the graph file in time order, and how many of them have been applied.
    schedule: Arc<[EdgeChange]>,
    applied: usize,
    /// Live changes whose time has not come.
    pending: BTreeSet<EdgeChange>,
    /// The last live change applied to each edge: all that a restart needs of the past.
    history: HashMap<(NodeId, NodeId), EdgeChange>,
}

impl Edges {
    pub(super) fn new(directed: bool, base: Csr, schedule: Vec<EdgeChange>) -> Self {
        Self {
            directed,
            base: Arc::new(base),
            changed: HashMap::default(),
            schedule: schedule.into(),
            applied: 0,
            pending: BTreeSet::new(),
            history: HashMap::default(),
        }
    }

    /// Whether activity travels from source to target only.
    pub fn directed(&self) -> bool {
        self.directed
    }

    /// How many edges the graph file gives without a start or an end.
    pub fn fixed_count(&self) -> usize {
        if self.directed { self.base.arcs() } else { self.base.arcs() / 2 }
    }

    /// The changes of the graph file, in time order.
    pub fn scheduled(&self) -> &[EdgeChange] {
        &self.schedule
    }

    /// The nodes that can activate `target` now, sorted by id.
    #[inline]
    pub fn sources(&self, target: NodeId) -> &[NodeId] {
        if !self.changed.is_empty()
            && let Some(row) = self.changed.get(&target)
        {
            return row;
        }
        self.base.row(target)
    }

    /// Hints that the sources of `target` will be asked for.
    #[inline]
    pub fn prefetch(&self, target: NodeId) {
        self.base.prefetch(target);
    }

    /// Keeps a live change until [`Edges::advance_to`] reaches its time.
    pub fn schedule(&mut self, mut change: EdgeChange) {
        if !self.directed && change.source > change.target {
            std::mem::swap(&mut change.source, &mut change.target);
        }
        if change.source != change.target {
            self.pending.insert(change);
        }
    }

    /// The live changes that bring a fresh copy of the graph file to this state.
    pub fn live_changes(&self) -> Vec<EdgeChange> {
        let mut changes: Vec<_> = self.history.values().chain(&self.pending).copied().collect();
        changes.sort_unstable();
        changes
    }

    /// Applies every change up to and including `time`.
    pub fn advance_to(&mut self, time: Time) {
        loop {
            let scheduled = self.schedule.get(self.applied).copied().filter(|change| change.time <= time);
            let live = self.pending.first().copied().filter(|change| change.time <= time);
            match (scheduled, live) {
                (Some(change), live) if live.is_none_or(|live| change <= live) => {
                    self.applied += 1;
                    self.apply(change);
                }
                (_, Some(change)) => {
                    self.pending.pop_first();
                    self.remember(change);
                    self.apply(change);
                }
                _ => return,
            }
        }
    }

    fn remember(&mut self, change: EdgeChange) {
        let edge = (change.source, change.target);
        // Forgetting edges that came and went keeps memory flat on an endless stream of them.
        if self.schedule.is_empty() && self.base.has(edge.0, edge.1) == change.present {
            self.history.remove(&edge);
        } else {
            self.history.insert(edge, change);
        }
    }

    fn apply(&mut self, change: EdgeChange) {
        self.set_arc(change.source, change.target, change.present);
        if !self.directed {
            self.set_arc(change.target, change.source, change.present);
        }
    }

    fn set_arc(&mut self, source: NodeId, target: NodeId, present: bool) {
        let row = self.changed.entry(target).or_insert_with(|| self.base.row(target).to_vec());
        match (row.binary_search(&source), present) {
            (Err(at), true) => row.insert(at, source),
            (Ok(at), false) => drop(row.remove(at)),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::Graph;

    fn change(time: i64, present: bool, source: u32, target: u32) -> EdgeChange {
        EdgeChange { time: Time(time), present, source: NodeId(source), target: NodeId(target) }
    }

    #[test]
    fn live_changes_wait_for_their_time_and_an_addition_wins_a_tie() {
        let mut edges = Graph::from_pairs([("0", "1"), ("2", "3")], false).unwrap().edges;
        for live in [change(5, true, 2, 1), change(5, false, 1, 2), change(7, false, 1, 0)] {
            edges.schedule(live);
        }
        let mut sources_at = |time| {
            edges.advance_to(Time(time));
            edges.sources(NodeId(1)).iter().map(|node| node.0).collect::<Vec<_>>()
        };
        assert_eq!([4, 5, 7].map(&mut sources_at), [vec![0], vec![0, 2], vec![2]]);
    }

    #[test]
    fn an_edge_that_came_and_went_is_forgotten() {
        let mut edges = Graph::from_pairs([("0", "1"), ("2", "3")], true).unwrap().edges;
        for live in [change(1, true, 1, 2), change(2, false, 1, 2), change(2, false, 0, 1)] {
            edges.schedule(live);
        }
        edges.advance_to(Time(2));
        assert_eq!(edges.live_changes(), [change(2, false, 0, 1)]);
    }
}
