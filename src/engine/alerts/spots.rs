//! Hot spots that have had their alert. A new one inside a large old jam deserves another.

use foldhash::{HashMap, HashSet};

use crate::types::graph::{Edges, NodeId};
use crate::types::time::Layer;

/// A spot is forgotten after this many layers without being hot.
const COOLING_LAYERS: i64 = 6;

/// The nodes of known hot spots, each with the layer in which it was last hot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spots(pub HashMap<NodeId, Layer>);

impl Spots {
    /// Adds the `hot` nodes that continue a known spot, and lets the old ones cool.
    pub fn follow(&mut self, layer: Layer, hot: &HashSet<NodeId>, edges: &Edges) {
        self.0.retain(|_, last| layer - *last <= COOLING_LAYERS);
        let touches = |&node: &NodeId| self.holds(node) || edges.sources(node).iter().any(|&source| self.holds(source));
        self.spread(layer, hot.iter().copied().filter(touches).collect(), hot, edges);
    }

    /// Adds `from`, and every node of `hot` from which a path of hot nodes leads to them.
    pub fn spread(&mut self, layer: Layer, mut from: Vec<NodeId>, hot: &HashSet<NodeId>, edges: &Edges) {
        while let Some(node) = from.pop() {
            if self.0.insert(node, layer) != Some(layer) {
                from.extend(edges.sources(node).iter().filter(|source| hot.contains(source)));
            }
        }
    }

    pub fn holds(&self, node: NodeId) -> bool {
        self.0.contains_key(&node)
    }
}
