//! Turns each layer's signal into its mask: checks the sensors, learns from their values and judges them.

use std::sync::Arc;

use super::rule::Judgement;
use super::{Baseline, Departure, Levels, Mask, Rule};
use crate::engine::health::{Monitor, Sensor, Usual};
use crate::engine::layers::Signal;
use crate::types::graph::{Graph, Names, NodeId};
use crate::types::prefetch::{AHEAD, prefetch_at};
use crate::types::settings::{Method, Settings};
use crate::types::time::Layer;

/// Every layer must pass through it, in order.
pub struct Masker {
    method: Method,
    rule: Rule,
    rate: f64,
    /// What is usual for each node.
    pub levels: Levels,
    /// Sensor health. There is none for a history whose bad readings have been left out already.
    pub monitor: Option<Monitor>,
    /// Those of the current layer, by id.
    values: Vec<Value>,
}

/// A value on its way through a layer.
struct Value {
    node: NodeId,
    /// Whether its sensor is checked. Names outside the graph may be countless, and each must take little memory.
    has_sensor: bool,
    value: f64,
    /// The [`Sensor::factor`] of its node.
    factor: f64,
    /// The level to judge it by.
    level: Option<Usual>,
}

impl Value {
    /// What a sensor with no lasting shift would have read.
    #[inline(always)]
    fn corrected(&self) -> f64 {
        if self.factor == 1.0 { self.value } else { self.value / self.factor }
    }
}

/// The active and the unusual nodes of a layer, in no order.
#[derive(Default)]
struct Found {
    active: Vec<(NodeId, Option<Departure>)>,
    unusual: Vec<(NodeId, Departure)>,
    judged: usize,
}

impl Masker {
    /// Judges the nodes of `names` by `baseline`, and by running statistics where it knows nothing.
    pub fn new(settings: &Settings, baseline: Arc<Baseline>, names: &Names) -> Self {
        let method = &settings.method;
        let trained = baseline.nodes().filter_map(|node| Some((node, *baseline.profile(node)?)));
        Self {
            method: method.clone(),
            rule: Rule::new(method),
            rate: method.adapt_rate(),
            monitor: Some(Monitor::new(method, trained)),
            levels: Levels::new(settings, baseline, names.in_graph()),
            values: Vec::new(),
        }
    }

    /// Takes note of levels and sensors that have been restored.
    pub fn note_restored(&mut self) {
        self.levels.find_active_when_silent();
        if let Some(monitor) = &mut self.monitor {
            monitor.find_steady();
        }
    }

    /// Whether a layer with no readings might have active nodes.
    pub fn silence_can_activate(&self) -> bool {
        !self.levels.active_when_silent.is_empty()
    }

    /// The layers gone by since the stream began.
    pub fn layers_seen(&self) -> u64 {
        self.levels.running.layers_seen()
    }

    fn has_periods(&self) -> bool {
        self.method.is_seasonal() || self.method.has_two_baselines()
    }

    fn period(&self, layer: Layer) -> usize {
        let periods = self.levels.baseline.periods();
        if self.has_periods() { periods.at(self.method.step.start_of(layer), &self.method) } else { 0 }
    }

    /// The values of `node` that are not unusual at the time of `layer`, if its baseline is known.
    pub fn band(&self, node: NodeId, layer: Layer) -> Option<(f64, f64)> {
        let Usual { centre, deviation } = self.levels.prior(node, self.period(layer))?;
        let factor = self.monitor.as_ref().and_then(|monitor| monitor.sensors.get(node)).map_or(1.0, Sensor::factor);
        Some((factor * (centre - Departure::UNUSUAL * deviation), factor * (centre + Departure::UNUSUAL * deviation)))
    }

    /// Whether the values of `layer` are those of a feed that has failed. See [`Monitor::is_dead`].
    pub fn is_dead(&self, layer: Layer, signal: &Signal, after_gap: bool) -> bool {
        let Some(monitor) = self.monitor.as_ref().filter(|_| self.method.health && !signal.values.is_empty()) else {
            return false;
        };
        let period = self.period(layer);
        monitor.is_dead(&signal.values, after_gap, |node| self.levels.prior(node, period))
    }

    /// Lets `count` silent layers go by from `first`, when [`Masker::silence_can_activate`] is false.
    pub fn skip(&mut self, first: Layer, count: i64) {
        if self.has_periods() && self.method.aggregate.silence_is_zero() {
            for at in 0..count {
                self.levels.running.count_layers(self.period(first + at), 1);
            }
        } else {
            self.levels.running.count_layers(0, count.unsigned_abs());
        }
    }

