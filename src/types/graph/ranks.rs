//! A bitmask over nodes that also knows each one's place among them.

use super::NodeId;

const WORD_NODES: u32 = u32::BITS;

#[derive(Debug, Clone, Copy, Default)]
struct Word {
    bits: u32,
    /// How many members the words before it hold. Stale while `bits` is 0.
    before: u32,
}

/// Two bits for each node of the graph, so that it stays in the cache where a table by node would not.
/// Filling it costs only its old and new members.
#[derive(Debug, Default)]
pub struct Ranks {
    words: Vec<Word>,
    /// The words that have a member, in order.
    used: Vec<u32>,
}

impl Ranks {
    /// Replaces the members by `nodes`, which may repeat and come in any order. Returns how many there are.
    #[inline]
    pub fn fill(&mut self, nodes: impl Iterator<Item = NodeId> + Clone) -> usize {
        for &word in self.used.iter() {
            self.words[word as usize].bits = 0;
        }
        let (given, highest) = nodes.clone().fold((0, 0), |(given, highest), node| (given + 1, node.0.max(highest)));
        self.words.resize(self.words.len().max((highest / WORD_NODES) as usize + 1), Word::default());
        self.used.resize(given, 0);
        let words = &mut self.words[..];
        let used = &mut self.used[..];
        let mut found = 0;
        for NodeId(node) in nodes {
            // No branch could guess which words are new, so each is written down and only those are kept.
            let bits = &mut words[(node / WORD_NODES) as usize].bits;
            used[found] = node / WORD_NODES;
            found += usize::from(*bits == 0);
            *bits |= 1 << (node % WORD_NODES);
        }
        self.used.truncate(found);
        self.used.sort_unstable();
        let number = |before, &word: &u32| {
            let word = &mut words[word as usize];
            word.before = before;
            before + word.bits.count_ones()
        };
        self.used.iter().fold(0, number) as usize
    }

    #[inline]
    fn word(&self, node: NodeId) -> Word {
        self.words.get((node.0 / WORD_NODES) as usize).copied().unwrap_or_default()
    }

    /// Whether `node` is a member.
    #[inline]
    pub fn contains(&self, node: NodeId) -> bool {
        self.word(node).bits >> (node.0 % WORD_NODES) & 1 == 1
    }

    /// The place of `node` among the members by id, counted from 1, or else 0. It takes no branch.
    #[inline]
    pub fn rank(&self, node: NodeId) -> usize {
        let Word { bits, before } = self.word(node);
        let up_to = bits << (WORD_NODES - 1 - node.0 % WORD_NODES);
        ((before + up_to.count_ones()) * (up_to >> (WORD_NODES - 1))) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_follow_ids_and_nothing_outlives_a_fill() {
        let mut ranks = Ranks::default();
        let asked = [0, 3, 31, 32, 700, 9_000_000].map(NodeId);
        assert_eq!(ranks.fill([700, 31, 0, 31, 32].map(NodeId).into_iter()), 4);
        assert_eq!(asked.map(|node| ranks.rank(node)), [1, 0, 2, 3, 4, 0]);
        assert_eq!(ranks.fill([NodeId(3)].into_iter()), 1);
        assert_eq!(asked.map(|node| ranks.rank(node)), [0, 1, 0, 0, 0, 0]);
        assert_eq!(asked.map(|node| ranks.contains(node)), [false, true, false, false, false, false]);
    }
}
