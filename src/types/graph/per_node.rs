//! A fixed list of items for each node.

use super::NodeId;
use crate::types::prefetch::prefetch_at;

/// An inverted index: four bytes for each node up to the highest that has an item, and the items.
#[derive(Debug, Clone)]
pub struct PerNode<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> PerNode<T> {
    /// Hints that the items of `nodes` will be asked for.
    #[inline]
    pub fn prefetch(&self, nodes: impl Iterator<Item = NodeId> + Clone) {
        for node in nodes.clone() {
            prefetch_at(&self.starts, node.index());
        }
        for &start in nodes.filter_map(|node| self.starts.get(node.index())) {
            prefetch_at(&self.items, start as usize);
        }
    }

    /// The items of `node`, in the order they were given.
    #[inline]
    pub fn get(&self, node: NodeId) -> &[T] {
        match self.starts.get(node.index()..node.index() + 2) {
            Some(bounds) => &self.items[bounds[0] as usize..bounds[1] as usize],
            None => &[],
        }
    }
}

impl<T: Copy + Default> PerNode<T> {
    /// Indexes `pairs`, which it goes through three times rather than copy them.
    pub fn new(pairs: impl Iterator<Item = (NodeId, T)> + Clone) -> Self {
        let mut starts = vec![0_u32; pairs.clone().map(|(node, _)| node.index() + 3).max().unwrap_or(0)];
        pairs.clone().for_each(|(node, _)| starts[node.index() + 2] += 1);
        for at in 1..starts.len() {
            starts[at] += starts[at - 1];
        }
        // Filling moves each node's entry from its start to its end, which is the next one's start.
        let mut items = vec![T::default(); starts.last().map_or(0, |&all| all as usize)];
        pairs.for_each(|(node, item)| {
            items[starts[node.index() + 1] as usize] = item;
            starts[node.index() + 1] += 1;
        });
        Self { starts, items }
    }
}

impl<T: Copy + Default> FromIterator<(NodeId, T)> for PerNode<T> {
    fn from_iter<I: IntoIterator<Item = (NodeId, T)>>(pairs: I) -> Self {
        Self::new(pairs.into_iter().collect::<Vec<_>>().iter().copied())
    }
}
