//! The hot loop: finds the causal edges into each activation and joins what they touch.

use super::Window;
use super::union_find::UnionFind;
use crate::graph::{Edges, NodeId};

/// What an activation is joined to.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// A slot of its component, or `Link::NONE`.
    pub slot: u32,
    /// The causal edges that end in it.
    pub edges: u32,
}

impl Link {
    pub const NONE: u32 = u32::MAX;
    pub const UNLINKED: Self = Self { slot: Self::NONE, edges: 0 };

    /// Only an edge from a second component reaches the union-find, and those are rare.
    #[inline]
    fn join(&mut self, slot: u32, sets: &UnionFind) {
        if self.slot == Self::NONE {
            self.slot = slot;
        } else if self.slot != slot {
            sets.union(self.slot, slot);
        }
        self.edges += 1;
    }
}

/// What the workers share. Each writes only its own links.
pub struct Linker<'a> {
    pub edges: &'a Edges,
    pub window: &'a Window,
    pub sets: &'a UnionFind,
}

impl Linker<'_> {
    /// Links `nodes` to the layer before them, which the window holds.
    pub fn across_layers(&self, nodes: &[NodeId], links: &mut [Link], self_edges: bool) {
        for (&node, out) in nodes.iter().zip(links) {
            let mut link = Link::UNLINKED;
            if self_edges && let Some(slot) = self.window.handle(node) {
                link.join(slot, self.sets);
            }
            self.window.for_each_among(self.edges.sources(node), |_, slot| link.join(slot, self.sets));
            *out = link;
        }
    }

    /// Links `nodes` to their own layer, which the window holds.
    pub fn within_layer(&self, nodes: &[NodeId], links: &mut [Link]) {
        for (&node, link) in nodes.iter().zip(links) {
            let mut row = self.edges.sources(node);
            if !self.edges.directed() {
                // Both ends see an undirected edge, and it counts once.
                row = &row[..row.partition_point(|&source| source < node)];
            }
            self.window.for_each_among(row, |_, slot| link.join(slot, self.sets));
        }
    }
}
