//! The average activated component: the dynamic features that a pattern's components share.

use std::hash::Hash;

use foldhash::HashMap;

use crate::engine::components::{CausalEdge, CausalGraph, Closed, Member};
use crate::types::graph::Names;

/// Likelihoods by layer, counted from each component's first, and then by name.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Aac {
    /// The share of the components that hold each activation.
    pub nodes: Vec<(Member, f32)>,
    /// The share that hold each causal edge.
    pub edges: Vec<(CausalEdge, f32)>,
}

/// The features that are not too rare, with their shares, given in how many of some `components` each stands.
pub(super) fn shares<K: Hash + Eq>(counts: impl IntoIterator<Item = (K, u32)>, components: usize) -> HashMap<K, f32> {
    let held = counts.into_iter().filter(|(_, count)| *count > 0);
    let shares = held.map(|(feature, count)| (feature, f64::from(count) / components as f64));
    shares.filter(|(_, share)| *share >= Aac::LEAST_SHARE).map(|(feature, share)| (feature, share as f32)).collect()
}

impl Aac {
    /// Features held by a smaller share of a pattern's components are dropped.
    pub const LEAST_SHARE: f64 = 0.05;

    /// Averages `components`, each given with those of its members that lie on common nodes.
    ///
    /// A rare node cannot be in a common activation, nor a rare activation in a common edge, so
    /// leaving them out early changes nothing and keeps a diffuse pattern cheap.
    pub(super) fn average(components: &[(&Closed, Vec<Member>)], causal: &CausalGraph, names: &Names) -> Self {
        let mut nodes = HashMap::default();
        for &member in components.iter().flat_map(|(_, members)| members) {
            *nodes.entry(member).or_default() += 1;
        }
        let nodes = shares(nodes, components.len());
        let mut edges = HashMap::default();
        for (closed, members) in components {
            let common: Vec<_> = members.iter().copied().filter(|member| nodes.contains_key(member)).collect();
            causal.for_each_edge(closed, &common, |edge| *edges.entry(edge).or_default() += 1);
        }

        let edges = shares(edges, components.len());
        let mut aac = Self { nodes: nodes.into_iter().collect(), edges: edges.into_iter().collect() };
        aac.nodes.sort_unstable_by(|a, b| a.0.order(b.0, names));
        aac.edges.sort_unstable_by(|a, b| a.0.from.order(b.0.from, names).then_with(|| a.0.to.order(b.0.to, names)));
        aac
    }

    /// The activations of one layer.
    pub fn layer(&self, layer: u32) -> &[(Member, f32)] {
        let from = &self.nodes[self.nodes.partition_point(|(member, _)| member.layer < layer)..];
        &from[..from.partition_point(|(member, _)| member.layer == layer)]
    }

    /// The causal edges that begin in one layer.
    pub fn edges_from(&self, layer: u32) -> &[(CausalEdge, f32)] {
        let from = &self.edges[self.edges.partition_point(|(edge, _)| edge.from.layer < layer)..];
        &from[..from.partition_point(|(edge, _)| edge.from.layer == layer)]
    }
}
