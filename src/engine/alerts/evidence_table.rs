//! The evidence on every live component, by slot.

use super::Evidence;
use crate::engine::components::{Part, Slot};
use crate::types::prefetch::prefetch;

/// A component gets an entry with its first evidence, so that the many lone activations cost next to nothing.
#[derive(Debug, Default)]
pub struct EvidenceTable(Vec<Option<Box<Evidence>>>);

impl EvidenceTable {
    /// The evidence on the component in `slot`, if there is any.
    pub fn get(&self, slot: Slot) -> Option<&Evidence> {
        self.0.get(slot as usize)?.as_deref()
    }

    /// Hints that the peaks of the component in `slot` will be asked for.
    #[inline]
    pub fn prefetch(&self, slot: Slot) {
        if let Some(evidence) = self.get(slot) {
            prefetch(&evidence.peaks);
        }
    }

    /// The evidence on the component in `slot`, to add to.
    #[inline]
    pub fn entry(&mut self, slot: Slot) -> &mut Evidence {
        self.place(slot).get_or_insert_default()
    }

    #[inline]
    fn place(&mut self, slot: Slot) -> &mut Option<Box<Evidence>> {
        if self.0.len() <= slot as usize {
            self.0.resize_with(slot as usize + 1, || None);
        }
        &mut self.0[slot as usize]
    }

    /// Removes the evidence on the component in `slot`.
    #[inline]
    pub fn take(&mut self, slot: Slot) -> Option<Box<Evidence>> {
        self.0.get_mut(slot as usize)?.take()
    }

    /// Joins the evidence on the `parts` of one merge, oldest first.
    pub fn merge(&mut self, parts: &[Part]) {
        let mut whole = self.take(parts[0].slot);
        for younger in parts[1..].iter().filter_map(|part| self.take(part.slot)) {
            whole.get_or_insert_default().absorb(&younger);
        }
        *self.place(parts[0].whole) = whole;
    }
}

impl FromIterator<Option<Evidence>> for EvidenceTable {
    fn from_iter<I: IntoIterator<Item = Option<Evidence>>>(by_slot: I) -> Self {
        Self(by_slot.into_iter().map(|evidence| evidence.map(Box::new)).collect())
    }
}
