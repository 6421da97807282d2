//! An alert, and its component layer by layer.

use serde::Serialize;

use super::map::Map;
use crate::engine::components::Member;
use crate::types::graph::{Graph, NodeId};
use crate::types::time::Time;

/// An `anomaly` event without its trail, and what became of its component.
#[derive(Debug, Clone, Serialize)]
#[allow(missing_docs, reason = "docs/web.md describes the fields")]
pub struct AlertView {
    pub number: u64,
    pub id: String,
    /// The id that its component had last, after any merges.
    pub component: String,
    pub time: Time,
    pub start: Time,
    pub cleared: Option<Time>,
    pub node: String,
    pub label: String,
    pub reasons: Vec<String>,
    pub score: Option<f64>,
    pub pattern: Option<u32>,
    pub message: String,
}

/// The activations that led to an alert.
#[derive(Debug, Serialize)]
pub struct Replay {
    map: Map,
    /// Layers since the component's first, and node of the map.
    activations: Vec<(u32, u32)>,
}

impl Replay {
    /// The map also holds `focus`, the node that the alert points to.
    pub fn new(trail: &[Member], focus: NodeId, graph: &Graph) -> Self {
        let mut nodes: Vec<_> = trail.iter().map(|member| member.node).chain([focus]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let index = Map::index(&nodes);
        let activations = trail.iter().map(|member| (member.layer, index[&member.node])).collect();
        Self { map: Map::of(graph, nodes), activations }
    }
}
