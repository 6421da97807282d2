//! A graph, or a part of one, ready to be drawn.

use foldhash::HashMap;
use serde::Serialize;

use super::heaviest::keep_heaviest;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::{Method, Zone};

/// Nodes, and the edges among them.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Map {
    nodes: Vec<MapNode>,
    /// Source and target, as indexes into `nodes`.
    edges: Vec<[u32; 2]>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
struct MapNode {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<[f64; 2]>,
}

impl Map {
    /// A larger graph is shown by its active part only.
    pub const MOST_NODES: usize = 3000;
    /// More edges than this into one node make the picture unreadable, so the shortest are kept.
    const MOST_EDGES_PER_NODE: usize = 12;
    const MOST_LABEL_CHARS: usize = 120;

    /// The whole graph, if it is small enough.
    pub fn whole(graph: &Graph) -> Option<Self> {
        let count = graph.names.count();
        (count <= Self::MOST_NODES).then(|| Self::of(graph, (0..count as u32).map(NodeId)))
    }

    /// Whether it has every node of `graph`, which gains one with each reading from an unknown name.
    pub fn covers(&self, graph: &Graph) -> bool {
        self.nodes.len() == graph.names.count()
    }

    /// These nodes, each once and in the order given.
    pub fn of(graph: &Graph, nodes: impl IntoIterator<Item = NodeId>) -> Self {
        let mut index = HashMap::default();
        let is_new = |node: &NodeId| {
            let next = index.len() as u32;
            *index.entry(*node).or_insert(next) == next
        };
        let nodes: Vec<_> = nodes.into_iter().filter(is_new).collect();
        let drawn: Vec<_> = nodes.iter().map(|&node| MapNode::of(graph, node)).collect();
        let mut edges = Vec::new();
        for (target, &node) in (0..).zip(&nodes) {
            let row = graph.edges.sources(node);
            // A hub may have far more neighbours than the map has nodes.
            let sources: Vec<u32> = if row.len() <= nodes.len() {
                row.iter().filter_map(|source| index.get(source).copied()).collect()
            } else {
                (0..).zip(&nodes).filter(|(_, other)| row.binary_search(other).is_ok()).map(|(at, _)| at).collect()
            };
            let once = sources.into_iter().filter(|&source| graph.edges.directed() || source < target);
            let nearness = |&source: &u32| -drawn[source as usize].distance(&drawn[target as usize]);
            let kept = keep_heaviest(once, Self::MOST_EDGES_PER_NODE, nearness);
            edges.extend(kept.into_iter().map(|source| [source, target]));
        }
        Self { nodes: drawn, edges }
    }

    /// Where each of the distinct `nodes` is in a map that was made of them.
    pub(super) fn index(nodes: &[NodeId]) -> HashMap<NodeId, u32> {
        nodes.iter().copied().zip(0..).collect()
    }
}

impl MapNode {
    fn of(graph: &Graph, node: NodeId) -> Self {
        let place = graph.places.get(node);
        let label = place.and_then(|place| place.label.as_deref());
        Self {
            name: graph.names.name(node).to_owned(),
            label: label.map(|label| label.chars().take(Map::MOST_LABEL_CHARS).collect()),
            position: place.and_then(|place| place.position),
        }
    }

    fn distance(&self, other: &Self) -> f64 {
        self.position.zip(other.position).map_or(0.0, |(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]))
    }
}

/// The graph, the step and the time zone, which the other views refer to.
#[derive(Debug, Serialize)]
pub struct Setup<'a> {
    node_count: usize,
    directed: bool,
    /// Whether positions are longitude and latitude.
    geographic: bool,
    step_seconds: f64,
    timezone: &'a Zone,
    /// `None` when the graph is too large to draw.
    map: Option<&'a Map>,
}

impl<'a> Setup<'a> {
    /// `map` is [`Map::whole`] of `graph`.
    pub fn new(graph: &Graph, method: &'a Method, map: Option<&'a Map>) -> Self {
        Self {
            node_count: graph.names.count(),
            directed: graph.edges.directed(),
            geographic: graph.places.geographic,
            step_seconds: method.step.span().seconds(),
            timezone: &method.timezone,
            map,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_has_each_node_once_and_only_the_edges_within_it() {
        let spokes = (0..Map::MOST_NODES).map(|spoke| ("hub".to_owned(), spoke.to_string()));
        let graph = Graph::from_pairs(spokes, false).unwrap();
        assert_eq!(Map::whole(&graph), None);
        let part = Map::of(&graph, ["7", "hub", "7", "8"].map(|name| graph.names.get(name).unwrap()));
        assert_eq!(part.nodes.iter().map(|node| &node.name).collect::<Vec<_>>(), ["7", "hub", "8"]);
        assert_eq!(part.edges, [[0, 1], [1, 2]]);
    }
}
