//! The hot loop: finds the causal edges into each activation and joins what they touch.

use super::Window;
use super::union_find::UnionFind;
use super::window::NO_HANDLE;
use crate::graph::{Edges, NodeId};
use crate::prefetch::{AHEAD, prefetch};

/// Up to this many neighbours are taken to lie near one another, as on a road or a floor.
const SHORT_ROW: usize = 8;

/// What an activation is joined to.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// A slot of its component, or `Link::NONE`.
    pub slot: u32,
    /// The causal edges that end in it.
    pub edges: u32,
}

impl Link {
    pub const NONE: u32 = NO_HANDLE;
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
        for (at, (&node, out)) in nodes.iter().zip(links).enumerate() {
            self.look_ahead(&nodes[at..]);
            let (row, own) =
                (self.edges.sources(node), if self_edges { self.window.handle_or_none(node) } else { Link::NONE });
            *out = self.to_one_component(row, own).unwrap_or_else(|| {
                let mut link = Link { slot: own, edges: (own != Link::NONE).into() };
                self.window.for_each_among(row, |_, slot| link.join(slot, self.sets));
                link
            });
        }
    }

    /// A row's bounds, the row and its ends' handles each miss the cache, so they are asked for in turn.
    #[inline]
    fn look_ahead(&self, coming: &[NodeId]) {
        if let Some(&node) = coming.get(3 * AHEAD) {
            self.edges.prefetch(node);
            self.window.prefetch(node);
        }
        if let Some(&node) = coming.get(2 * AHEAD) {
            self.edges.sources(node).chunks(16).take(8).for_each(|line| prefetch(line.as_ptr()));
        }
        if let Some(row) = coming.get(AHEAD).map(|&node| self.edges.sources(node)).filter(|row| row.len() <= SHORT_ROW)
        {
            row.first().into_iter().chain(row.last()).for_each(|&source| self.window.prefetch(source));
        }
    }

    /// The link of a node with a short row, unless that touches two components.
    ///
    /// In a jam about every other neighbour is active, which no branch predictor can guess.
    #[inline]
    fn to_one_component(&self, row: &[NodeId], own: u32) -> Option<Link> {
        if row.len() > SHORT_ROW {
            return None;
        }
        // `NONE` is the highest slot and, plus one, the lowest, so it counts for neither.
        let (mut link, mut past_highest) = (Link { slot: own, edges: (own != Link::NONE).into() }, own.wrapping_add(1));
        for slot in row.iter().map(|&source| self.window.handle_or_none(source)) {
            link = Link { slot: link.slot.min(slot), edges: link.edges + u32::from(slot != Link::NONE) };
            past_highest = past_highest.max(slot.wrapping_add(1));
        }
        (link.slot.wrapping_add(1) == past_highest).then_some(link)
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
