//! The communities of one component's causal graph, taken as undirected.

mod louvain;
mod network;

use std::cmp::Reverse;

use network::Network;

use crate::engine::components::{CausalGraph, Closed, Member, heaviest};
use crate::types::graph::NodeId;

/// A part of a component with more causal edges inside it than chance would give.
pub struct Community {
    /// Its activations, by layer and then name.
    pub members: Vec<Member>,
    /// Its part of the modularity.
    pub modularity: f64,
}

impl Community {
    /// Its first and last layer, counted from the component's first.
    pub fn layers(&self) -> (u32, u32) {
        (self.members[0].layer, self.members[self.members.len() - 1].layer)
    }

    /// How many distinct nodes it has, and the one that was active longest.
    pub fn nodes(&self) -> (usize, NodeId) {
        let mut nodes: Vec<_> = self.members.iter().map(|member| member.node).collect();
        nodes.sort_unstable();
        let counts: Vec<_> = nodes.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u32)).collect();
        (counts.len(), heaviest(&counts))
    }
}

/// The communities of `component`, which must hold all of its members: the largest first, each connected.
pub fn find(component: &Closed, causal: &CausalGraph, resolution: f64, seed: u64) -> Vec<Community> {
    let mut numbers: Vec<_> = component.members.iter().copied().zip(0_u32..).collect();
    numbers.sort_unstable();
    let number = |member| numbers[numbers.partition_point(|&(less, _)| less < member)].1;
    let mut edges = Vec::with_capacity(component.edges as usize);
    causal.for_each_edge(component, &component.members, |edge| edges.push((number(edge.from), number(edge.to))));
    let network = Network::new(numbers.len(), edges);

    let labels = louvain::partition(&network, resolution, seed);
    let parts = network.modularity(&labels, resolution);
    let mut all: Vec<_> = parts.into_iter().map(|modularity| Community { members: Vec::new(), modularity }).collect();
    for (&member, label) in component.members.iter().zip(labels) {
        all[label as usize].members.push(member);
    }
    all.sort_by_key(|community| Reverse(community.members.len()));
    all
}
