//! The threshold.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Baseline, Departure, Level, Mask, Running};
use crate::engine::layers::Signal;
use crate::types::graph::{Names, NodeId};
use crate::types::settings::{Direction, Method, Normalize, Settings};
use crate::types::time::Layer;

/// A running level is trusted once it rests on this many values, or on a whole shorter warm-up.
const LEAST_WEIGHT: i64 = 10;

/// Turns each layer's signal into its mask. Every layer must pass through it, in order.
pub struct Masker {
    method: Method,
    warmup: i64,
    adapt: bool,
    baseline: Arc<Baseline>,
    running: Running,
    /// The nodes for which a silent layer's zero might cross the threshold.
    active_when_silent: BTreeSet<NodeId>,
}

impl Masker {
    /// Judges by `baseline`, and by running statistics where it knows nothing.
    pub fn new(settings: &Settings, baseline: Arc<Baseline>) -> Self {
        let mut masker = Self {
            method: settings.method.clone(),
            warmup: settings.warmup,
            adapt: settings.method.adapt.is_some()
                && !settings.method.health
                && settings.method.normalize != Normalize::None,
            running: Running::new(settings, baseline.slots()),
            baseline,
            active_when_silent: BTreeSet::new(),
        };
        masker.find_active_when_silent();
        masker
    }

    /// The baseline that it was given.
    pub fn baseline(&self) -> &Baseline {
        &self.baseline
    }

    /// The running statistics, for saving and restoring them.
    pub fn running(&mut self) -> &mut Running {
        &mut self.running
    }

    /// Takes note of running statistics that have been restored.
    pub fn find_active_when_silent(&mut self) {
        let trained = self.baseline.nodes().filter(|&node| {
            let crosses = |level: &Level| {
                if self.adapt { self.zero_might_cross(level) } else { self.judge(0.0, level).is_some() }
            };
            self.method.aggregate.silence_is_zero() && self.baseline.levels(node).iter().any(crosses)
        });
        let learned =
            self.running.nodes().filter(|(_, node)| node.levels.iter().any(|(level, _)| self.zero_might_cross(level)));
        self.active_when_silent = trained.chain(learned.map(|(node, _)| node)).collect();
    }

    /// Whether a zero could be active now, or after more zeros have moved `level`.
    fn zero_might_cross(&self, level: &Level) -> bool {
        let Method { aggregate, normalize, direction, threshold, .. } = self.method;
        aggregate.silence_is_zero()
            && match normalize {
                Normalize::None => self.judge(0.0, level).is_some(),
                _ => direction != Direction::Above || threshold < 0.0 || level.centre < 0.0,
            }
    }

    /// Whether a layer with no readings might have active nodes.
    pub fn silence_can_activate(&self) -> bool {
        !self.active_when_silent.is_empty()
    }

    /// The layers gone by since the stream began.
    pub fn layers_seen(&self) -> u64 {
        self.running.layers_seen()
    }

    fn slot(&self, layer: Layer) -> usize {
        match self.method.normalize {
            Normalize::Seasonal | Normalize::Freeflow => {
                self.baseline.slots().at(self.method.step.start_of(layer), &self.method.timezone)
            }
            Normalize::None | Normalize::Zscore => 0,
        }
    }

    /// Lets `count` silent layers go by from `first`, when [`Masker::silence_can_activate`] is false.
    pub fn skip(&mut self, first: Layer, count: i64) {
        if self.method.normalize == Normalize::Seasonal && self.method.aggregate.silence_is_zero() {
            for at in 0..count {
                self.running.count_layers(self.slot(first + at), 1);
            }
        } else {
            self.running.count_layers(0, count.unsigned_abs());
        }
    }

    /// The mask of `layer`.
    pub fn mask(&mut self, layer: Layer, signal: Signal, names: &Names) -> Mask {
        let slot =
            if signal.values.is_empty() && !self.method.aggregate.silence_is_zero() { 0 } else { self.slot(layer) };
        self.running.count_layers(slot, 1);
        let mut active = Vec::new();
        for &(node, value) in &signal.values {
            let departure = self.learn(node, slot, value).and_then(|level| self.judge(value, &level));
            active.extend(departure.map(|departure| (node, Some(departure))));
        }
        for &node in &self.active_when_silent {
            if signal.values.binary_search_by_key(&node, |value| value.0).is_err() {
                let level = self.trusted(node, self.running.level_after(node, slot, 0.0), slot);
                active.extend(level.and_then(|level| self.judge(0.0, &level)).map(|departure| (node, Some(departure))));
            }
        }
        if active.is_empty() {
            let mut nodes = signal.bare;
            names.reorder(&mut nodes, |&node| node);
            return Mask { nodes, departures: Vec::new() };
        }
        active.extend(signal.bare.into_iter().map(|node| (node, None)));
        active.sort_by_key(|(node, _)| *node);
        active.dedup_by_key(|(node, _)| *node);
        names.reorder(&mut active, |(node, _)| *node);
        let (nodes, departures) = active.into_iter().unzip();
        Mask { nodes, departures }
    }

    /// Learns from `value` where levels follow the stream, and gives the level to judge it by.
    #[inline]
    fn learn(&mut self, node: NodeId, slot: usize, value: f64) -> Option<Level> {
        let trained = self.baseline.levels(node);
        if !trained.is_empty() && !self.adapt {
            return trained.get(slot).or(trained.first()).copied();
        }
        if self.method.normalize == Normalize::None && !self.zero_might_cross(&Level::default()) {
            return Some(Level::default());
        }
        self.running.admit(node, trained);
        let level = self.running.learn(node, slot, value);
        if level.is_some_and(|level| self.zero_might_cross(&level)) {
            self.active_when_silent.insert(node);
        }
        self.trusted(node, level, slot)
    }

    /// The running level of `node` once it has warmed up; failing that, its trained one.
    fn trusted(&self, node: NodeId, running: Option<Level>, slot: usize) -> Option<Level> {
        let trained = self.baseline.levels(node);
        let warm = |level: &Level| {
            self.layers_seen() > self.warmup.unsigned_abs() && level.weight >= self.warmup.min(LEAST_WEIGHT) as f64
        };
        let running =
            running.filter(|level| !trained.is_empty() || self.method.normalize == Normalize::None || warm(level));
        running.or_else(|| trained.get(slot).or(trained.first()).copied())
    }

    #[inline]
    fn judge(&self, value: f64, level: &Level) -> Option<Departure> {
        let Method { normalize, direction, threshold, .. } = self.method;
        let (score, floor, departure) = match normalize {
            Normalize::None => {
                let usual = if direction == Direction::Both { threshold.copysign(value) } else { threshold };
                (value, threshold, Departure { value, usual, deviation: 1.0 })
            }
            Normalize::Freeflow => {
                let departure = Departure { value, usual: level.centre, deviation: level.deviation };
                ((value - level.centre) / level.deviation, -2.0, departure)
            }
            _ if level.deviation == 0.0 => return None,
            _ => {
                let departure = Departure { value, usual: level.centre, deviation: level.deviation };
                ((value - level.centre) / level.deviation, -threshold, departure)
            }
        };
        let active = match direction {
            Direction::Above => score > threshold,
            Direction::Below => score < floor,
            Direction::Both => score.abs() > threshold,
        };
        active.then_some(departure)
    }
}
