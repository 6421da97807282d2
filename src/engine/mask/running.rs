//! Levels that follow the stream: of nodes that no model knows, and of all nodes when adapting.

use foldhash::HashMap;

use super::{Level, Periods};
use crate::types::graph::NodeId;
use crate::types::settings::{Normalize, Settings};

/// The weight that a slot takes over from the other kind of day when it is first reached.
const BORROWED_WEIGHT: f64 = 10.0;

/// One node's levels: one, or one for each slot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Learned {
    /// Each level, with its slot's count of layers when it last took a value.
    pub levels: Vec<(Level, u64)>,
    /// Which of them a checkpoint has yet to see. They fit three words: see [`Periods::count`].
    unsaved: [u64; 3],
}

/// A silent node costs nothing: its zeros are worked in when it is next looked at.
#[derive(Debug, Clone)]
pub struct Running {
    slots: Periods,
    seasonal: bool,
    silence_is_zero: bool,
    /// The least share of a new value in a level for all times.
    rate: f64,
    /// The layers gone by in each slot, and last in all.
    pub layers: Vec<u64>,
    nodes: HashMap<NodeId, Learned>,
    unsaved: Vec<NodeId>,
}

impl Running {
    pub(super) fn new(settings: &Settings, slots: Periods) -> Self {
        let method = &settings.method;
        let rate = |half_life: crate::types::time::Span| {
            1.0 - 0.5_f64.powf(method.step.span().seconds() / half_life.seconds())
        };
        Self {
            slots,
            seasonal: method.normalize == Normalize::Seasonal,
            silence_is_zero: method.aggregate.silence_is_zero(),
            rate: method.adapt.map_or(0.0, rate),
            layers: vec![0; slots.count() + 1],
            nodes: HashMap::default(),
            unsaved: Vec::new(),
        }
    }

    /// The layers gone by, silent ones included.
    pub fn layers_seen(&self) -> u64 {
        self.layers[self.slots.count()]
    }

    pub(super) fn count_layers(&mut self, slot: usize, count: u64) {
        for at in [slot, self.slots.count()] {
            self.layers[at] = self.layers[at].saturating_add(count);
        }
    }

    /// The index of the level that serves `slot`, its count of layers and its rate.
    fn locate(&self, node: &Learned, slot: usize) -> (usize, u64, f64) {
        if node.levels.len() == 1 {
            return (0, self.layers_seen(), self.rate);
        }
        // A slot is reached so much less often than a level for all times.
        let days_a_week = if slot < self.slots.per_day() { 5.0 } else { 2.0 };
        let rarity = self.slots.per_day() as f64 * 7.0 / days_a_week;
        (slot, self.layers[slot], 1.0 - (1.0 - self.rate).powf(rarity))
    }

    /// The level that `node` would have after reporting `value` in the current layer.
    pub(super) fn level_after(&self, node: NodeId, slot: usize, value: f64) -> Option<Level> {
        let node = self.nodes.get(&node)?;
        let (at, layers, rate) = self.locate(node, slot);
        let (mut level, learned_at) = node.levels[at];
        let robust = self.seasonal || self.rate > 0.0;
        if self.silence_is_zero {
            level.learn(0.0, layers.saturating_sub(learned_at).saturating_sub(1) as f64, rate, robust);
        }
        if level.weight == 0.0 && node.levels.len() > 1 {
            let (other, _) = node.levels[self.slots.counterpart(slot)];
            level = Level { weight: other.weight.min(BORROWED_WEIGHT), ..other };
        }
        level.learn(value, 1.0, rate, robust);
        Some(level)
    }

    /// Starts to follow `node` unless it does already, from its trained levels if it has any.
    pub(super) fn admit(&mut self, node: NodeId, trained: &[Level]) {
        if self.nodes.contains_key(&node) {
            return;
        }
        let levels = match trained.len() {
            0 => vec![Default::default(); if self.seasonal { self.slots.count() } else { 1 }],
            1 => vec![(trained[0], self.layers_seen().saturating_sub(1))],
            _ => trained.iter().copied().zip(self.layers.iter().copied()).collect(),
        };
        self.nodes.insert(node, Learned { levels, unsaved: [u64::MAX; 3] });
        self.unsaved.push(node);
    }

    /// Takes in the value of an admitted node, and gives its new level.
    pub(super) fn learn(&mut self, id: NodeId, slot: usize, value: f64) -> Option<Level> {
        let level = self.level_after(id, slot, value)?;
        let (at, layers, _) = self.locate(self.nodes.get(&id)?, slot);
        let node = self.nodes.get_mut(&id)?;
        node.levels[at] = (level, layers);
        if node.unsaved == [0; 3] {
            self.unsaved.push(id);
        }
        node.unsaved[at / 64] |= 1 << (at % 64);
        Some(level)
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = (NodeId, &Learned)> {
        self.nodes.iter().map(|(&node, learned)| (node, learned))
    }

    /// Hands `save` each level that changed since the last call, or with `all` every level, with
    /// its node, the node's number of levels and its own index.
    pub fn take_unsaved(&mut self, all: bool, mut save: impl FnMut(NodeId, usize, usize, (Level, u64))) {
        let mut nodes = std::mem::take(&mut self.unsaved);
        if all {
            nodes = self.nodes.keys().copied().collect();
        }
        nodes.sort_unstable();
        for id in nodes {
            let Some(node) = self.nodes.get_mut(&id) else { continue };
            let unsaved = std::mem::take(&mut node.unsaved);
            let changed =
                node.levels.iter().enumerate().filter(|(at, _)| all || unsaved[at / 64] >> (at % 64) & 1 == 1);
            for (at, &level) in changed {
                save(id, node.levels.len(), at, level);
            }
        }
    }

    /// Puts back the counts of layers. Under other slots, only the total still means anything.
    pub fn restore_layers(&mut self, layers: &[u64]) {
        if layers.len() == self.layers.len() {
            self.layers.copy_from_slice(layers);
        } else {
            self.layers[self.slots.count()] = layers.last().copied().unwrap_or(0);
        }
    }

    /// Puts back what [`Running::take_unsaved`] gave, unless it was kept by other slots.
    pub fn restore(&mut self, node: NodeId, count: usize, at: usize, level: (Level, u64)) {
        if (count == 1 || count == self.slots.count()) && at < count {
            let levels = &mut self.nodes.entry(node).or_default().levels;
            levels.resize(count, Default::default());
            levels[at] = level;
        }
    }
}
