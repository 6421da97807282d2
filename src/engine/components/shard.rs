//! One worker's share of the components for one layer: it merges, grows and closes them.

use foldhash::HashMap;

use super::link::Link;
use super::slots::{PAGE, SlotOwner};
use super::{Component, Growth, Keep, Opening, Part, Slot};
use crate::types::graph::{Names, NodeId};
use crate::types::prefetch::AHEAD;
use crate::types::time::Layer;

/// When a component is reported and cut, and what it remembers.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    pub report_size: u64,
    pub max_width: u32,
    pub keep: Keep,
}

#[derive(Clone, Copy)]
enum Due {
    Opening,
    Closing { truncated: bool },
}

/// The components in one worker's pages, and what it has done to them.
pub struct Shard<'a> {
    /// Every page, but `None` for those of other workers.
    pages: Vec<Option<&'a mut [Component; PAGE]>>,
    /// Components from other workers' pages that are to merge into its own.
    guests: HashMap<Slot, Component>,
    /// Until the merges are done, its `parts` are the younger slots of each, in no order.
    growth: &'a mut Growth,
}

impl<'a> Shard<'a> {
    /// Shares `components` among as many shards as there are `growths`.
    pub fn split(components: &'a mut [Component], growths: impl Iterator<Item = &'a mut Growth>) -> Vec<Self> {
        let pages = components.as_chunks_mut::<PAGE>().0;
        let shard = |growth| Self { pages: Vec::with_capacity(pages.len()), guests: HashMap::default(), growth };
        let mut shards: Vec<_> = growths.map(shard).collect();
        for (page, owner) in pages.iter_mut().zip((0..shards.len()).cycle()) {
            for shard in shards.iter_mut() {
                shard.pages.push(None);
            }
            *shards[owner].pages.last_mut().expect("it was just pushed") = Some(page);
        }
        shards
    }

    /// Leaves it to the owner of the whole to merge `part` into it.
    #[inline]
    pub fn assign(shards: &mut [Self], part: Part) {
        let [host, owner] = [part.whole, part.slot].map(|slot| SlotOwner::owning(slot, shards.len()));
        if host != owner {
            let guest = shards[owner].take(part.slot);
            shards[host].guests.insert(part.slot, guest);
        }
        shards[host].growth.parts.push(part);
    }

    #[inline]
    fn own(&mut self, slot: Slot) -> Option<&mut Component> {
        Some(&mut self.pages[slot as usize / PAGE].as_mut()?[slot as usize % PAGE])
    }

    #[inline]
    fn take(&mut self, slot: Slot) -> Component {
        self.own(slot).map(std::mem::take).unwrap_or_else(|| self.guests.remove(&slot).unwrap_or_default())
    }

    /// Folds the parts of each whole into its slot, under the id of the oldest.
    pub fn merge(&mut self, names: &Names) {
        let mut joined = std::mem::take(&mut self.growth.parts);
        joined.sort_unstable_by_key(|part| part.whole);
        self.growth.parts.reserve(2 * joined.len());
        let mut taken = Vec::new();
        let mut by_age = Vec::new();
        for (at, part) in joined.iter().enumerate() {
            if let Some(&Part { whole, slot }) = joined.get(at + AHEAD) {
                for slot in [whole, slot] {
                    self.own(slot).into_iter().for_each(|each| each.prefetch());
                }
            }
            taken.push((part.slot, self.take(part.slot)));
            if joined.get(at + 1).is_some_and(|next| next.whole == part.whole) {
                continue;
            }
            taken.push((part.whole, self.take(part.whole)));
            by_age.extend(0..taken.len());
            by_age.sort_unstable_by(|&a: &usize, &b: &usize| {
                let a = &taken[a].1;
                let b = &taken[b].1;
                (a.size == 0).cmp(&(b.size == 0)).then_with(|| a.id.order(b.id, names))
            });
            self.growth.parts.extend(by_age.iter().map(|&at| Part { whole: part.whole, slot: taken[at].0 }));
            let parts = by_age.drain(..).map(|at| std::mem::take(&mut taken[at].1));
            let whole = parts.reduce(|mut whole, younger| {
                self.growth.retired.extend(younger.announced.then_some((younger.id, whole.id)));
                whole.absorb(younger);
                whole
            });
            *self.own(part.whole).expect("a whole is merged by its owner") = whole.unwrap_or_default();
            taken.clear();
        }
    }

    /// Adds to its components those of a layer's activations that are theirs.
    pub fn grow(&mut self, layer: Layer, nodes: &[NodeId], links: &[Link]) {
        for (at, (&node, link)) in nodes.iter().zip(links).enumerate() {
            if let Some([near, .., far]) = links.get(at + 2 * AHEAD..at + 4 * AHEAD) {
                if let Some(coming) = self.own(far.slot) {
                    coming.prefetch();
                }
                if let Some(coming) = self.own(near.slot) {
                    coming.prefetch_log();
                }
            }
            if let Some(component) = self.own(link.slot).filter(|_| link.edges != Link::BRIDGE) {
                component.add(layer, node, link.edges);
            }
        }
    }

    /// Of its `live` slots, closes what `layer` added nothing to or made too wide, and opens what is due.
    /// Those that are `bridged`, which is sorted, stay open although they did not grow.
    pub fn close(
        &mut self,
        layer: Layer,
        live: impl Iterator<Item = Slot>,
        bridged: &[Slot],
        rules: Rules,
        names: &Names,
    ) {
        let mut due = Vec::new();
        live.for_each(|slot| {
            let component = self.own(slot).expect("the slots are its own");
            let grew = component.size > 0 && component.last == layer;
            if !grew && bridged.binary_search(&slot).is_ok() {
                return;
            }
            if !grew && component.edges == 0 {
                *component = Component::default();
                self.growth.freed.push(slot);
            } else if !grew || component.width() >= rules.max_width {
                due.push((slot, Due::Closing { truncated: grew }));
            } else {
                component.trim(rules.keep, names);
                if !component.opened && component.size >= rules.report_size && component.edges > 0 {
                    due.push((slot, Due::Opening));
                }
            }
        });
        // Apart from the scan, so that the next one's log can be on its way while one is counted.
        for (at, &(slot, what)) in due.iter().enumerate() {
            if let Some(next) = due.get(at + 2).and_then(|&(next, _)| self.own(next)) {
                next.prefetch_all();
            }
            self.report(slot, what, rules.keep, names);
        }
        self.growth.sort(names);
    }

    fn report(&mut self, slot: Slot, what: Due, keep: Keep, names: &Names) {
        let component = self.own(slot).expect("the slots are its own");
        match what {
            Due::Opening => {
                (component.opened, component.announced) = (true, true);
                let opened = Opening { slot, id: component.id, nodes: component.nodes(names) };
                self.growth.opened.push(opened);
            }
            Due::Closing { truncated } => {
                let closed = std::mem::take(component).close(truncated, keep, names);
                self.growth.closed.extend(closed.map(|closed| (slot, closed)));
                // A truncated component keeps its slot, so that what follows from it stays one.
                self.growth.freed.extend((!truncated).then_some(slot));
            }
        }
    }
}
