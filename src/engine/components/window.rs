//! The earlier of the two layers: its bitmask, and a handle for each active node.

use crate::types::graph::{NodeId, Ranks};

/// A binary search in a row costs about as much as testing this many bits.
const SEARCH_COST: usize = 64;

/// What a node that is not active has for a handle.
pub const NO_HANDLE: u32 = u32::MAX;

/// Two bits for each node of the graph. Sliding costs only the two layers' activations.
#[derive(Debug)]
pub struct Window {
    nodes: Vec<NodeId>,
    mask: Ranks,
    /// By rank, so the first is `NO_HANDLE`.
    handles: Vec<u32>,
}

impl Default for Window {
    fn default() -> Self {
        Self { nodes: Vec::new(), mask: Ranks::default(), handles: vec![NO_HANDLE] }
    }
}

impl Window {
    /// Replaces the layer by `nodes`, with one handle each.
    pub fn slide(&mut self, nodes: &[NodeId], handles: impl IntoIterator<Item = u32>) {
        nodes.clone_into(&mut self.nodes);
        let active = self.mask.fill(nodes.iter().copied());
        self.handles.truncate(1);
        // Name order is the order of ids unless some nodes are outside the graph.
        if nodes.is_sorted_by(|a, b| a < b) {
            self.handles.extend(handles.into_iter().take(active));
        } else {
            self.handles.resize(1 + active, NO_HANDLE);
            for (&node, handle) in nodes.iter().zip(handles) {
                self.handles[self.mask.rank(node)] = handle;
            }
        }
    }

    /// The active nodes, in the order they were given.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The handle of `node`, if it is active.
    #[inline]
    pub fn handle(&self, node: NodeId) -> Option<u32> {
        self.mask.contains(node).then(|| self.handle_or_none(node))
    }

    /// The handle of `node`, or [`NO_HANDLE`]. It takes no branch.
    #[inline]
    pub(super) fn handle_or_none(&self, node: NodeId) -> u32 {
        self.handles[self.mask.rank(node)]
    }

    /// Visits the active nodes in `row`, which is sorted by id, with their handles.
    ///
    /// It scans whichever side is shorter, so a hub costs little while few nodes are active.
    #[inline]
    pub fn for_each_among(&self, row: &[NodeId], mut visit: impl FnMut(NodeId, u32)) {
        let visit = |&node: &NodeId| visit(node, self.handle_or_none(node));
        if row.len() > SEARCH_COST * self.nodes.len() {
            self.nodes.iter().filter(|node| row.binary_search(node).is_ok()).for_each(visit);
        } else {
            row.iter().filter(|&&node| self.mask.contains(node)).for_each(visit);
        }
    }
}
