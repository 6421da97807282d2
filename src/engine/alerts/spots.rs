//! Hot spots that have had their alert. A new one inside a large old jam gets another.

use foldhash::{HashMap, HashSet};

use crate::types::graph::{Edges, NodeId};
use crate::types::time::{Layer, Span, Step};

/// A node continues a spot if one in this many of its neighbours is in it. On a dense graph, one is always.
const NEIGHBOURS: usize = 8;

/// For how many layers a spot that is no longer hot is remembered: six, but no longer than an incident's pauses.
pub fn cooling_layers(step: Step) -> i64 {
    step.layers_in(Span(3 * Span::HOUR.0)).min(6)
}

/// The nodes of known hot spots, each with the layer in which it was last hot.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spots(pub HashMap<NodeId, Layer>);

impl Spots {
    /// Adds the `hot` nodes that continue a known spot, and lets the old ones cool.
    pub fn follow(&mut self, layer: Layer, cooling: i64, hot: &HashSet<NodeId>, edges: &Edges) {
        self.0.retain(|_, last| layer - *last <= cooling);
        let touches = |&node: &NodeId| {
            let row = edges.sources(node);
            self.holds(node)
                || row.iter().filter(|&&source| self.holds(source)).count() >= row.len().div_ceil(NEIGHBOURS).max(1)
        };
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
