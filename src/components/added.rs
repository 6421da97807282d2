//! One layer's activations, added to their components.

use super::link::Link;
use super::{Closed, Component, Keep, Slot};
use crate::graph::{Names, NodeId};
use crate::prefetch::AHEAD;
use crate::time::Layer;

/// What the workers share. Each owns a range of slots and skips the others.
pub struct Added<'a> {
    pub layer: Layer,
    /// The activations, and the link and the final slot of each.
    pub nodes: &'a [NodeId],
    pub links: &'a [Link],
    pub slots: &'a [Slot],
    pub live: &'a [Slot],
    pub keep: Keep,
    pub max_width: u32,
    pub names: &'a Names,
}

impl Added<'_> {
    /// Grows the `components` whose slots begin at `first`. Closes those that the layer added
    /// nothing to and truncates those that it made too wide; gives these, and the slots that fell free.
    pub fn apply(&self, first: Slot, components: &mut [Component]) -> (Vec<(Slot, Closed)>, Vec<Slot>) {
        for (at, ((&node, &slot), link)) in self.nodes.iter().zip(self.slots).zip(self.links).enumerate() {
            let coming = |ahead: usize| components.get(self.slots.get(at + ahead)?.wrapping_sub(first) as usize);
            coming(4 * AHEAD).into_iter().for_each(Component::prefetch);
            coming(2 * AHEAD).into_iter().for_each(Component::prefetch_logs);
            if let Some(component) = components.get_mut(slot.wrapping_sub(first) as usize) {
                component.add(self.layer, node, link.edges, self.keep);
            }
        }
        let (mut closed, mut freed) = (Vec::new(), Vec::new());
        for &slot in self.live {
            let Some(component) = components.get_mut(slot.wrapping_sub(first) as usize) else { continue };
            let grew = component.size > 0 && component.last == self.layer;
            if grew && component.width() < self.max_width {
                component.trim(self.keep, self.names);
                continue;
            }
            closed.extend(component.close(grew, self.keep, self.names).map(|closed| (slot, closed)));
            // A truncated component keeps its slot, so that what follows from it stays one.
            freed.extend((!grew).then_some(slot));
        }
        (closed, freed)
    }
}