    /// The mask of `layer`. It takes the bare readings out of `signal`.
    pub fn mask(&mut self, layer: Layer, signal: &mut Signal, graph: &Graph) -> Mask {
        let is_idle = signal.values.is_empty() && !self.method.aggregate.silence_is_zero();
        let period = if is_idle { 0 } else { self.period(layer) };
        self.levels.running.count_layers(period, 1);
        let mut found = Found::default();
        // Short loops over the values are faster than one long one, since the processor overlaps their turns.
        self.look_up(&signal.values, period, graph.names.in_graph());
        let checked = self.check(layer, period, graph);
        if let Some(unread) = checked.as_ref().filter(|unread| self.method.health && !unread.is_empty()) {
            self.leave_out(unread, period);
        }
        self.learn(period);
        self.judge(&mut found);
        let unread = checked.unwrap_or_else(|| signal.left_out.clone());
        let is_left_out = |node: NodeId| self.method.health && unread.binary_search(&node).is_ok();
        for &node in &self.levels.active_when_silent {
            if signal.values.binary_search_by_key(&node, |value| value.0).is_err() && !is_left_out(node) {
                let sensor = self.monitor.as_ref().and_then(|monitor| monitor.sensors.get(node));
                let profile = sensor.map(|sensor| &sensor.profile).or(self.levels.baseline.profile(node));
                let level = self.levels.for_silence(node, period);
                found.add(node, level, self.rule.judge(0.0, level, profile, sensor.map_or(1.0, Sensor::factor)));
            }
        }
        found.into_mask(std::mem::take(&mut signal.bare), unread, &graph.names)
    }

    #[inline(never)]
    fn look_up(&mut self, values: &[(NodeId, f64)], period: usize, in_graph: usize) {
        let levels = &self.levels;
        self.values.clear();
        self.values.extend(values.iter().enumerate().map(|(at, &(node, value))| {
            if let Some(&(coming, _)) = values.get(at + 2 * AHEAD) {
                // The levels of two nodes lie kilobytes apart.
                prefetch_at(levels.baseline.levels(coming), period);
            }
            let has_sensor = node.index() < in_graph || levels.baseline.knows(node);
            Value { node, has_sensor, value, factor: 1.0, level: levels.prior(node, period) }
        }));
    }

    /// Checks the sensors, if there is anything to check. Returns the nodes that have no reading to believe, by id.
    #[inline(never)]
    fn check(&mut self, layer: Layer, period: usize, graph: &Graph) -> Option<Vec<NodeId>> {
        let monitor = self.monitor.as_mut().filter(|_| !self.values.is_empty())?;
        let baseline = &*self.levels.baseline;
        let mut doubtful = Vec::new();
        for each in self.values.iter_mut().filter(|each| each.has_sensor) {
            let trained = || baseline.profile(each.node).copied();
            match monitor.observe(layer, (each.node, each.value), each.level, trained) {
                Some(factor) => each.factor = factor,
                None => doubtful.push(each),
            }
        }
        let unread = monitor.review(layer, graph, |node| self.levels.prior(node, period));
        for each in doubtful {
            each.factor = monitor.sensors.get(each.node).map_or(1.0, Sensor::factor);
        }
        Some(unread)
    }

    fn leave_out(&mut self, unread: &[NodeId], period: usize) {
        for &node in unread {
            self.levels.pass_over(node, period);
        }
        let mut unread = unread.iter().peekable();
        self.values.retain(|each| {
            while unread.next_if(|&&node| node < each.node).is_some() {}
            unread.peek() != Some(&&each.node)
        });
    }

    #[inline(never)]
    fn learn(&mut self, period: usize) {
        for each in &mut self.values {
            each.level = self.levels.learn(each.node, period, each.level, each.corrected());
        }
    }

    #[inline(never)]
    fn judge(&mut self, found: &mut Found) {
        let Self { rule, rate, ref mut monitor, ref values, .. } = *self;
        let baseline = &*self.levels.baseline;
        for each @ &Value { node, has_sensor, value, factor, level } in values {
            let profile = match monitor.as_mut().filter(|_| has_sensor).and_then(|it| it.sensors.get_mut(node)) {
                Some(Sensor { profile, .. }) => {
                    // A trained profile stays as it is unless baselines adapt.
                    if rate > 0.0 || baseline.profile(node).is_none() {
                        profile.learn(each.corrected(), level.map(|level| level.deviation), rate);
                    }
                    // Until a node has warmed up, its typical value is not known either.
                    Some(&*profile).filter(|_| level.is_some())
                }
                None => baseline.profile(node),
            };
            found.add(node, level, rule.judge(value, level, profile, factor));
        }
    }
}

impl Found {
    #[inline(always)]
    fn add(&mut self, node: NodeId, level: Option<Usual>, judged: Option<Judgement>) {
        self.judged += usize::from(level.is_some());
        let Some(Judgement { departure, is_active, is_unusual }) = judged else { return };
        if is_active {
            self.active.push((node, Some(departure)));
        }
        if is_unusual {
            self.unusual.push((node, departure));
        }
    }

    fn into_mask(self, mut bare: Vec<NodeId>, mut unread: Vec<NodeId>, names: &Names) -> Mask {
        let Self { mut active, mut unusual, judged } = self;
        unread.retain(|node| bare.binary_search(node).is_err());
        unusual.retain(|(node, _)| unread.binary_search(node).is_err());
        unusual.sort_by_key(|(node, _)| *node);
        if active.is_empty() {
            names.reorder(&mut bare, |&node| node);
            return Mask { nodes: bare, departures: Vec::new(), unusual, unread, judged };
        }
        active.extend(bare.into_iter().map(|node| (node, None)));
        active.sort_by_key(|(node, _)| *node);
        active.dedup_by_key(|(node, _)| *node);
        names.reorder(&mut active, |(node, _)| *node);
        let (nodes, departures) = active.into_iter().unzip();
        Mask { nodes, departures, unusual, unread, judged }
    }
}
