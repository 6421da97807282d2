//! Takes the live components through one layer after another.
//!
//! A layer has two parallel phases. First each worker links a range of the activations to the layer
//! before. Then each merges, grows and closes the components in its own slots.

use super::link::{Link, Linker};
use super::shard::{Rules, Shard};
use super::slots::{SlotOwner, Slots};
use super::union_find::UnionFind;
use super::{Component, Growth, Keep, Part, Slot, Window};
use crate::types::graph::{Graph, Names, NodeId};
use crate::types::parallel;
use crate::types::settings::Settings;
use crate::types::time::{Layer, Step};

/// With fewer activations, waking a thread takes longer than it saves.
const ACTIVATIONS_PER_WORKER: usize = 8192;

/// Memory is proportional to the graph and the open components; work is proportional to each layer's activations.
pub struct Engine {
    step: Step,
    self_edges: bool,
    intra_layer: bool,
    rules: Rules,
    threads: usize,
    activations_per_worker: usize,
    /// Its handles are slots.
    window: Window,
    slots: Slots,
    /// By slot.
    components: Vec<Component>,
    /// One element a slot. Between layers each is a set of its own.
    sets: UnionFind,
    /// By slot, for the latest layer only.
    roots: Vec<Slot>,
    /// By activation of the latest layer.
    links: Vec<Link>,
    /// The nodes of the latest layer that are bridges and no activations, by id.
    bridges: Vec<NodeId>,
    /// For the workers after the first.
    spare: Vec<Growth>,
}

