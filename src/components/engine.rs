//! Grows, merges and closes the live components, one layer at a time.

use super::link::{Link, Linker};
use super::union_find::UnionFind;
use super::{Closed, Component, ComponentId, Keep, Window};
use crate::graph::{Graph, Names, NodeId};
use crate::parallel;
use crate::prefetch::AHEAD;
use crate::settings::Settings;
use crate::time::{Layer, Step};

/// A worker must have this many activations to repay the start of its thread.
const ACTIVATIONS_PER_WORKER: usize = 8192;

/// Where a live component is kept. Slots are recycled, and their numbers never reach an event.
pub type Slot = u32;

/// The components that a layer joined into one.
#[derive(Debug, Clone, PartialEq)]
pub struct Merge {
    /// Their slots, oldest component first.
    pub parts: Vec<Slot>,
    /// Where the whole is now. It is one of the parts.
    pub slot: Slot,
    /// The id of the oldest, which lives on.
    pub id: ComponentId,
    /// The announced ids that ceased to be, oldest first.
    pub retired: Vec<ComponentId>,
}

/// What one layer did. Lists are in an order that depends on nothing but the readings.
#[derive(Debug, Default)]
pub struct Growth {
    /// The slot of each activation, in the order of the mask.
    pub slots: Vec<Slot>,
    /// The merges, in no order.
    pub merges: Vec<Merge>,
    /// The components that ended, oldest first, each with the slot that it had.
    pub closed: Vec<(Slot, Closed)>,
    /// The slots that fell free, in no order.
    pub freed: Vec<Slot>,
}

/// Memory follows the graph and the open components; work follows each layer's activations.
pub struct Engine {
    step: Step,
    self_edges: bool,
    intra_layer: bool,
    max_width: u32,
    keep: Keep,
    threads: usize,
    activations_per_worker: usize,
    /// Its handles are slots.
    window: Window,
    components: Vec<Component>,
    /// One element a slot. Between layers each is a set of its own.
    sets: UnionFind,
    live: Vec<Slot>,
    free: Vec<Slot>,
    links: Vec<Link>,
}

impl Engine {
    /// An engine with no components.
    pub fn new(settings: &Settings, keep: Keep) -> Self {
        Self {
            step: settings.method.step,
            self_edges: settings.method.self_edges,
            intra_layer: settings.method.intra_layer,
            max_width: settings.max_width,
            keep,
            threads: settings.threads,
            activations_per_worker: ACTIVATIONS_PER_WORKER,
            window: Window::default(),
            components: Vec::new(),
            sets: UnionFind::default(),
            live: Vec::new(),
            free: Vec::new(),
            links: Vec::new(),
        }
    }

    /// Uses every thread however small the layer.
    #[cfg(test)]
    pub(super) fn with_eager_workers(self) -> Self {
        Self { activations_per_worker: 1, ..self }
    }

    /// Which activations its components remember.
    pub fn keep(&self) -> Keep {
        self.keep
    }

    /// The slots in use, in no order.
    pub fn live(&self) -> &[Slot] {
        &self.live
    }

    /// One more than the highest slot there has been.
    pub fn slots(&self) -> usize {
        self.components.len()
    }

    /// The component in `slot`.
    pub fn component(&self, slot: Slot) -> &Component {
        &self.components[slot as usize]
    }

    /// The component in `slot`, to mark it as announced.
    pub fn component_mut(&mut self, slot: Slot) -> &mut Component {
        &mut self.components[slot as usize]
    }

    /// The latest layer's activations, with their slots as handles.
    pub fn window(&self) -> &Window {
        &self.window
    }

    /// Replaces all state. The components take slots from 0, which `slots` gives for each of `nodes`.
    pub fn restore(&mut self, components: Vec<Component>, nodes: &[NodeId], slots: &[Slot]) {
        self.sets = UnionFind::default();
        components.iter().for_each(|_| self.sets.push());
        self.live = (0..components.len() as Slot).collect();
        self.free.clear();
        self.components = components;
        self.window.slide(nodes, slots.iter().copied());
    }

