//! A component that has ended.

use super::{ComponentId, Member};
use crate::types::graph::NodeId;

/// All that is known of it. Its memory is proportional to its spread and the activations that were kept.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Closed {
    /// Its id, which holds its first layer.
    pub id: ComponentId,
    /// Layers.
    pub width: u32,
    /// Activations.
    pub size: u64,
    /// Causal edges.
    pub edges: u64,
    /// Layers active for each node, in name order: the static features.
    pub nodes: Vec<(NodeId, u32)>,
    /// The activations that were kept. If that is all of them, they are by layer and then name.
    pub members: Vec<Member>,
    /// Whether it was cut at the greatest width.
    pub truncated: bool,
    /// Whether it is made of several sizeable components.
    pub mixed: bool,
}

/// The node that was active longest, the first by name among equals.
pub fn heaviest(nodes: &[(NodeId, u32)]) -> NodeId {
    nodes.iter().rev().max_by_key(|(_, count)| count).map_or(NodeId(0), |(node, _)| *node)
}
