//! Turns each layer's signal into its mask: checks the sensors, learns from their values and judges them.

use std::sync::Arc;

use super::levels::Prior;
use super::rule::Judgement;
use super::{Baseline, Departure, Level, Levels, Mask, Rule};
use crate::engine::health::{Monitor, Sensor, Usual};
use crate::engine::layers::Signal;
use crate::types::graph::{Graph, Names, NodeId};
use crate::types::prefetch::AHEAD;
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
}

/// The active and the unusual nodes of a layer, in no order.
#[derive(Default)]
struct Found {
    active: Vec<(NodeId, Option<Departure>)>,
    unusual: Vec<(NodeId, Departure)>,
    judged: usize,
}

fn usual(level: Option<Level>) -> Option<Usual> {
    level.map(|level| Usual { centre: level.centre, deviation: level.deviation })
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
        let Level { centre, deviation, .. } = self.levels.prior(node, self.period(layer)).trusted?;
        let factor = self.monitor.as_ref().and_then(|monitor| monitor.sensors.get(node)).map_or(1.0, Sensor::factor);
        Some((factor * (centre - Departure::UNUSUAL * deviation), factor * (centre + Departure::UNUSUAL * deviation)))
    }

    /// Whether the values of `layer` are those of a feed that has failed. See [`Monitor::is_dead`].
    pub fn is_dead(&self, layer: Layer, signal: &Signal, after_gap: bool) -> bool {
        let Some(monitor) = self.monitor.as_ref().filter(|_| self.method.health && !signal.values.is_empty()) else {
            return false;
        };
        let period = self.period(layer);
        monitor.is_dead(&signal.values, after_gap, |node| usual(self.levels.prior(node, period).trusted))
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
        let unread = self.take_values(layer, period, signal, graph, &mut found);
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

    /// Judges the values of `signal`, and returns the nodes that have no reading to believe.
    fn take_values(
        &mut self,
        layer: Layer,
        period: usize,
        signal: &Signal,
        graph: &Graph,
        found: &mut Found,
    ) -> Vec<NodeId> {
        let mut values = Values { levels: &mut self.levels, rule: self.rule, rate: self.rate, period, found };
        let Some(monitor) = self.monitor.as_mut().filter(|_| !signal.values.is_empty()) else {
            for (at, &(node, value)) in signal.values.iter().enumerate() {
                values.look_ahead(&signal.values[at..]);
                values.take(node, value, values.levels.prior(node, period), None);
            }
            return signal.left_out.clone();
        };
        let in_graph = graph.names.in_graph();
        let mut doubtful = Vec::new();
        for (at, &(node, value)) in signal.values.iter().enumerate() {
            values.look_ahead(&signal.values[at..]);
            let prior = values.levels.prior(node, period);
            let baseline = &values.levels.baseline;
            // Names outside the graph may be countless, and each must take little memory.
            if node.index() >= in_graph && baseline.levels(node).is_empty() {
                values.take(node, value, prior, None);
                continue;
            }
            match monitor.observe(layer, (node, value), usual(prior.trusted), || baseline.profile(node).copied()) {
                (sensor, true) => values.take(node, value, prior, Some(sensor)),
                (_, false) => doubtful.push((node, value, prior)),
            }
        }
        let unread = monitor.review(layer, graph, |node| usual(values.levels.prior(node, period).trusted));
        for (node, value, prior) in doubtful {
            if !self.method.health || unread.binary_search(&node).is_err() {
                values.take(node, value, prior, Some(monitor.sensors.entry(node, Sensor::default)));
            }
        }
        for &node in unread.iter().filter(|_| self.method.health) {
            values.levels.pass_over(node, period);
        }
        unread
    }
}

/// Learns from and judges the values of one layer.
struct Values<'a> {
    levels: &'a mut Levels,
    rule: Rule,
    rate: f64,
    period: usize,
    found: &'a mut Found,
}

impl Values<'_> {
    #[inline(always)]
    fn look_ahead(&self, coming: &[(NodeId, f64)]) {
        if let Some(&(node, _)) = coming.get(AHEAD) {
            self.levels.prefetch(node, self.period);
        }
    }

    #[inline(always)]
    fn take(&mut self, node: NodeId, value: f64, prior: Prior, sensor: Option<&mut Sensor>) {
        let factor = sensor.as_deref().map_or(1.0, Sensor::factor);
        let corrected = if factor == 1.0 { value } else { value / factor };
        let level = self.levels.learn(node, self.period, prior, corrected);
        let judged = match sensor {
            Some(Sensor { profile, .. }) => {
                // A trained profile stays as it is unless baselines adapt.
                if self.rate > 0.0 || self.levels.baseline.profile(node).is_none() {
                    profile.learn(corrected, level.map(|level| level.deviation), self.rate);
                }
                // Until a node has warmed up, its typical value is not known either.
                self.rule.judge(value, level, Some(&*profile).filter(|_| level.is_some()), factor)
            }
            None => self.rule.judge(value, level, self.levels.baseline.profile(node), factor),
        };
        self.found.add(node, level, judged);
    }
}

impl Found {
    #[inline]
    fn add(&mut self, node: NodeId, level: Option<Level>, judged: Option<Judgement>) {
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