impl Engine {
    /// An engine with no components.
    pub fn new(settings: &Settings, keep: Keep) -> Self {
        Self {
            step: settings.method.step,
            self_edges: settings.method.self_edges,
            intra_layer: settings.method.intra_layer,
            rules: Rules { report_size: settings.report_size, max_width: settings.max_width, keep },
            threads: settings.threads,
            activations_per_worker: ACTIVATIONS_PER_WORKER,
            window: Window::default(),
            slots: Slots::default(),
            components: Vec::new(),
            sets: UnionFind::default(),
            roots: Vec::new(),
            links: Vec::new(),
            bridges: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Uses every thread however small the layer.
    #[cfg(test)]
    pub(super) fn with_eager_workers(self) -> Self {
        Self { activations_per_worker: 1, ..self }
    }

    /// Which activations its components remember.
    pub fn keep(&self) -> Keep {
        self.rules.keep
    }

    /// The slots in use.
    pub fn live(&self) -> impl Iterator<Item = Slot> {
        self.slots.used(SlotOwner::ALONE)
    }

    /// Whether no slot is in use.
    pub fn is_idle(&self) -> bool {
        self.slots.bound() == 0
    }

    /// More than the highest slot there has been.
    pub fn slots(&self) -> usize {
        self.components.len()
    }

    /// The component in `slot`.
    pub fn component(&self, slot: Slot) -> &Component {
        &self.components[slot as usize]
    }

    /// Notes that an event has named the component in `slot`.
    pub fn announce(&mut self, slot: Slot) {
        self.components[slot as usize].announced = true;
    }

    /// The latest layer's activations, with their slots as handles.
    pub fn window(&self) -> &Window {
        &self.window
    }

    /// Those of the window's nodes that are bridges, by id.
    pub fn bridges(&self) -> &[NodeId] {
        &self.bridges
    }

    /// The slot of the activation at `at` in the mask that was last given to [`Engine::advance`].
    pub fn slot_of(&self, at: usize) -> Slot {
        self.links[at].slot
    }

    /// Gives a new engine its state. The components take slots from 0, which `slots` gives for each of `nodes`.
    pub fn restore(&mut self, components: Vec<Component>, nodes: &[NodeId], slots: &[Slot], bridges: Vec<NodeId>) {
        self.bridges = bridges;
        if let Some(last) = components.len().checked_sub(1) {
            self.slots.take_up_to(SlotOwner::ALONE, last as Slot);
        }
        self.components = components;
        self.make_room();
        self.window.slide(nodes, slots.iter().copied());
    }

    /// Takes the active nodes, in name order, of the layer after the last one given.
    ///
    /// After an empty layer any later one may follow. The graph's edges are advanced to `layer`.
    ///
    /// The `unread` nodes, sorted by id, have no reading that can be believed.
    /// One that follows an activation becomes a bridge: it passes that component on to the next layer, and adds
    /// nothing to it. No bridge follows from another, so none can hold a component open.
    pub fn advance(
        &mut self,
        layer: Layer,
        nodes: &[NodeId],
        unread: &[NodeId],
        graph: &mut Graph,
        growth: &mut Growth,
    ) {
        let was_active =
            |node: &NodeId| self.window.handle(*node).is_some() && self.bridges.binary_search(node).is_err();
        let follows =
            |node: &NodeId| (self.self_edges && was_active(node)) || graph.edges.sources(*node).iter().any(was_active);
        self.bridges = unread.iter().copied().filter(follows).collect();
        let with_bridges = (!self.bridges.is_empty()).then(|| [nodes, &self.bridges].concat());
        let nodes = with_bridges.as_deref().unwrap_or(nodes);
        let share = parallel::part_len(nodes.len(), self.threads, self.activations_per_worker);
        let workers = nodes.len().div_ceil(share).max(1);
        self.link_across(nodes, share, workers, graph);
        // Only now, because the state at the earlier layer decides which edges join two layers.
        graph.edges.advance_to(self.step.start_of(layer));
        if self.intra_layer {
            self.link_within(nodes, share, graph);
        }
        growth.clear();
        self.grow(layer, nodes, workers, &graph.names, growth);
        self.slots.release(&growth.freed);
    }

    /// Links each activation to the layer before, or else gives it a free slot.
    fn link_across(&mut self, nodes: &[NodeId], share: usize, workers: usize, graph: &Graph) {
        self.links.resize(nodes.len(), Link::UNLINKED);
        let linker = Linker { edges: &graph.edges, window: &self.window, sets: &self.sets };
        let parts = nodes.chunks(share).zip(self.links.chunks_mut(share)).enumerate();
        let taken = parallel::run(parts, |(number, (nodes, links))| {
            let worker = SlotOwner { number, of: workers };
            linker.across_layers(nodes, links, self.self_edges, self.slots.free(worker)).map(|last| (worker, last))
        });
        for (worker, last) in taken.into_iter().flatten() {
            self.slots.take_up_to(worker, last);
        }
        self.make_room();
    }

    fn link_within(&mut self, nodes: &[NodeId], share: usize, graph: &Graph) {
        self.window.slide(nodes, self.links.iter().map(|link| link.slot));
        let linker = Linker { edges: &graph.edges, window: &self.window, sets: &self.sets };
        let parts = nodes.chunks(share).zip(self.links.chunks_mut(share));
        parallel::run(parts, |(nodes, links)| linker.within_layer(nodes, links));
    }

    fn make_room(&mut self) {
        let slots = self.slots.bound().max(self.components.len());
        for _ in self.roots.len()..slots {
            self.sets.push();
        }
        self.roots.resize(slots, 0);
        self.components.resize_with(slots, Component::default);
    }

    /// Turns the sets of the union-find into merges, and has the workers do the rest.
    fn grow(&mut self, layer: Layer, nodes: &[NodeId], workers: usize, names: &Names, growth: &mut Growth) {
        self.spare.resize_with(workers - 1, Growth::default);
        let components = &mut self.components[..self.slots.bound()];
        let mut shards = Shard::split(components, std::iter::once(&mut *growth).chain(&mut self.spare));
        // A parent is lower than its child, so in this order its root is known first.
        self.slots.used(SlotOwner::ALONE).for_each(|slot| {
            self.roots[slot as usize] = slot;
            let whole = self.roots[self.sets.detach(slot) as usize];
            if whole != slot {
                self.roots[slot as usize] = whole;
                Shard::assign(&mut shards, Part { whole, slot });
            }
        });
        for link in self.links.iter_mut() {
            link.slot = self.roots[link.slot as usize];
        }

        let mut bridged = Vec::new();
        for link in &mut self.links[nodes.len() - self.bridges.len()..] {
            link.edges = Link::BRIDGE;
            bridged.push(link.slot);
        }
        bridged.sort_unstable();

        // The first worker slides the window, while the others are still waking.
        let windows = std::iter::once(Some(&mut self.window)).chain(std::iter::repeat_with(|| None));
        parallel::run(shards.into_iter().zip(windows).enumerate(), |(number, (mut shard, window))| {
            if let Some(window) = window {
                window.slide(nodes, self.links.iter().map(|link| link.slot));
            }
            shard.merge(names);
            shard.grow(layer, nodes, &self.links);
            shard.close(layer, self.slots.used(SlotOwner { number, of: workers }), &bridged, self.rules, names);
        });
        if workers > 1 {
            for other in self.spare.iter_mut() {
                growth.append(other);
            }
            growth.sort(names);
        }
    }
}
