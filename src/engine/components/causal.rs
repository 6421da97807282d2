//! The causal edges of a closed component, found again from its activations.

use super::{Closed, Member};
use crate::types::graph::{Edges, NodeId, Timeline};
use crate::types::settings::Method;

/// An edge between two activations of a component.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CausalEdge {
    /// The cause.
    pub from: Member,
    /// The effect: in the next layer or, for an intra-layer edge, in the same.
    pub to: Member,
}

/// The engine only counts causal edges. This lists them, for work off the hot path.
pub struct CausalGraph<'a> {
    method: &'a Method,
    timeline: Timeline<'a>,
}

impl<'a> CausalGraph<'a> {
    /// For components found on `edges`, given here as they were read.
    pub fn new(edges: &'a Edges, method: &'a Method) -> Self {
        Self { method, timeline: Timeline::new(edges) }
    }

    /// Visits the causal edges among `members`, which are all or some of those of `component`.
    pub fn for_each_edge(&self, component: &Closed, members: &[Member], mut visit: impl FnMut(CausalEdge)) {
        let mut members = members.to_vec();
        members.sort_unstable();
        let mut before: &[Member] = &[];
        for layer in members.chunk_by(|a, b| a.layer == b.layer) {
            if before.first().is_some_and(|member| member.layer + 1 != layer[0].layer) {
                before = &[];
            }
            for &to in layer {
                let mut link = |from| visit(CausalEdge { from, to });
                find(before, to.node).filter(|_| self.method.self_edges).into_iter().for_each(&mut link);
                self.sources_among(component, before, to.node, &mut link);
                if self.method.intra_layer {
                    self.sources_among(component, layer, to.node, &mut |from| {
                        if self.method.directed || from.node < to.node {
                            link(from);
                        }
                    });
                }
            }
            before = layer;
        }
    }

    /// Visits the members of one `layer` that have an edge to `target` at that time.
    fn sources_among(&self, component: &Closed, layer: &[Member], target: NodeId, visit: &mut impl FnMut(Member)) {
        let Some(first) = layer.first() else { return };
        let row = self.timeline.fixed_sources(target);
        if layer.len() < row.len() {
            layer.iter().copied().filter(|member| row.binary_search(&member.node).is_ok()).for_each(&mut *visit);
        } else {
            row.iter().filter_map(|&source| find(layer, source)).for_each(&mut *visit);
        }
        let time = self.method.step.start_of(component.id.layer + i64::from(first.layer));
        self.timeline.timed_sources(target, time).filter_map(|source| find(layer, source)).for_each(visit);
    }
}

fn find(layer: &[Member], node: NodeId) -> Option<Member> {
    layer.binary_search_by_key(&node, |member| member.node).ok().map(|at| layer[at])
}
