//! The earlier of the two layers: its bitmask, and a handle for each active node.

use crate::graph::{NodeId, NodeSet};
use crate::prefetch::prefetch_at;

/// A binary search in a row costs about as much as testing this many bits.
const SEARCH_COST: usize = 64;

/// What a node that is not active has for a handle.
pub const NO_HANDLE: u32 = u32::MAX;

/// Four bytes and a bit for each node of the graph. Sliding costs only the two layers' activations.
#[derive(Debug, Default)]
pub struct Window {
    nodes: Vec<NodeId>,
    mask: NodeSet,
    /// `NO_HANDLE` for nodes that are not in `mask`.
    handles: Vec<u32>,
}

impl Window {
    /// Replaces the layer by `nodes`, with one handle each.
    pub fn slide(&mut self, nodes: &[NodeId], handles: impl IntoIterator<Item = u32>) {
        self.mask.clear(&self.nodes);
        self.nodes.iter().for_each(|node| self.handles[node.index()] = NO_HANDLE);
        nodes.clone_into(&mut self.nodes);
        let needed = nodes.iter().max().map_or(0, |node| node.index() + 1);
        self.handles.resize(self.handles.len().max(needed), NO_HANDLE);
        for (&node, handle) in nodes.iter().zip(handles) {
            self.mask.insert(node);
            self.handles[node.index()] = handle;
        }
    }

    /// The active nodes, in the order they were given.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The handle of `node`, if it is active.
    #[inline]
    pub fn handle(&self, node: NodeId) -> Option<u32> {
        self.mask.contains(node).then(|| self.handles[node.index()])
    }

    /// The handle of `node`, or [`NO_HANDLE`]. It takes no branch, but a wider table than the mask.
    #[inline]
    pub(super) fn handle_or_none(&self, node: NodeId) -> u32 {
        self.handles.get(node.index()).copied().unwrap_or(NO_HANDLE)
    }

    /// Hints that the handle of `node` will be asked for.
    #[inline]
    pub(super) fn prefetch(&self, node: NodeId) {
        prefetch_at(&self.handles, node.index());
    }

    /// Visits the active nodes in `row`, which is sorted by id, with their handles.
    ///
    /// It scans whichever side is shorter, so a hub costs little while few nodes are active.
    #[inline]
    pub fn for_each_among(&self, row: &[NodeId], mut visit: impl FnMut(NodeId, u32)) {
        if row.len() > SEARCH_COST * self.nodes.len() {
            let found = self.nodes.iter().filter(|node| row.binary_search(node).is_ok());
            found.for_each(|&node| visit(node, self.handles[node.index()]));
        } else {
            let found = row.iter().filter(|&&node| self.mask.contains(node));
            found.for_each(|&node| visit(node, self.handles[node.index()]));
        }
    }
}
