//! The hot loop: finds the causal edges into each activation and joins what they touch.

use super::Window;
use super::union_find::UnionFind;
use super::window::NO_HANDLE;
use crate::types::graph::{Edges, NodeId};
use crate::types::prefetch::{AHEAD, prefetch};

/// Up to this many neighbours, as on a road or a floor, are looked up without a branch.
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
    /// In place of `edges`, for a node that passes its component on but is no activation of it.
    pub const BRIDGE: u32 = u32::MAX;
    pub const UNLINKED: Self = Self { slot: Self::NONE, edges: 0 };

    /// By one edge, unless `slot` is `NONE`.
    #[inline]
    fn to(slot: u32) -> Self {
        Self { slot, edges: (slot != Self::NONE).into() }
    }

    /// Only an edge from a second component reaches the union-find.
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
    ///
    /// Those with no cause take slots from `free`. Returns the last that was taken.
    pub fn across_layers(
        &self,
        nodes: &[NodeId],
        links: &mut [Link],
        self_edges: bool,
        free: impl Iterator<Item = u32>,
    ) -> Option<u32> {
        for (at, (&node, link)) in nodes.iter().zip(&mut *links).enumerate() {
            self.look_ahead(&nodes[at..]);
            let own = if self_edges { self.window.handle_or_none(node) } else { Link::NONE };
            let row = self.edges.sources(node);
            *link = if row.len() <= SHORT_ROW { self.short_row(row, own) } else { self.long_row(row, own) };
        }
        let uncaused = links.iter_mut().filter(|link| link.slot == Link::NONE);
        uncaused.zip(free).fold(None, |_, (link, slot)| {
            link.slot = slot;
            Some(slot)
        })
    }

    /// A row's bounds and the row each miss the cache, so they are asked for in turn.
    #[inline]
    fn look_ahead(&self, coming: &[NodeId]) {
        if let Some(&node) = coming.get(8 * AHEAD) {
            self.edges.prefetch(node);
        }
        if let Some(row) = coming.get(4 * AHEAD).map(|&node| self.edges.sources(node)) {
            prefetch(row.as_ptr());
            prefetch(row.as_ptr_range().end.wrapping_sub(1));
            if row.len() > SHORT_ROW {
                for line in row.chunks(16).skip(1).take(7) {
                    prefetch(line.as_ptr());
                }
            }
        }
    }

    /// In a jam about every other neighbour is active, which no branch predictor can guess.
    #[inline]
    fn short_row(&self, row: &[NodeId], own: u32) -> Link {
        // `NONE` is the highest slot and, plus one, the lowest, so it counts for neither.
        let mut slots = [own; SHORT_ROW + 1];
        let mut link = Link::to(own);
        let mut past_highest = own.wrapping_add(1);
        for (slot, &source) in slots[1..].iter_mut().zip(row) {
            *slot = self.window.handle_or_none(source);
            link = Link { slot: link.slot.min(*slot), edges: link.edges + u32::from(*slot != Link::NONE) };
            past_highest = past_highest.max(slot.wrapping_add(1));
        }
        if link.slot.wrapping_add(1) != past_highest {
            let others = slots[..=row.len()].iter().filter(|&&slot| slot != link.slot && slot != Link::NONE);
            for &slot in others {
                self.sets.union(link.slot, slot);
            }
        }
        link
    }

    #[inline(never)]
    fn long_row(&self, row: &[NodeId], own: u32) -> Link {
        let mut link = Link::to(own);
        self.window.for_each_among(row, |_, slot| link.join(slot, self.sets));
        link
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
