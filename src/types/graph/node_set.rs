//! A bitmask over nodes.

use super::NodeId;

/// One bit a node. It grows to fit, and no operation costs more than the nodes involved.
#[derive(Debug, Clone, Default)]
pub struct NodeSet {
    words: Vec<u64>,
}

impl NodeSet {
    /// Whether `node` is in the set.
    #[cfg(any(test, feature = "internals"))]
    #[inline]
    pub fn contains(&self, node: NodeId) -> bool {
        self.words.get(node.index() / 64).is_some_and(|word| word >> (node.0 % 64) & 1 == 1)
    }

    /// Adds `node` and says whether it is new.
    #[inline]
    pub fn insert(&mut self, node: NodeId) -> bool {
        let at = node.index() / 64;
        let bit = 1 << (node.0 % 64);
        if at >= self.words.len() {
            self.words.resize(at + 1, 0);
        }
        let new = self.words[at] & bit == 0;
        self.words[at] |= bit;
        new
    }

    /// Empties the set, given all of its members.
    pub fn clear(&mut self, members: &[NodeId]) {
        if members.len() > self.words.len() / 8 {
            self.words.fill(0);
        } else {
            for node in members.iter() {
                self.words[node.index() / 64] = 0;
            }
        }
    }

    /// Sorts `nodes` by id and drops repeats, using this empty set as scratch space.
    pub fn sort_unique(&mut self, nodes: &mut Vec<NodeId>) {
        if nodes.is_sorted_by(|a, b| a < b) {
            return;
        }
        // Reading the bits back costs a pass over the words, which only a long list repays.
        let highest = nodes.iter().max().map_or(0, |node| node.index());
        if nodes.len() < highest / 64 / 16 {
            nodes.sort_unstable();
            nodes.dedup();
            return;
        }
        for node in nodes.drain(..) {
            self.insert(node);
        }
        for (at, word) in self.words[..=highest / 64].iter_mut().enumerate() {
            let mut bits = std::mem::take(word);
            while bits != 0 {
                nodes.push(NodeId(at as u32 * 64 + bits.trailing_zeros()));
                bits &= bits - 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sorts_short_and_long_lists_alike_and_is_left_empty() {
        let mut scratch = NodeSet::default();
        for highest in [70, 1_000_000] {
            let mut nodes = [highest, 3, 64, 3, 63].map(NodeId).to_vec();
            scratch.sort_unique(&mut nodes);
            assert_eq!(nodes, [3, 63, 64, highest].map(NodeId));
            assert!(!nodes.iter().any(|&node| scratch.contains(node)));
        }
    }
}
