//! State that only some nodes have, and that is looked up for every reading.

use super::NodeId;

const ABSENT: u32 = u32::MAX;

/// A map from nodes with no hashing: four bytes for each node up to the highest in it, and the items.
///
/// It also knows which items have changed, so that a checkpoint costs only those.
#[derive(Debug, Clone)]
pub struct NodeTable<T> {
    positions: Vec<u32>,
    /// Each with whether its node is in `changed`.
    items: Vec<(NodeId, bool, T)>,
    changed: Vec<NodeId>,
}

impl<T> Default for NodeTable<T> {
    fn default() -> Self {
        Self { positions: Vec::new(), items: Vec::new(), changed: Vec::new() }
    }
}

impl<T> NodeTable<T> {
    /// The item of `node`, if it has one.
    #[inline]
    pub fn get(&self, node: NodeId) -> Option<&T> {
        self.items.get(*self.positions.get(node.index())? as usize).map(|(_, _, item)| item)
    }

    /// The item of `node`, made by `new` if it has none. It counts as changed.
    #[inline(always)]
    pub fn entry(&mut self, node: NodeId, new: impl FnOnce() -> T) -> &mut T {
        let position = match self.positions.get(node.index()) {
            Some(&position) if position != ABSENT => position as usize,
            _ => self.add(node, new),
        };
        let (_, is_changed, item) = &mut self.items[position];
        if !std::mem::replace(is_changed, true) {
            self.changed.push(node);
        }
        item
    }

    #[cold]
    fn add(&mut self, node: NodeId, new: impl FnOnce() -> T) -> usize {
        self.positions.resize(self.positions.len().max(node.index() + 1), ABSENT);
        self.positions[node.index()] = self.items.len() as u32;
        self.items.push((node, false, new()));
        self.items.len() - 1
    }

    /// Every node with its item, in no order that means anything.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &T)> {
        self.items.iter().map(|(node, _, item)| (*node, item))
    }

    /// Visits, by id, the items that changed since the last call, or with `all` every item.
    pub fn take_changed(&mut self, all: bool, mut visit: impl FnMut(NodeId, &mut T)) {
        let mut nodes = std::mem::take(&mut self.changed);
        if all {
            nodes = self.items.iter().map(|(node, ..)| *node).collect();
        }
        nodes.sort_unstable();
        for node in nodes {
            let (_, is_changed, item) = &mut self.items[self.positions[node.index()] as usize];
            *is_changed = false;
            visit(node, item);
        }
    }
}
