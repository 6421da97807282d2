//! The usual levels of every node.

use std::ops::Range;

use super::{Level, Periods};
use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// Each node has no level, one for all times, or one for each slot.
#[derive(Debug, Clone)]
pub struct Baseline {
    slots: Periods,
    /// Where each node's levels are in `levels`.
    ranges: Vec<Range<u32>>,
    levels: Vec<Level>,
}

impl Baseline {
    /// A baseline that knows no node.
    pub fn new(slots: Periods) -> Self {
        Self { slots, ranges: Vec::new(), levels: Vec::new() }
    }

    /// The baseline of a stream with no history. Hourly slots fill within a day.
    pub fn empty(method: &Method) -> Self {
        Self::new(Periods::for_step(method.step, 24))
    }

    /// Sets the levels of `node`: one, or one for each slot.
    pub fn insert(&mut self, node: NodeId, levels: impl IntoIterator<Item = Level>) {
        if node.index() >= self.ranges.len() {
            self.ranges.resize(node.index() + 1, 0..0);
        }
        let start = self.levels.len() as u32;
        self.levels.extend(levels);
        self.ranges[node.index()] = start..self.levels.len() as u32;
    }

    /// The slots that seasonal levels are kept by.
    pub fn slots(&self) -> Periods {
        self.slots
    }

    /// The levels of `node`; none if it is not known.
    #[inline]
    pub fn levels(&self, node: NodeId) -> &[Level] {
        self.ranges.get(node.index()).map_or(&[], |range| &self.levels[range.start as usize..range.end as usize])
    }

    /// The known nodes, by id.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..).map(NodeId).zip(&self.ranges).filter(|(_, range)| !range.is_empty()).map(|(node, _)| node)
    }
}
