//! Levels that follow the stream: of nodes that no model knows, and of all nodes when adapting.

use super::{Level, Periods};
use crate::types::graph::{NodeId, NodeTable};
use crate::types::prefetch::prefetch_at;
use crate::types::settings::Method;

/// The weight that a period takes over from the other kind of day when it is first reached.
const BORROWED_WEIGHT: f64 = 10.0;

/// One node's levels: one, or one for each period.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Learned {
    /// Each level, with its period's count of layers when it last took a value.
    pub levels: Box<[(Level, u64)]>,
    /// Whether a checkpoint holds its levels, so that the next needs only those that have changed.
    is_saved: bool,
}

/// A silent node costs nothing: its zeros are worked in when it is next looked at.
#[derive(Debug, Clone)]
pub struct Running {
    periods: Periods,
    silence_is_zero: bool,
    robust: bool,
    /// For each period, and last for all times: the least share of a new value in a level.
    rates: Vec<f64>,
    /// In the same order: the layers gone by, and how many had at the last checkpoint.
    pub layers: Vec<u64>,
    saved_layers: Vec<u64>,
    nodes: NodeTable<Learned>,
}

impl Running {
    pub(super) fn new(method: &Method, periods: Periods) -> Self {
        let rate = method.adapt_rate();
        // A period is reached so much less often than a level for all times.
        let rarity =
            |period| periods.per_day() as f64 * 7.0 / f64::from(periods.days_a_week(period, method.calendar.weekend));
        Self {
            periods,
            silence_is_zero: method.aggregate.silence_is_zero(),
            robust: method.is_seasonal() || rate > 0.0,
            rates: (0..periods.count()).map(|period| 1.0 - (1.0 - rate).powf(rarity(period))).chain([rate]).collect(),
            layers: vec![0; periods.count() + 1],
            saved_layers: vec![0; periods.count() + 1],
            nodes: NodeTable::default(),
        }
    }

    /// The layers gone by, silent ones included.
    #[inline]
    pub fn layers_seen(&self) -> u64 {
        self.layers[self.periods.count()]
    }

    pub(super) fn count_layers(&mut self, period: usize, count: u64) {
        for at in [period, self.periods.count()] {
            self.layers[at] = self.layers[at].saturating_add(count);
        }
    }

    /// For a node with this many levels: the index of the one that serves `period`, and that of its count and rate.
    #[inline]
    fn locate(&self, levels: usize, period: usize) -> (usize, usize) {
        if levels == 1 { (0, self.periods.count()) } else { (period, period) }
    }

    /// The level of `node` before the value of the current layer.
    #[inline(always)]
    pub(super) fn level(&self, node: NodeId, period: usize) -> Option<Level> {
        let levels = &self.nodes.get(node)?.levels;
        let (at, clock) = self.locate(levels.len(), period);
        let (mut level, learned_at) = *levels.get(at)?;
        if self.silence_is_zero {
            let zeros = self.layers[clock].saturating_sub(learned_at).saturating_sub(1);
            level.learn(0.0, zeros as f64, self.rates[clock], self.robust);
        }
        if level.weight == 0.0 && levels.len() > 1 {
            let (other, _) = levels[self.periods.counterpart(period)];
            level = Level { weight: other.weight.min(BORROWED_WEIGHT), ..other };
        }
        Some(level)
    }

    /// Hints that the level of `node` will be asked for.
    #[inline]
    pub(super) fn prefetch(&self, node: NodeId, period: usize) {
        if let Some(learned) = self.nodes.get(node) {
            prefetch_at(&learned.levels, period);
        }
    }

    /// The level that `node` would have after a zero in the current layer.
    pub(super) fn level_after_zero(&self, node: NodeId, period: usize) -> Option<Level> {
        let mut level = self.level(node, period)?;
        let (_, clock) = self.locate(self.nodes.get(node)?.levels.len(), period);
        level.learn(0.0, 1.0, self.rates[clock], self.robust);
        Some(level)
    }

    /// Starts to follow `node`: from its trained levels if it has any, and else with a level for each period if
    /// `seasonal`.
    pub(super) fn admit(&mut self, node: NodeId, trained: &[Level], seasonal: bool) {
        let levels = match trained.len() {
            0 => vec![Default::default(); if seasonal { self.periods.count() } else { 1 }],
            1 => vec![(trained[0], self.layers_seen().saturating_sub(1))],
            _ => trained.iter().copied().zip(self.layers.iter().copied()).collect(),
        };
        *self.nodes.entry(node, Learned::default) = Learned { levels: levels.into(), is_saved: false };
    }

    /// Moves `level`, which [`Running::level`] gave, by `value`. With no value, the layer counts as no zero either.
    #[inline(always)]
    pub(super) fn learn(&mut self, node: NodeId, period: usize, mut level: Level, value: Option<f64>) -> Level {
        let levels = &mut self.nodes.entry(node, Learned::default).levels;
        let (at, clock) = if levels.len() == 1 { (0, self.periods.count()) } else { (period, period) };
        if let Some(value) = value {
            level.learn(value, 1.0, self.rates[clock], self.robust);
        }
        levels[at] = (level, self.layers[clock]);
        level
    }

    /// Forgets the levels of `node`.
    pub fn forget(&mut self, node: NodeId) {
        if self.nodes.get(node).is_some() {
            *self.nodes.entry(node, Learned::default) = Learned::default();
        }
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = (NodeId, &Learned)> {
        self.nodes.iter()
    }

    /// Gives `save` each level that changed since the last call, or with `all` every level, with
    /// its node, the node's number of levels and its own index.
    pub fn take_unsaved(&mut self, all: bool, mut save: impl FnMut(NodeId, usize, usize, (Level, u64))) {
        let saved_layers = std::mem::replace(&mut self.saved_layers, self.layers.clone());
        let reached: Vec<_> = (0..self.periods.count()).filter(|&at| self.layers[at] > saved_layers[at]).collect();
        self.nodes.take_changed(all, |node, learned| {
            let count = learned.levels.len();
            if !std::mem::replace(&mut learned.is_saved, true) || all || count <= 1 {
                for (at, &level) in learned.levels.iter().enumerate() {
                    save(node, count, at, level);
                }
                return;
            }
            for &at in reached.iter().filter(|&&at| learned.levels[at].1 > saved_layers[at]) {
                save(node, count, at, learned.levels[at]);
            }
        });
    }

    /// Puts back the counts of layers. Under other periods, only the total still means anything.
    pub fn restore_layers(&mut self, layers: &[u64]) {
        if layers.len() == self.layers.len() {
            self.layers.copy_from_slice(layers);
        } else {
            self.layers[self.periods.count()] = layers.last().copied().unwrap_or(0);
        }
    }

    /// Puts back what [`Running::take_unsaved`] gave, unless it was kept by other periods.
    pub fn restore(&mut self, node: NodeId, count: usize, at: usize, level: (Level, u64)) {
        if (count == 1 || count == self.periods.count()) && at < count {
            let levels = &mut self.nodes.entry(node, Learned::default).levels;
            if levels.len() != count {
                *levels = vec![Default::default(); count].into();
            }
            levels[at] = level;
        }
    }
}
