//! Where the activity and the alerts were.

use std::cmp::Reverse;

use serde::Serialize;

use crate::service::web::view::{Map, keep_heaviest};
use crate::types::graph::{Graph, NodeId};

/// Of a graph that is too large to draw.
const MOST_IN_PART: usize = 400;

/// Tallies by node.
#[derive(Default)]
pub struct Places(Vec<Tally>);

#[derive(Clone, Copy, Default)]
struct Tally {
    layers: u64,
    alerts: u64,
}

/// Nodes with a weight each, the heaviest first.
#[derive(Serialize)]
pub struct Figure {
    map: Map,
    weights: Vec<u64>,
}

impl Figure {
    pub fn new(mut nodes: Vec<(NodeId, u64)>, graph: &Graph) -> Self {
        nodes.sort_by_key(|&(_, weight)| Reverse(weight));
        let (nodes, weights): (Vec<_>, _) = nodes.into_iter().unzip();
        Self { map: Map::of(graph, nodes), weights }
    }
}

#[derive(Serialize)]
pub struct PlacesView {
    /// Weighed by the layers spent in components.
    activity: Figure,
    /// Weighed by alerts.
    alerts: Figure,
}

impl Places {
    fn tally(&mut self, node: NodeId) -> &mut Tally {
        self.0.resize(self.0.len().max(node.index() + 1), Tally::default());
        &mut self.0[node.index()]
    }

    pub fn add_component(&mut self, nodes: &[(NodeId, u64)]) {
        for &(node, layers) in nodes {
            let tally = self.tally(node);
            tally.layers = tally.layers.saturating_add(layers);
        }
    }

    pub fn add_alert(&mut self, node: NodeId) {
        self.tally(node).alerts += 1;
    }

    fn heaviest(&self, most: usize, weight: impl Fn(&Tally) -> u64) -> Vec<(NodeId, u64)> {
        let weighed = (0..).map(NodeId).zip(self.0.iter().map(weight)).filter(|&(_, weight)| weight > 0);
        keep_heaviest(weighed, most, |&(_, weight)| weight as f64)
    }

    pub fn view(&self, graph: &Graph) -> PlacesView {
        let most = if graph.names.count() <= Map::MOST_NODES { Map::MOST_NODES } else { MOST_IN_PART };
        PlacesView {
            activity: Figure::new(self.heaviest(most, |tally| tally.layers), graph),
            alerts: Figure::new(self.heaviest(most, |tally| tally.alerts), graph),
        }
    }
}
