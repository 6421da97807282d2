//! Where a burst comes from.

use foldhash::HashMap;

use crate::types::graph::{Graph, NodeId};

/// With fewer active nodes, any of them says where to look.
pub const LEAST_BURST: u32 = 8;

/// The node of a component that can have caused most of its `active` nodes, if one stands out.
/// `nodes` are all of the component's, in name order.
pub fn origin(active: impl Iterator<Item = NodeId>, nodes: &[(NodeId, u32)], graph: &Graph) -> Option<NodeId> {
    let mut followers: HashMap<_, _> = nodes.iter().map(|&(node, _)| (node, 0_usize)).collect();
    let mut count = 0;
    for node in active {
        count += 1;
        for source in graph.edges.sources(node) {
            if let Some(followers) = followers.get_mut(source) {
                *followers += 1;
            }
        }
    }
    let (origin, _) = nodes.iter().rev().max_by_key(|(node, _)| followers[node])?;
    // On a directed graph the largest source is the origin even in a cascade. Elsewhere, a crowd has no centre.
    let needed = if graph.edges.directed() { 2 } else { (count / 2).max(LEAST_BURST as usize) };
    (followers[origin] >= needed).then_some(*origin)
}
