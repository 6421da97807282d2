//! The open components at one moment.

use serde::Serialize;

use super::heaviest::keep_heaviest;
use super::map::Map;
use crate::engine::components::heaviest;
use crate::engine::health::SensorState;
use crate::engine::machine::{LiveComponent, Machine};
use crate::types::graph::NodeId;
use crate::types::time::Time;

const MOST_COMPONENTS: usize = 100;
/// On a graph that is shown in part, one component must not use up the nodes of all the others.
const MOST_PER_COMPONENT: usize = 400;
const MOST_IN_PART: usize = 1500;
/// On a graph that is shown in part, more faulty sensors would hide the components.
const MOST_SENSORS_IN_PART: usize = 100;

/// A snapshot of a machine.
#[derive(Debug, Default, Serialize)]
pub struct Live {
    /// The end of the latest sealed layer.
    time: Option<Time>,
    /// Nodes active in it, whether or not they are in a component yet.
    active_nodes: usize,
    open_components: usize,
    warmup: Option<Warmup>,
    /// Those with an alert first, and then the largest.
    components: Vec<ComponentView>,
    faulty_sensors: usize,
    /// The first of those, by name.
    sensors: Vec<SensorView>,
    /// The nodes that `components` and `sensors` name, when the graph is too large to draw.
    map: Option<Map>,
}

#[derive(Debug, Serialize)]
struct Warmup {
    layers_seen: u64,
    layers_needed: u64,
}

#[derive(Debug, Serialize)]
struct SensorView {
    node: String,
    label: String,
    state: SensorState,
}

/// An open component.
#[derive(Debug, Serialize)]
pub struct ComponentView {
    id: String,
    start: Time,
    width: u32,
    size: u64,
    spread: usize,
    /// Whether it has raised an alert.
    alerted: bool,
    /// The node that has been active longest, and its label.
    node: String,
    label: String,
    active_nodes: usize,
    active: Vec<String>,
    /// Nodes that it has left.
    past: Vec<String>,
    forecast: Option<ForecastView>,
}

#[derive(Debug, Serialize)]
struct ForecastView {
    pattern: u32,
    usual: bool,
    message: String,
    remaining_seconds: Option<f64>,
    remaining_low_seconds: Option<f64>,
    remaining_high_seconds: Option<f64>,
    next: Vec<String>,
}

/// How many nodes were active at one moment.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Activity {
    /// The end of the layer.
    pub time: Time,
    /// Its active nodes.
    pub active_nodes: usize,
}

/// Names nodes until there is no room for more.
struct NodeLister<'a> {
    machine: &'a Machine,
    named: Vec<NodeId>,
    room: usize,
    most_at_once: usize,
}

impl NodeLister<'_> {
    fn name(&mut self, nodes: impl Iterator<Item = (NodeId, u32)>) -> Vec<String> {
        let kept = keep_heaviest(nodes, self.room.min(self.most_at_once), |&(_, layers)| layers.into());
        self.room -= kept.len();
        self.named.extend(kept.iter().map(|&(node, _)| node));
        kept.into_iter().map(|(node, _)| self.machine.graph().names.name(node).to_owned()).collect()
    }

    fn describe(&mut self, component: &LiveComponent) -> ComponentView {
        let graph = self.machine.graph();
        let step = self.machine.settings().method.step;
        let is_active = |node| component.active.binary_search_by(|&other| graph.names.order(other, node)).is_ok();
        let (active, past): (Vec<_>, Vec<_>) = component.nodes.iter().partition(|&&(node, _)| is_active(node));
        let node = heaviest(if active.is_empty() { &past } else { &active });
        ComponentView {
            id: component.id.text(&graph.names),
            start: step.start_of(component.id.layer),
            width: component.width,
            size: component.size,
            spread: component.nodes.len(),
            alerted: component.alerted,
            node: graph.names.name(node).to_owned(),
            label: graph.label(node).to_owned(),
            active_nodes: active.len(),
            active: self.name(active.into_iter()),
            past: self.name(past.into_iter()),
            forecast: component.forecast.as_ref().map(|forecast| ForecastView {
                pattern: forecast.pattern,
                usual: forecast.usual,
                message: forecast.message.clone(),
                remaining_seconds: forecast.remaining_seconds(step)[1],
                remaining_low_seconds: forecast.remaining_seconds(step)[0],
                remaining_high_seconds: forecast.remaining_seconds(step)[2],
                next: self.name(forecast.next.iter().map(|&node| (node, u32::from(!is_active(node))))),
            }),
        }
    }
}

impl Live {
    /// `whole` says that the reader has the whole graph to draw on.
    pub fn of(machine: &Machine, whole: bool) -> Self {
        let (room, most_at_once) =
            if whole { (4 * Map::MOST_NODES, Map::MOST_NODES) } else { (MOST_IN_PART, MOST_PER_COMPONENT) };
        let mut lister = NodeLister { machine, named: Vec::new(), room, most_at_once };
        let components = machine.live(MOST_COMPONENTS).iter().map(|component| lister.describe(component)).collect();
        let graph = machine.graph();
        let faulty = machine.faulty_sensors();
        let mut sensors = Vec::new();
        for &(node, state) in faulty.iter().take(if whole { Map::MOST_NODES } else { MOST_SENSORS_IN_PART }) {
            lister.named.push(node);
            sensors.push(SensorView { node: graph.names.name(node).into(), label: graph.label(node).into(), state });
        }
        let status = machine.status();
        Self {
            time: machine.next_layer().map(|layer| machine.settings().method.step.start_of(layer)),
            active_nodes: status.active_nodes,
            open_components: machine.open_components(),
            warmup: status.warmup.map(|(layers_seen, layers_needed)| Warmup { layers_seen, layers_needed }),
            components,
            faulty_sensors: faulty.len(),
            sensors,
            map: (!whole).then(|| Map::of(machine.graph(), lister.named)),
        }
    }
}
