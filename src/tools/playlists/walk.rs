//! A new sequence from a pattern: a random walk along the causal edges of its AAC.

use foldhash::HashSet;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::engine::components::Member;
use crate::engine::patterns::Aac;
use crate::types::graph::NodeId;

/// How to walk.
pub struct Walk {
    /// From 0, for the likeliest steps, through 0.5, where all are as likely, to 1, for the rarest.
    pub surprise: f64,
    /// The most nodes.
    pub length: usize,
    /// Whether a node may come again.
    pub repeats: bool,
}

impl Walk {
    /// A node for each layer from the first, until no edge leads on. Empty if the first layer is.
    pub fn draw(&self, aac: &Aac, rng: &mut ChaCha8Rng) -> Vec<NodeId> {
        let mut walked = Vec::new();
        let mut seen = HashSet::default();
        let mut choices = aac.layer(0).to_vec();
        while walked.len() < self.length {
            // A dead end is taken only when there is nothing else.
            let leads_on = |(member, _): &(Member, f32)| self.steps(aac, *member, &seen).next().is_some();
            if walked.len() + 1 < self.length && choices.iter().any(leads_on) {
                choices.retain(leads_on);
            }
            let weight = |(_, share): &(Member, f32)| f64::from(*share).powf(4.0 - 8.0 * self.surprise);
            let Ok(&(at, _)) = choices.choose_weighted(rng, weight) else { break };
            walked.push(at.node);
            seen.insert(at.node);
            choices = self.steps(aac, at, &seen).collect();
        }
        walked
    }

    /// Where a walk may go from `at`, with the share of the components that went there.
    fn steps(&self, aac: &Aac, at: Member, seen: &HashSet<NodeId>) -> impl Iterator<Item = (Member, f32)> {
        let is_new = move |node| self.repeats || (node != at.node && !seen.contains(&node));
        let edges = aac.edges_from(at.layer).iter();
        edges
            .filter(move |(edge, _)| edge.from == at && edge.to.layer > at.layer && is_new(edge.to.node))
            .map(|&(edge, share)| (edge.to, share))
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::engine::components::CausalEdge;

    /// From node 0, most go on to 1, a few to 2 and many stay; 3 is a dead end. All else ends at 9.
    fn fork() -> Aac {
        let at = |layer, node| Member { layer, node: NodeId(node) };
        let out = [(0, 0.9), (1, 0.6), (2, 0.2), (3, 0.9)].map(|(node, share)| (at(0, 0), at(1, node), share));
        let edges = out.into_iter().chain((0..3).map(|node| (at(1, node), at(2, 9), 0.2)));
        Aac {
            nodes: vec![(at(0, 0), 1.0)],
            edges: edges.map(|(from, to, share)| (CausalEdge { from, to }, share)).collect(),
        }
    }

    /// How many of 1000 walks pass each of the nodes 0 to 3.
    fn passes(surprise: f64, repeats: bool) -> [u32; 4] {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut passes = [0; 4];
        for _ in 0..1000 {
            let walked = Walk { surprise, length: 9, repeats }.draw(&fork(), &mut rng);
            assert_eq!((walked[0], walked[2], walked.len()), (NodeId(0), NodeId(9), 3));
            passes[walked[1].index()] += 1;
        }
        passes
    }

    #[test]
    fn surprise_moves_walks_from_the_common_edge_to_the_rare_one() {
        let rare = [0.0, 0.5, 1.0].map(|surprise| passes(surprise, false)[2]);
        assert!(rare[0] < 30 && (450..550).contains(&rare[1]) && rare[2] > 970, "{rare:?}");
    }

    #[test]
    fn a_node_comes_again_only_if_it_may() {
        assert_eq!(passes(0.5, false)[0], 0);
        assert!(passes(0.5, true)[0] > 280);
    }
}
