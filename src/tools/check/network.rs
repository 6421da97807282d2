//! What the graph is like, over the whole of time.

use foldhash::HashSet;
use serde::Serialize;

use super::signal::Nodes;
use crate::types::graph::{Graph, NodeId};

/// The counts of a graph.
#[derive(Debug, Serialize)]
pub struct Network {
    pub nodes: usize,
    pub directed: bool,
    /// The edges of its files that have neither a start nor an end.
    pub edges: usize,
    /// Those that have, each counted once for each time that it appears.
    pub timed_edges: usize,
    /// The distinct edges that the topic of changes adds.
    pub topic_edges: usize,
    pub isolated_nodes: Nodes,
    pub nodes_with_position: usize,
}

impl Network {
    /// The counts, and for each id whether it is a node of the graph. An edge from a topic brings its ends with it.
    pub fn of(graph: &Graph) -> (Self, Vec<bool>) {
        let nodes = (0..graph.names.in_graph() as u32).map(NodeId);
        let schedule = graph.edges.scheduled();
        let additions = graph.edges.live_changes().into_iter().filter(|change| change.present);
        let added: HashSet<_> = additions.map(|change| (change.source, change.target)).collect();
        let timed = schedule.iter().filter(|change| change.present).map(|change| (change.source, change.target));
        let fixed =
            nodes.clone().flat_map(|target| graph.edges.sources(target).iter().map(move |&source| (source, target)));
        let mut linked = vec![false; graph.names.count()];
        for (source, target) in fixed.chain(timed.clone()).chain(added.iter().copied()) {
            linked[source.index()] = true;
            linked[target.index()] = true;
        }
        let isolated_nodes = Nodes::of(nodes.clone().filter(|node| !linked[node.index()]), &graph.names);
        let mut members = linked;
        members[..graph.names.in_graph()].fill(true);
        let has_position = |&node: &NodeId| graph.places.get(node).is_some_and(|place| place.position.is_some());
        let network = Self {
            nodes: members.iter().filter(|&&member| member).count(),
            directed: graph.edges.directed(),
            edges: graph.edges.fixed_count(),
            timed_edges: timed.count(),
            topic_edges: added.len(),
            isolated_nodes,
            nodes_with_position: nodes.filter(has_position).count(),
        };
        (network, members)
    }
}