    /// Takes the active nodes, in name order, of the layer after the last one given.
    ///
    /// After an empty layer any later one may follow. The graph's edges are advanced to `layer`.
    pub fn advance(&mut self, layer: Layer, nodes: &[NodeId], graph: &mut Graph, growth: &mut Growth) {
        let share = parallel::part_len(nodes.len(), self.threads, self.activations_per_worker);
        let mut links = std::mem::take(&mut self.links);
        links.resize(nodes.len(), Link::UNLINKED);

        let linker = Linker { edges: &graph.edges, window: &self.window, sets: &self.sets };
        parallel::run(nodes.chunks(share).zip(links.chunks_mut(share)), |(nodes, links)| {
            linker.across_layers(nodes, links, self.self_edges);
        });
        for link in links.iter_mut().filter(|link| link.slot == Link::NONE) {
            link.slot = self.take_slot();
        }
        // Only now, because the state at the earlier layer decides which edges join two layers.
        graph.edges.advance_to(self.step.start_of(layer));
        if self.intra_layer {
            self.window.slide(nodes, links.iter().map(|link| link.slot));
            let linker = Linker { edges: &graph.edges, window: &self.window, sets: &self.sets };
            parallel::run(nodes.chunks(share).zip(links.chunks_mut(share)), |(nodes, links)| {
                linker.within_layer(nodes, links)
            });
        }

        growth.slots.clear();
        growth.slots.extend(links.iter().map(|link| self.sets.find(link.slot)));
        self.merge(&graph.names, growth);
        self.grow(layer, nodes, &links, &growth.slots);
        self.close(layer, &graph.names, growth);
        self.links = links;
    }

    fn take_slot(&mut self) -> Slot {
        let slot = self.free.pop().unwrap_or_else(|| {
            self.sets.push();
            self.components.push(Component::default());
            self.components.len() as Slot - 1
        });
        self.live.push(slot);
        slot
    }

    /// Folds each set of the union-find into its root's slot, and resets the union-find.
    fn merge(&mut self, names: &Names, growth: &mut Growth) {
        let joined = self.live.iter().map(|&slot| (self.sets.find(slot), slot)).filter(|(root, slot)| root != slot);
        let mut joined: Vec<_> = joined.collect();
        joined.sort_unstable();
        growth.merges.clear();
        for set in joined.chunk_by(|a, b| a.0 == b.0) {
            let root = set[0].0;
            let mut parts: Vec<_> = set.iter().map(|&(_, slot)| slot).chain([root]).collect();
            parts.iter().for_each(|&slot| self.sets.reset(slot));
            parts.sort_by(|&a, &b| {
                let (a, b) = (self.component(a), self.component(b));
                (a.size == 0).cmp(&(b.size == 0)).then_with(|| a.id.order(b.id, names))
            });
            let mut whole = std::mem::take(self.component_mut(parts[0]));
            let mut retired = Vec::new();
            for &slot in &parts[1..] {
                let younger = self.component_mut(slot);
                retired.extend(younger.announced.then_some(younger.id));
                whole.absorb(younger);
            }
            growth.merges.push(Merge { parts, slot: root, id: whole.id, retired });
            *self.component_mut(root) = whole;
        }
    }

    /// Adds the activations to their components.
    ///
    /// This stays on one thread: sharing it out cost more in cache traffic than it saved.
    fn grow(&mut self, layer: Layer, nodes: &[NodeId], links: &[Link], slots: &[Slot]) {
        self.window.slide(nodes, slots.iter().copied());
        for (at, ((&node, &slot), link)) in nodes.iter().zip(slots).zip(links).enumerate() {
            let coming = |ahead: usize| slots.get(at + ahead).map(|&slot| self.component(slot));
            coming(4 * AHEAD).into_iter().for_each(Component::prefetch);
            coming(2 * AHEAD).into_iter().for_each(Component::prefetch_logs);
            self.components[slot as usize].add(layer, node, link.edges, self.keep);
        }
    }

    /// Closes what `layer` added nothing to, and truncates what it made too wide.
    fn close(&mut self, layer: Layer, names: &Names, growth: &mut Growth) {
        growth.closed.clear();
        growth.freed.clear();
        self.live.retain(|&slot| {
            let component = &mut self.components[slot as usize];
            let grew = component.size > 0 && component.last == layer;
            if grew && component.width() < self.max_width {
                component.trim(self.keep, names);
                return true;
            }
            growth.closed.extend(component.close(grew, self.keep, names).map(|closed| (slot, closed)));
            // A truncated component keeps its slot, so that what follows from it stays one.
            growth.freed.extend((!grew).then_some(slot));
            grew
        });
        self.free.extend(&growth.freed);
        growth.closed.sort_unstable_by(|a, b| a.1.id.order(b.1.id, names));
    }
}
