//! The health of every node, one layer at a time.

use std::ops::RangeInclusive;

use foldhash::HashMap;

use super::limits::{LEAST_VALUES, Limits};
use super::review::Neighbours;
use super::{Profile, Sensor, SensorChange, SensorState, Usual};
use crate::types::graph::{Graph, NodeId, NodeTable};
use crate::types::number::significant;
use crate::types::settings::Method;
use crate::types::time::{Layer, Step};

/// With fewer nodes, all of them may read zero or repeat by chance.
const LEAST_NODES: usize = 4;

/// For each node, the layers in which its readings were bad, in order.
pub type Spells = HashMap<NodeId, Vec<RangeInclusive<Layer>>>;

/// A layer costs its values and the nodes that report steadily, and not the graph.
pub struct Monitor {
    limits: Limits,
    step: Step,
    /// What is kept of each node that has had a value.
    pub sensors: NodeTable<Sensor>,
    /// For how many layers in a row most nodes have had a new value.
    pub varied_layers: u32,
    /// The changes of state that have not been taken.
    pub changes: Vec<SensorChange>,
    /// The bad readings so far, if they are wanted.
    pub spells: Option<Spells>,
    /// The nodes whose silence would be noticed. One that has ceased to be steady leaves when it is next absent.
    steady: Vec<NodeId>,
    /// Of the current layer: the nodes to review, how many have a value and a new value, and how many of `steady` have one.
    doubtful: Vec<NodeId>,
    reporting: usize,
    varying: usize,
    steady_reporting: usize,
}

impl Monitor {
    /// A monitor that expects readings from those of the `trained` nodes that reported steadily.
    pub fn new(method: &Method, trained: impl Iterator<Item = (NodeId, Profile)>) -> Self {
        let mut monitor = Self {
            limits: Limits::new(method),
            step: method.step,
            sensors: NodeTable::default(),
            varied_layers: 0,
            changes: Vec::new(),
            spells: None,
            steady: Vec::new(),
            doubtful: Vec::new(),
            reporting: 0,
            varying: 0,
            steady_reporting: 0,
        };
        for (node, profile) in trained {
            let sensor = sensor_with(Some(profile));
            if sensor.is_steady(&monitor.limits) {
                monitor.sensors.entry(node, || sensor);
            }
        }
        monitor.find_steady();
        monitor
    }

    /// Takes note of sensors that have been restored.
    pub fn find_steady(&mut self) {
        self.steady.clear();
        for (node, sensor) in self.sensors.iter_mut() {
            sensor.is_listed = sensor.is_steady(&self.limits);
            self.steady.extend(sensor.is_listed.then_some(node));
        }
    }

    /// The faulty nodes, in no order.
    pub fn faulty(&self) -> impl Iterator<Item = (NodeId, SensorState)> {
        self.sensors.iter().map(|(node, sensor)| (node, sensor.state)).filter(|(_, state)| *state != SensorState::Ok)
    }

    /// Whether `values` only look like readings: nearly all are zero, or a feed that varied has stopped varying.
    /// With `after_gap`, zeros need no more evidence, so that an outage lasts through the night.
    pub fn is_dead(&self, values: &[(NodeId, f64)], after_gap: bool, usual: impl Fn(NodeId) -> Option<Usual>) -> bool {
        if values.len() < LEAST_NODES {
            return false;
        }
        let mut others = values.iter().filter(|(_, value)| *value != 0.0);
        if others.nth(values.len() / 10).is_none() {
            let is_unlikely = |(node, _): &&(NodeId, f64)| usual(*node).is_some_and(Usual::is_above_zero);
            return (after_gap && self.varied_layers >= LEAST_VALUES)
                || 2 * values.iter().filter(is_unlikely).count() > values.len();
        }
        let repeats =
            |&(node, value): &(NodeId, f64)| self.sensors.get(node).is_some_and(|sensor| sensor.value == value);
        self.varied_layers >= LEAST_VALUES && values.len() >= 2 * LEAST_NODES && values.iter().all(repeats)
    }

    /// Takes a value, with what the baseline expects. Returns the [`Sensor::factor`], unless it is for
    /// [`Monitor::review`] to decide on the value and the factor.
    #[inline(always)]
    pub fn observe(
        &mut self,
        layer: Layer,
        (node, value): (NodeId, f64),
        usual: Option<Usual>,
        trained: impl FnOnce() -> Option<Profile>,
    ) -> Option<f64> {
        let sensor = self.sensors.entry(node, || sensor_with(trained()));
        self.reporting += 1;
        self.varying += usize::from(sensor.value != value);
        let is_doubtful = sensor.observe(layer, value, usual, &self.limits);
        if is_doubtful {
            self.doubtful.push(node);
        }
        if !sensor.is_listed && sensor.is_steady(&self.limits) {
            sensor.is_listed = true;
            self.steady.push(node);
        }
        self.steady_reporting += usize::from(sensor.is_listed);
        (!is_doubtful).then(|| sensor.factor())
    }

    /// Ends a layer that had values. Returns, by id, the nodes that have no reading to believe in it.
    pub fn review(&mut self, layer: Layer, graph: &Graph, usual: impl Fn(NodeId) -> Option<Usual>) -> Vec<NodeId> {
        let reporting = std::mem::take(&mut self.reporting);
        let others_vary = 2 * std::mem::take(&mut self.varying) > reporting;
        self.varied_layers = if others_vary { self.varied_layers.saturating_add(1) } else { 0 };
        let reported = self.changes.len();
        let mut unread = Vec::new();
        for node in std::mem::take(&mut self.doubtful) {
            let neighbours = self.neighbours(node, layer, graph);
            let is_bad =
                self.update(node, layer, graph, |sensor, limits| sensor.review(neighbours, others_vary, limits));
            unread.extend(is_bad.then_some(node));
        }
        if std::mem::take(&mut self.steady_reporting) < self.steady.len() {
            self.review_absent(layer, reporting, graph, usual, &mut unread);
        }
        graph.names.reorder(&mut self.changes[reported..], |change| change.node);
        unread.sort_unstable();
        unread
    }

