//! The machine as people see it: counts for metrics, and the live components for the map.

use std::cmp::Reverse;

use super::Machine;
use crate::engine::alerts::Policy;
use crate::engine::components::{ComponentId, Slot};
use crate::engine::health::{Monitor, SensorState};
use crate::engine::patterns::Forecast;
use crate::types::graph::NodeId;
use crate::types::settings::Normalize;

/// Counts, which cost nothing to read.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    /// Activations since the machine was made.
    pub activations: u64,
    /// Readings from nodes outside the graph, since the machine was made.
    pub unknown_readings: u64,
    /// Distinct nodes outside the graph.
    pub unknown_nodes: usize,
    /// Nodes active in the latest sealed layer.
    pub active_nodes: usize,
    /// Whether readings have come of another kind than the model was trained on.
    pub has_other_readings: bool,
    /// Sensor faults that were logged or counted in place of an event.
    pub sensor_faults: u64,
    /// Layers that have readings and are not sealed.
    pub open_layers: usize,
    /// With no model, the layers seen and the layers needed, until the warm-up is over.
    pub warmup: Option<(u64, u64)>,
}

/// A component that is still open.
#[derive(Debug, Clone, PartialEq)]
pub struct LiveComponent {
    /// Its id, which holds its first layer.
    pub id: ComponentId,
    /// Its layers so far.
    pub width: u32,
    /// Its activations so far.
    pub size: u64,
    /// The layers that each node has been active in it, in name order.
    pub nodes: Vec<(NodeId, u32)>,
    /// The nodes active now, in name order.
    pub active: Vec<NodeId>,
    /// Whether it has raised an alert.
    pub alerted: bool,
    /// What the model expects of it.
    pub forecast: Option<Forecast>,
}

impl Machine {
    /// Its counts.
    pub fn status(&self) -> Status {
        let warmups = match self.alarm.policy {
            Policy::Recent(_) => 2,
            Policy::Off if self.settings.method.normalize != Normalize::None => 1,
            _ => 0,
        };
        let seen = self.masker.layers_seen();
        let needed = warmups * self.settings.warmup.unsigned_abs();
        Status {
            unknown_nodes: self.graph.names.unknown(),
            active_nodes: self.engine.window().nodes().len() - self.engine.bridges().len(),
            open_layers: self.unsealed.count(),
            warmup: (seen < needed).then_some((seen, needed)),
            ..self.status.clone()
        }
    }

    /// The nodes that are faulty now, in name order.
    pub fn faulty_sensors(&self) -> Vec<(NodeId, SensorState)> {
        let mut faulty: Vec<_> = self.masker.monitor.iter().flat_map(Monitor::faulty).collect();
        faulty.sort_unstable_by(|a, b| self.graph.names.order(a.0, b.0));
        faulty
    }

    fn open_slots(&self) -> impl Iterator<Item = Slot> {
        self.engine.live().filter(|&slot| self.engine.component(slot).edges > 0)
    }

    /// How many components are open. Costs a look at each.
    pub fn open_components(&self) -> usize {
        self.open_slots().count()
    }

    /// At most `limit` open components, those with an alert first and then the largest.
    /// Costs as much as their nodes.
    pub fn live(&self, limit: usize) -> Vec<LiveComponent> {
        let alerted = |slot: Slot| self.alarm.decider.reported.contains_key(&slot);
        let mut slots: Vec<_> = self.open_slots().collect();
        slots.sort_unstable_by_key(|&slot| Reverse((alerted(slot), self.engine.component(slot).size)));
        let describe = |slot| {
            let component = self.engine.component(slot);
            let nodes = component.nodes(&self.graph.names);
            let active = self.active_among(slot, &nodes);
            LiveComponent {
                id: component.id,
                width: component.width(),
                size: component.size,
                alerted: alerted(slot),
                forecast: self
                    .model
                    .as_ref()
                    .and_then(|model| model.patterns())
                    .map(|index| self.forecast(index, slot, &nodes, &active)),
                nodes,
                active,
            }
        };
        slots.into_iter().take(limit).map(describe).collect()
    }
}
