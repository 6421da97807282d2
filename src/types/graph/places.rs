//! What a nodes file says about each node.

use foldhash::HashMap;

use super::NodeId;

/// One node's description. Every part is optional.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Place {
    /// A name for people.
    pub label: Option<String>,
    /// `[x, y]`, or `[longitude, latitude]` when [`Places::geographic`].
    pub position: Option<[f64; 2]>,
    /// Free words, for mutes and for naming patterns.
    pub tags: Vec<String>,
}

/// The described nodes of a graph.
#[derive(Debug, Default)]
pub struct Places {
    pub(super) by_node: HashMap<NodeId, Place>,
    /// Whether positions are degrees on the globe.
    pub geographic: bool,
}

impl Places {
    /// The description of `node`, if it has one.
    pub fn get(&self, node: NodeId) -> Option<&Place> {
        self.by_node.get(&node)
    }

    /// Whether any node carries `tag`.
    pub fn has_tag(&self, tag: &str) -> bool {
        self.by_node.values().any(|place| place.tags.iter().any(|own| own == tag))
    }
}