    fn review_absent(
        &mut self,
        layer: Layer,
        reporting: usize,
        graph: &Graph,
        usual: impl Fn(NodeId) -> Option<Usual>,
        unread: &mut Vec<NodeId>,
    ) {
        let mut absent = Vec::new();
        // In thousandths of a reading, since a sum of integers does not depend on the order.
        let mut expected = 0;
        self.steady.retain(|&node| {
            let sensor = self.sensors.entry(node, Sensor::default);
            if sensor.heard == layer {
                return true;
            }
            sensor.is_listed = sensor.is_steady(&self.limits);
            if !sensor.is_listed {
                return false;
            }
            if sensor.state == SensorState::Ok {
                expected += (1000.0 / sensor.profile.interval) as usize;
            }
            absent.push(node);
            true
        });
        // When most of the feed is missing, as at night, that is no fault of one sensor.
        let is_feed_whole = 1000 * reporting >= expected;
        absent.sort_unstable();
        for &node in &absent {
            let is_expected = is_feed_whole && (!self.limits.counts || usual(node).is_some_and(Usual::is_above_zero));
            let is_faulty = self.update(node, layer, graph, |sensor, limits| {
                sensor.absent = sensor.absent.saturating_add(1);
                if is_expected { sensor.miss(layer, limits) } else { None }
            });
            // A count that is missing together with a neighbour's is a true zero.
            let is_alone = || graph.edges.sources(node).iter().all(|other| absent.binary_search(other).is_err());
            let reports_always = self.sensors.get(node).is_some_and(|sensor| sensor.profile.interval < 1.5);
            let is_missing = is_expected && reports_always && (!self.limits.counts || is_alone());
            unread.extend((is_faulty || is_missing).then_some(node));
        }
    }

    /// Applies a check, and reports what it changed. True if the node is not to be believed in this layer.
    fn update(
        &mut self,
        node: NodeId,
        layer: Layer,
        graph: &Graph,
        check: impl FnOnce(&mut Sensor, &Limits) -> Option<Layer>,
    ) -> bool {
        let sensor = self.sensors.entry(node, Sensor::default);
        let before = sensor.state;
        let bad_since = check(sensor, &self.limits);
        if sensor.state != before {
            let message = format!("{}: {}", graph.label(node), describe(sensor, layer, self.step));
            self.changes.push(SensorChange { node, layer, state: sensor.state, since: sensor.since, message });
        }
        let is_bad = bad_since.is_some() || !sensor.is_believed();
        if let Some(since) = bad_since {
            self.leave_out(node, since..=layer);
        }
        is_bad
    }

    /// Adds `layers` to the spells of `node`, if spells are kept. They must not end before an earlier one.
    pub fn leave_out(&mut self, node: NodeId, layers: RangeInclusive<Layer>) {
        let Some(spells) = &mut self.spells else { return };
        let spells = spells.entry(node).or_default();
        let (mut first, last) = layers.into_inner();
        while let Some(earlier) = spells.pop_if(|earlier| earlier.end().next() >= first) {
            first = first.min(*earlier.start());
        }
        spells.push(first..=last);
    }

    fn neighbours(&self, node: NodeId, layer: Layer, graph: &Graph) -> Neighbours {
        let Some(own) = self.sensors.get(node) else { return Neighbours::default() };
        let side = if own.is_near_zero { -1 } else { own.side };
        let Neighbours { mut any, mut agree, mut shifted, mut noisy } = Neighbours::default();
        for other in graph.edges.sources(node).iter().filter_map(|&other| self.sensors.get(other)) {
            if other.heard == layer && other.state == SensorState::Ok {
                any = true;
                noisy |= 2.0 * other.noise >= own.noise;
                shifted |= 4 * other.drift * own.drift.signum() >= self.limits.shift;
                agree |= side != 0 && (other.side == side || (other.is_near_zero && side < 0));
            }
        }
        Neighbours { any, agree, shifted, noisy }
    }
}

fn sensor_with(trained: Option<Profile>) -> Sensor {
    let profile = trained.unwrap_or_default();
    // A trained node is expected from the start, and has been heard in no layer.
    let values = if profile.interval > 0.0 { LEAST_VALUES } else { 0 };
    Sensor { profile, values, heard: Layer(i64::MIN), value: f64::MIN, ..Sensor::default() }
}

fn describe(sensor: &Sensor, layer: Layer, step: Step) -> String {
    let lasted = step.times((layer - sensor.since).saturating_add(1)).in_words();
    let value = sensor.value;
    match sensor.state {
        SensorState::Ok => format!("the sensor works again after {lasted}"),
        SensorState::Silent => format!("the sensor is silent: it has sent nothing for {lasted}"),
        SensorState::Frozen => format!(
            "the sensor is frozen: it has read {value} for {}",
            step.times(layer.next() - sensor.repeats_since).in_words()
        ),
        SensorState::Invalid => format!("the sensor reads {value}, which cannot be a true value"),
        SensorState::Intermittent => format!("the sensor has dropped out {} times in {lasted}", sensor.faults),
        SensorState::Noisy => {
            format!("the sensor is noisy: its values have jumped about for {lasted}, and its neighbours' have not")
        }
        SensorState::Shifted => {
            let ratio = significant(sensor.drift_size.exp(), 2);
            format!("the sensor has read about {ratio} times its usual value for {lasted}, and its neighbours have not")
        }
    }
}
