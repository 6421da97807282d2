//! A closed component as the live components that it was, layer by layer.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::engine::components::{CausalGraph, Closed, Member};
use crate::engine::patterns::{LocalTime, Moment, Situation};
use crate::types::settings::Method;

/// Activations, by their place among a component's members, joined into the parts that are connected so far.
struct Parts {
    parents: Vec<usize>,
    sizes: Vec<u32>,
}

impl Parts {
    /// The earliest activation of the part.
    fn root(&mut self, mut at: usize) -> usize {
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }

    fn join(&mut self, a: usize, b: usize) {
        let a = self.root(a);
        let b = self.root(b);
        if a != b {
            self.parents[a.max(b)] = a.min(b);
            self.sizes[a.min(b)] += self.sizes[a.max(b)];
        }
    }
}

/// The moments of `closed`, which holds all of its members and fitted `pattern`. Each comes with its width so far.
///
/// Until they merge, the parts of a component are separate live components, and so they make separate moments.
pub fn moments_of(closed: &Closed, pattern: Option<u32>, causal: &CausalGraph, method: &Method) -> Vec<(Moment, u32)> {
    let members = &closed.members;
    let places: HashMap<Member, usize> = members.iter().copied().zip(0..).collect();
    // By the layer of their effect.
    let mut edges = vec![Vec::new(); closed.width as usize + 1];
    causal.for_each_edge(closed, members, |edge| {
        edges[edge.to.layer as usize].push((places[&edge.from], places[&edge.to]));
    });

    let mut parts = Parts { parents: (0..members.len()).collect(), sizes: vec![1; members.len()] };
    let mut moments = Vec::new();
    for in_layer in members.chunk_by(|a, b| a.layer == b.layer) {
        let layer = in_layer[0].layer;
        for &(from, to) in &edges[layer as usize] {
            parts.join(from, to);
        }
        let mut by_root = BTreeMap::<usize, (Vec<_>, Vec<_>)>::new();
        for member in in_layer {
            by_root.entry(parts.root(places[member])).or_default().0.push(member.node);
        }
        for &(from, to) in edges[layer as usize + 1].iter().filter(|&&(from, _)| members[from].layer == layer) {
            by_root.entry(parts.root(from)).or_default().1.push(to);
        }
        let start = method.step.start_of(closed.id.layer + i64::from(layer));
        let LocalTime { time, weekend, .. } = LocalTime::of(start, method);
        // A lone activation is not a component yet, and nothing is forecast for it.
        for (root, (active, mut next)) in by_root.into_iter().filter(|(root, _)| parts.sizes[*root] > 1) {
            next.sort_unstable();
            next.dedup();
            let moment = Moment {
                situation: Situation { time, weekend, size: parts.sizes[root] },
                active: active.into(),
                next: next.into_iter().map(|at| members[at].node).collect(),
                remaining: closed.width - 1 - layer,
                pattern,
            };
            moments.push((moment, layer - members[root].layer + 1));
        }
    }
    moments
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::{Graph, NodeId};
    use crate::types::settings::{AlertOptions, MethodOptions};

    #[test]
    fn parts_are_separate_moments_until_they_merge() {
        let graph = Graph::from_pairs([("a", "b"), ("b", "c")], false).unwrap();
        let options = MethodOptions { step: Some("1m".parse().unwrap()), ..MethodOptions::default() };
        let method = options.resolve(&AlertOptions::default(), None).unwrap().method;
        let members = [(0, 0), (1, 0), (1, 2), (2, 0), (2, 2), (3, 1)];
        let members = members.map(|(layer, node)| Member { layer, node: NodeId(node) }).into();
        let closed = Closed { width: 4, members, ..Closed::default() };
        let names = |nodes: &[NodeId]| nodes.iter().map(|&node| graph.names.name(node)).collect::<String>();
        let describe = |(moment, width): (Moment, u32)| {
            (
                format!("{}>{}", names(&moment.active), names(&moment.next)),
                width,
                moment.situation.size,
                moment.remaining,
            )
        };
        let moments = moments_of(&closed, None, &CausalGraph::new(&graph.edges, &method), &method);
        let expected = [("a>a", 2, 2, 2), ("a>b", 3, 3, 1), ("c>b", 2, 2, 1), ("b>", 4, 6, 0)];
        let expected = expected.map(|(nodes, width, size, remaining)| (nodes.to_owned(), width, size, remaining));
        assert_eq!(moments.into_iter().map(describe).collect::<Vec<_>>(), expected);
    }
}
