//! A lock-free union-find.

use super::atomic::AtomicU32;
use super::atomic::Ordering::Relaxed;

/// Disjoint sets that any number of threads may join at once.
///
/// A higher root always links under a lower one. Parents therefore only ever fall, so there are no
/// cycles, a stale parent is still an ancestor, and a set's root is its lowest element whatever
/// the schedule. No other data hangs on the links, which is why relaxed ordering is enough.
#[derive(Debug, Default)]
pub struct UnionFind {
    parents: Vec<AtomicU32>,
}

impl UnionFind {
    /// Adds an element in a set of its own.
    pub fn push(&mut self) {
        self.parents.push(AtomicU32::new(self.parents.len() as u32));
    }

    /// Makes `element` a set of its own and gives the parent that it had. Do so for every element of a set.
    #[inline]
    pub fn detach(&mut self, element: u32) -> u32 {
        let parent = self.parents[element as usize].load(Relaxed);
        self.parents[element as usize].store(element, Relaxed);
        parent
    }

    /// The root of the set of `element`. Halves the path on its way.
    #[inline]
    pub fn find(&self, mut element: u32) -> u32 {
        loop {
            let parent = self.parents[element as usize].load(Relaxed);
            if parent == element {
                return element;
            }
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if grandparent != parent {
                // Losing this race only leaves a path longer.
                _ = self.parents[element as usize].compare_exchange(parent, grandparent, Relaxed, Relaxed);
            }
            element = grandparent;
        }
    }

    /// Joins the sets of `a` and `b`.
    #[inline]
    pub fn union(&self, mut a: u32, mut b: u32) {
        loop {
            (a, b) = (self.find(a), self.find(b));
            let low = a.min(b);
            let high = a.max(b);
            if low == high || self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}
