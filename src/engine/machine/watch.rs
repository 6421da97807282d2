//! The health of the feed and of its sensors, to a checkpoint and back.

use foldhash::HashMap;

use super::Machine;
use super::steps::{restore_values, save_values};
use crate::engine::health::{Fall, Feed, Longest, Sensor, SensorState};
use crate::engine::layers::Total;
use crate::engine::saved::{self, NameReader, NameWriter, damaged, parallel_len, require};
use crate::error::Result;
use crate::types::graph::NodeId;
use crate::types::time::Layer;
use crate::types::wire::checkpoint;

/// No evidence of a shift comes near this, and twice it does not overflow.
const MAX_DRIFT: u32 = 1 << 29;

impl Machine {
    /// Unless it is `full`, it holds only the `sensors` whose health has changed. The rest follows from the steps.
    pub(super) fn save_watch(
        &mut self,
        full: bool,
        mut sensors: Vec<NodeId>,
        nodes: &mut NameWriter,
    ) -> checkpoint::Watch {
        let mut saved = checkpoint::Watch {
            raw_units: self.raw_units,
            live_layers: self.feed.live_layers,
            gaps: self.feed.gaps.0.to_vec(),
            feed_node: self.feed.node.map(|node| nodes.index(node)),
            outage_layers: self.feed.alerted.iter().flat_map(|(first, raised)| [first.0, raised.0]).collect(),
            ..Default::default()
        };
        if let Some(monitor) = &self.masker.monitor {
            saved.varied_layers = monitor.varied_layers;
            if full {
                sensors = monitor.sensors.iter().map(|(node, _)| node).collect();
            }
            sensors.sort_unstable();
            sensors.dedup();
            let save = |node| monitor.sensors.get(node).map(|sensor| save_sensor(nodes.index(node), sensor));
            saved.sensors.reserve_exact(sensors.len());
            saved.sensors.extend(sensors.into_iter().filter_map(save));
        }
        if full {
            for (node, total) in self.differences.0.by_id().filter_map(|(node, total)| Some((node, (*total)?))) {
                saved.total_nodes.push(nodes.index(node));
                saved.totals.push(total.value);
                saved.total_layers.push(total.layer.0);
                saved.total_increases.push(total.increase);
            }
            saved.recent =
                self.recent.layers.iter().map(|(layer, values)| save_values(*layer, values, nodes)).collect();
        }

        let in_graph = self.graph.names.in_graph();
        let mut unknown = std::mem::take(&mut self.unknown.changed);
        if full {
            unknown = (0..self.unknown.heard.len()).map(|at| NodeId((in_graph + at) as u32)).collect();
        }
        unknown.sort_unstable();
        unknown.dedup();
        for node in unknown {
            if let Some(layer) = self.unknown.heard[node.index() - in_graph] {
                saved.heard_nodes.push(nodes.index(node));
                saved.heard_layers.push(layer.0);
            }
        }
        saved
    }

    /// With `same_model`, profiles and gains are kept. Another model brings its own.
    /// The state of each saved sensor is noted in `reported`.
    pub(super) fn restore_watch(
        &mut self,
        saved: &checkpoint::Watch,
        nodes: &NameReader,
        same_model: bool,
        reported: &mut HashMap<NodeId, SensorState>,
    ) -> Result<()> {
        if same_model {
            self.raw_units = saved.raw_units;
        }
        self.feed = Feed {
            live_layers: saved.live_layers,
            gaps: Longest(saved.gaps[..].try_into().unwrap_or_default()),
            node: saved.feed_node.map(|node| nodes.node(node)).transpose()?,
            alerted: saved.outage_layers.first_chunk().map(|&[first, raised]| (Layer(first), Layer(raised))),
        };
        let baseline = &self.masker.levels.baseline;
        if let Some(monitor) = &mut self.masker.monitor {
            monitor.varied_layers = saved.varied_layers;
            for each in &saved.sensors {
                let node = nodes.node(each.node)?;
                let mut sensor = restore_sensor(each)?;
                if let Some(&profile) = baseline.profile(node).filter(|_| !same_model) {
                    sensor = Sensor { profile, gain: 0.0, ..sensor };
                }
                reported.insert(node, sensor.state);
                let own = monitor.sensors.entry(node, Sensor::default);
                *own = Sensor { is_listed: own.is_listed, ..sensor };
            }
        }
        for at in 0..parallel_len([
            saved.total_nodes.len(),
            saved.totals.len(),
            saved.total_layers.len(),
            saved.total_increases.len(),
        ])? {
            let total = Total {
                value: saved.totals[at],
                layer: Layer(saved.total_layers[at]),
                increase: saved.total_increases[at],
            };
            require(total.value.is_finite() && total.increase.is_finite(), "its running totals")?;
            *self.differences.0.entry(nodes.node(saved.total_nodes[at])?, || None) = Some(total);
        }
        for layer in &saved.recent {
            let (layer, signal) = restore_values(layer, nodes)?;
            self.recent.push(layer, signal.values);
        }
        let in_graph = self.graph.names.in_graph();
        for (node, layer) in nodes.paired(&saved.heard_nodes, &saved.heard_layers)? {
            self.unknown.set(node, in_graph, Some(Layer(layer)));
        }
        Ok(())
    }
}

fn save_sensor(node: u32, sensor: &Sensor) -> checkpoint::Sensor {
    checkpoint::Sensor {
        node,
        profile: Some((&sensor.profile).into()),
        gain: sensor.gain,
        state: sensor.state as u32,
        since: sensor.since.0,
        faults: sensor.faults,
        last_fault: sensor.last_fault.0,
        value: sensor.value,
        heard: sensor.heard.0,
        values: sensor.values,
        absent: sensor.absent,
        missed: sensor.missed,
        repeats: sensor.repeats,
        repeats_since: sensor.repeats_since.0,
        frozen_at: sensor.frozen_at,
        fall_since: sensor.fall.map(|fall| fall.since.0),
        fall_confirmed: sensor.fall.is_some_and(|fall| fall.confirmed),
        drift: sensor.drift,
        drift_since: sensor.drift_since.0,
        drift_size: sensor.drift_size,
        residual: sensor.residual,
        noise: sensor.noise,
    }
}

fn restore_sensor(saved: &checkpoint::Sensor) -> Result<Sensor> {
    let state = SensorState::FAULTS.into_iter().chain([SensorState::Ok]).find(|state| *state as u32 == saved.state);
    let are_sound = saved.gain.abs() <= 100.0
        && [saved.drift_size, saved.residual, saved.noise].iter().all(|each| each.is_finite())
        && saved.drift.unsigned_abs() < MAX_DRIFT;
    require(are_sound && saved.values < u32::MAX, "its sensors")?;
    Ok(Sensor {
        profile: saved::profile(saved.profile.unwrap_or_default())?,
        gain: saved.gain,
        state: state.ok_or_else(|| damaged("a sensor has an unknown state"))?,
        since: Layer(saved.since),
        faults: saved.faults,
        last_fault: Layer(saved.last_fault),
        value: saved.value,
        heard: Layer(saved.heard),
        values: saved.values,
        absent: saved.absent,
        missed: saved.missed,
        repeats: saved.repeats,
        repeats_since: Layer(saved.repeats_since),
        frozen_at: saved.frozen_at,
        fall: saved.fall_since.map(|since| Fall { since: Layer(since), confirmed: saved.fall_confirmed }),
        drift: saved.drift,
        drift_since: Layer(saved.drift_since),
        drift_size: saved.drift_size,
        residual: saved.residual,
        noise: saved.noise,
        ..Sensor::default()
    })
}
