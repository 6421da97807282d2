//! What the readings are like, and which nodes have them.

use serde::Serialize;

use crate::io::sanity::{Census, Summary};
use crate::types::graph::{Names, NodeId};

/// How many names a report gives as examples.
pub const EXAMPLES: usize = 5;

/// The counts of a signal.
#[derive(Debug, Serialize)]
pub struct Signal {
    #[serde(flatten)]
    pub summary: Summary,
    /// How many nodes have readings.
    pub nodes: usize,
    /// Those of them that are not in the graph.
    pub unknown_nodes: Nodes,
    /// The nodes of the graph that have none.
    pub silent_nodes: Nodes,
}

/// Some nodes: how many, and the first few.
#[derive(Debug, Serialize)]
pub struct Nodes {
    pub count: usize,
    pub examples: Vec<String>,
}

impl Signal {
    /// The counts, unless there was no reading. `members` says of each id whether the graph has it.
    pub fn of(census: &Census, names: &Names, members: &[bool]) -> Option<Self> {
        let seen = |node: &NodeId| census.has_seen(*node);
        let all = (0..members.len() as u32).map(NodeId);
        Some(Self {
            summary: census.summary()?,
            nodes: all.clone().filter(seen).count(),
            unknown_nodes: Nodes::of(all.clone().filter(|node| seen(node) && !members[node.index()]), names),
            silent_nodes: Nodes::of(all.filter(|node| !seen(node) && members[node.index()]), names),
        })
    }
}

impl Nodes {
    pub fn of(nodes: impl Iterator<Item = NodeId> + Clone, names: &Names) -> Self {
        Self {
            examples: nodes.clone().take(EXAMPLES).map(|node| names.name(node).into()).collect(),
            count: nodes.count(),
        }
    }

    /// The first few names, for a sentence.
    pub fn examples(&self) -> String {
        let names: Vec<_> = self.examples.iter().map(|name| format!("{name:?}")).collect();
        names.join(", ") + if self.count > names.len() { ", ..." } else { "" }
    }
}
