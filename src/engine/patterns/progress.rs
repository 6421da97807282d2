//! A live component as forecasts and comparisons see it.

use crate::types::graph::{Names, NodeId};
use crate::types::time::Layer;

/// A component so far. Its lists are in name order.
#[derive(Debug, Clone, Copy)]
pub struct Progress<'a> {
    /// Its first layer.
    pub first: Layer,
    /// Its layers, with the latest.
    pub width: u32,
    /// The layers that each node has been active in it.
    pub nodes: &'a [(NodeId, u32)],
    /// The nodes active in its latest layer.
    pub active: &'a [NodeId],
}

impl Progress<'_> {
    pub(super) fn size(&self) -> u64 {
        self.nodes.iter().map(|&(_, count)| u64::from(count)).sum()
    }

    pub(super) fn is_active(&self, node: NodeId, names: &Names) -> bool {
        self.active.binary_search_by(|&other| names.order(other, node)).is_ok()
    }
}
