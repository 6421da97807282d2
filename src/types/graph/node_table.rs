//! State that only some nodes have, and that is looked up for every reading.

use super::NodeId;

const ABSENT: u32 = u32::MAX;

/// A map from nodes with no hashing: four bytes for each node up to the highest in it, and the items.
#[derive(Debug, Clone)]
pub struct NodeTable<T> {
    positions: Vec<u32>,
    items: Vec<(NodeId, T)>,
}

impl<T> Default for NodeTable<T> {
    fn default() -> Self {
        Self { positions: Vec::new(), items: Vec::new() }
    }
}

impl<T> NodeTable<T> {
    /// The item of `node`, if it has one.
    #[inline]
    pub fn get(&self, node: NodeId) -> Option<&T> {
        self.items.get(*self.positions.get(node.index())? as usize).map(|(_, item)| item)
    }

    /// The same, to change it.
    #[inline]
    pub fn get_mut(&mut self, node: NodeId) -> Option<&mut T> {
        self.items.get_mut(*self.positions.get(node.index())? as usize).map(|(_, item)| item)
    }

    /// The item of `node`, made by `new` if it has none.
    #[inline(always)]
    pub fn entry(&mut self, node: NodeId, new: impl FnOnce() -> T) -> &mut T {
        let position = match self.positions.get(node.index()) {
            Some(&position) if position != ABSENT => position as usize,
            _ => self.add(node, new),
        };
        &mut self.items[position].1
    }

    #[cold]
    fn add(&mut self, node: NodeId, new: impl FnOnce() -> T) -> usize {
        self.positions.resize(self.positions.len().max(node.index() + 1), ABSENT);
        self.positions[node.index()] = self.items.len() as u32;
        self.items.push((node, new()));
        self.items.len() - 1
    }

    /// Every node with its item, in no order that means anything.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &T)> {
        self.items.iter().map(|(node, item)| (*node, item))
    }

    /// The same, to change the items.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (NodeId, &mut T)> {
        self.items.iter_mut().map(|(node, item)| (*node, item))
    }

    /// Every node with its item, by id.
    pub fn by_id(&self) -> impl Iterator<Item = (NodeId, &T)> {
        self.positions
            .iter()
            .filter_map(|&position| self.items.get(position as usize))
            .map(|(node, item)| (*node, item))
    }
}
