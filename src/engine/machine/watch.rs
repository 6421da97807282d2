//! The health of the feed and of its sensors, to a checkpoint and back.

use super::Machine;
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
    pub(super) fn save_watch(&mut self, full: bool, nodes: &mut NameWriter) -> checkpoint::Watch {
        let mut saved = checkpoint::Watch {
            raw_units: self.raw_units,
            live_layers: self.feed.live_layers,
            gaps: self.feed.gaps.0.to_vec(),
            feed_node: self.feed.node.map(|node| nodes.index(node)),
            outage_layers: self.feed.alerted.iter().flat_map(|(first, raised)| [first.0, raised.0]).collect(),
            ..Default::default()
        };
        if let Some(monitor) = &mut self.masker.monitor {
            saved.varied_layers = monitor.varied_layers;
            monitor
                .sensors
                .take_changed(full, |node, sensor| saved.sensors.push(save_sensor(nodes.index(node), sensor)));
        }
        self.differences.0.take_changed(full, |node, total| {
            if let Some(total) = total {
                saved.total_nodes.push(nodes.index(node));
                saved.totals.push(total.value);
                saved.total_layers.push(total.layer.0);
                saved.total_increases.push(total.increase);
            }
        });
        for (layer, values) in self.recent.layers.iter().filter(|(layer, _)| full || Some(*layer) > self.recent.saved) {
            let indexes = nodes.indexes(values.iter().map(|value| value.0));
            saved.recent.push(checkpoint::Values {
                layer: layer.0,
                nodes: indexes,
                values: values.iter().map(|value| value.1).collect(),
            });
        }
        self.recent.saved = self.recent.layers.back().map(|(layer, _)| *layer);

        let in_graph = self.graph.names.in_graph();
        let mut unknown = std::mem::take(&mut self.unknown.changed);
        if full {
            unknown = (0..self.unknown.heard.len()).map(|at| NodeId((in_graph + at) as u32)).collect();
        }
        unknown.sort_unstable();
        unknown.dedup();
        for node in unknown {
            match self.unknown.heard[node.index() - in_graph] {
                Some(layer) => {
                    saved.heard_nodes.push(nodes.index(node));
                    saved.heard_layers.push(layer.0);
                }
                None if !full => saved.forgotten_nodes.push(nodes.index(node)),
                None => {}
            }
        }
        saved
    }

    /// With `same_model`, profiles and gains are kept. Another model brings its own.
    pub(super) fn restore_watch(
        &mut self,
        saved: &checkpoint::Watch,
        nodes: &NameReader,
        same_model: bool,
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
                *monitor.sensors.entry(node, Sensor::default) = sensor;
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
            let mut values = nodes.paired(&layer.nodes, &layer.values)?;
            values.sort_unstable_by_key(|value| value.0);
            self.recent.push(Layer(layer.layer), values);
        }
        let in_graph = self.graph.names.in_graph();
        for (node, layer) in nodes.paired(&saved.heard_nodes, &saved.heard_layers)? {
            self.unknown.set(node, in_graph, Some(Layer(layer)));
        }
        for node in nodes.nodes(&saved.forgotten_nodes)? {
            self.unknown.set(node, in_graph, None);
            self.forget(node);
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
