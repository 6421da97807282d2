//! The edges of a graph file at any moment, for work that looks back over history.

use foldhash::HashMap;

use super::{Edges, NodeId};
use crate::types::time::Time;

/// Answers in any order of time, unlike [`Edges`], which only moves forward.
pub struct Timeline<'g> {
    edges: &'g Edges,
    /// For each target, its timed sources with their start and end.
    lifetimes: HashMap<NodeId, Vec<(NodeId, Time, Time)>>,
}

impl<'g> Timeline<'g> {
    /// Indexes the schedule of `edges`, which must not have been advanced.
    pub fn new(edges: &'g Edges) -> Self {
        let mut lifetimes = HashMap::<_, Vec<_>>::default();
        let mut ends = HashMap::default();
        for change in edges.scheduled().iter().rev() {
            let source = change.source;
            let target = change.target;
            if !change.present {
                ends.insert((source, target), change.time);
                continue;
            }
            let end = ends.remove(&(source, target)).unwrap_or(Time::MAX);
            lifetimes.entry(target).or_default().push((source, change.time, end));
            if !edges.directed() {
                lifetimes.entry(source).or_default().push((target, change.time, end));
            }
        }
        Self { edges, lifetimes }
    }

    /// The sources of `target` that never change, sorted by id.
    pub fn fixed_sources(&self, target: NodeId) -> &[NodeId] {
        self.edges.sources(target)
    }

    /// The other sources that `target` has at `time`.
    pub fn timed_sources(&self, target: NodeId, time: Time) -> impl Iterator<Item = NodeId> {
        let lifetimes = self.lifetimes.get(&target).into_iter().flatten();
        lifetimes.filter(move |(_, start, end)| (*start..*end).contains(&time)).map(|lifetime| lifetime.0)
    }
}
