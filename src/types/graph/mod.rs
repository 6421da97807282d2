//! The network: node names, edges that may change over time, and where the nodes are.

mod builder;
mod csr;
mod edges;
mod names;
mod node_set;
mod node_table;
mod per_node;
mod places;
mod ranks;
mod timeline;

use std::sync::Arc;

pub use builder::{GraphBuilder, Key};
pub use edges::{EdgeChange, Edges};
pub use names::{NameError, Names, NodeId};
pub use node_set::NodeSet;
pub use node_table::NodeTable;
pub use per_node::PerNode;
pub use places::{Place, Places};
pub use ranks::Ranks;
pub use timeline::Timeline;

/// A graph. Clones share its bulk, and each follows edge changes on its own.
#[derive(Clone)]
pub struct Graph {
    /// Shared with every thread that decodes readings or writes events.
    pub names: Arc<Names>,
    /// Who can activate whom.
    pub edges: Edges,
    /// Labels, positions and tags, for the nodes that have them.
    pub places: Arc<Places>,
}

impl Graph {
    /// What to call `node` in a sentence: its label, or else its name.
    pub fn label(&self, node: NodeId) -> &str {
        let label = self.places.get(node).and_then(|place| place.label.as_deref());
        label.unwrap_or_else(|| self.names.name(node))
    }

    /// A copy with names of its own, which keeps only the first `unknown` of those outside the graph.
    pub fn with_first_unknown(&self, unknown: usize) -> Self {
        Self { names: Arc::new(self.names.with_first_unknown(unknown)), ..self.clone() }
    }

    /// A fixed graph from pairs of names.
    pub fn from_pairs<N: AsRef<str>>(
        pairs: impl IntoIterator<Item = (N, N)>,
        directed: bool,
    ) -> Result<Self, NameError> {
        let mut builder = GraphBuilder::new(directed);
        for (source, target) in pairs {
            let edge = (builder.key(source.as_ref())?, builder.key(target.as_ref())?);
            builder.add_edge(edge.0, edge.1);
        }
        Ok(builder.build(1))
    }
}
