//! Where the activity and the alerts were.

use std::cmp::Reverse;

use serde::Serialize;

use crate::service::web::view::{Map, keep_heaviest};
use crate::types::graph::{Graph, NodeId};

const MOST_BOTTLENECKS: usize = 10;
/// Of a graph that is too large to draw.
const MOST_IN_PART: usize = 400;

/// Tallies by node.
#[derive(Default)]
pub struct Places(Vec<Tally>);

#[derive(Clone, Copy, Default)]
struct Tally {
    layers: u64,
    components: u64,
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
pub struct PlacesView<'a> {
    /// Weighed by the layers spent in components.
    activity: Figure,
    /// Weighed by alerts.
    alerts: Figure,
    bottlenecks: Vec<Bottleneck<'a>>,
}

#[derive(Serialize)]
struct Bottleneck<'a> {
    node: &'a str,
    label: &'a str,
    layers: u64,
    components: u64,
}

impl Places {
    fn tally(&mut self, node: NodeId) -> &mut Tally {
        self.0.resize(self.0.len().max(node.index() + 1), Tally::default());
        &mut self.0[node.index()]
    }

    pub fn add_component(&mut self, nodes: &[(NodeId, u64)]) {
        for &(node, layers) in nodes {
            let tally = self.tally(node);
            (tally.layers, tally.components) = (tally.layers.saturating_add(layers), tally.components + 1);
        }
    }

    pub fn add_alert(&mut self, node: NodeId) {
        self.tally(node).alerts += 1;
    }

    fn heaviest(&self, most: usize, weight: impl Fn(&Tally) -> u64) -> Vec<(NodeId, u64)> {
        let weighed = (0..).map(NodeId).zip(self.0.iter().map(weight)).filter(|&(_, weight)| weight > 0);
        keep_heaviest(weighed, most, |&(_, weight)| weight as f64)
    }

    pub fn view<'a>(&self, graph: &'a Graph) -> PlacesView<'a> {
        let most = if graph.names.count() <= Map::MOST_NODES { Map::MOST_NODES } else { MOST_IN_PART };
        let busiest = self.heaviest(most, |tally| tally.layers);
        let describe = |node: NodeId| {
            let Tally { layers, components, .. } = self.0[node.index()];
            Bottleneck { node: graph.names.name(node), label: graph.label(node), layers, components }
        };
        PlacesView {
            bottlenecks: bottlenecks(busiest.clone(), graph).into_iter().map(describe).collect(),
            activity: Figure::new(busiest, graph),
            alerts: Figure::new(self.heaviest(most, |tally| tally.alerts), graph),
        }
    }
}

/// The busiest nodes. One queue would fill the list, so a neighbour or namesake of a listed node is left out.
fn bottlenecks(mut busiest: Vec<(NodeId, u64)>, graph: &Graph) -> Vec<NodeId> {
    let leads = |from, to| graph.edges.sources(to).binary_search(&from).is_ok();
    let same_place = |a, b| leads(a, b) || leads(b, a) || graph.label(a) == graph.label(b);
    busiest.sort_by_key(|&(_, layers)| Reverse(layers));
    let mut listed = Vec::new();
    for (node, _) in busiest {
        if listed.len() < MOST_BOTTLENECKS && !listed.iter().any(|&other| same_place(node, other)) {
            listed.push(node);
        }
    }
    listed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_queue_is_one_bottleneck() {
        let graph = Graph::from_pairs([("a", "b"), ("b", "c"), ("c", "d"), ("d", "e")], true).unwrap();
        let mut places = Places::default();
        for nodes in [&[("a", 8), ("b", 5), ("c", 8)][..], &[("b", 4), ("e", 2)]] {
            let nodes = nodes.iter().map(|&(name, layers)| (graph.names.get(name).unwrap(), layers));
            places.add_component(&nodes.collect::<Vec<_>>());
        }
        let listed = places.view(&graph).bottlenecks.into_iter().map(|each| (each.node, each.layers, each.components));
        assert_eq!(listed.collect::<Vec<_>>(), [("b", 9, 2), ("e", 2, 1)]);
    }
}
