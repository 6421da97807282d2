//! Nodes outside the graph: those that have gone quiet are forgotten, so that they cannot pile up.

use super::Machine;
use crate::engine::layers::Signal;
use crate::types::graph::NodeId;
use crate::types::time::{Layer, Span};

/// A node that reports once a week is still remembered.
const QUIET: Span = Span(14 * Span::DAY.0);
/// At long steps, the statistics of a node take many layers to warm up again.
const LEAST_QUIET_LAYERS: i64 = 100;
/// Fewer quiet names take too little memory to be worth a restart.
const LEAST_TO_DROP: usize = 1024;

/// When each node outside the graph last had a reading.
#[derive(Debug, Default)]
pub(super) struct Unknown {
    /// By id, from the first after the graph's. `None` for one that is forgotten, or has no sealed reading yet.
    pub heard: Vec<Option<Layer>>,
    /// The nodes that have been heard since the last checkpoint, some of them more than once.
    pub changed: Vec<NodeId>,
    /// How often one has been forgotten.
    forgotten: usize,
}

impl Unknown {
    pub fn set(&mut self, node: NodeId, in_graph: usize, layer: Option<Layer>) {
        let Some(at) = node.index().checked_sub(in_graph) else { return };
        if self.heard.len() <= at {
            self.heard.resize(at + 1, None);
        }
        self.heard[at] = layer;
        self.changed.push(node);
        if self.changed.len() > 2 * self.heard.len() {
            self.changed.sort_unstable();
            self.changed.dedup();
        }
    }
}

impl Machine {
    /// Notes which nodes outside the graph `signal` holds, and now and then forgets those that have long been quiet.
    pub(super) fn forget_quiet_nodes(&mut self, layer: Layer, signal: &Signal) {
        let in_graph = self.graph.names.in_graph();
        if self.graph.names.unknown() == 0 {
            return;
        }
        let quiet = self.settings.method.step.layers_in(QUIET).max(LEAST_QUIET_LAYERS);
        // At fixed layers, so that restarts change nothing.
        if self.last_heard.is_some_and(|last| last.0.div_euclid(quiet / 4) != layer.0.div_euclid(quiet / 4)) {
            for at in 0..self.unknown.heard.len() {
                if self.unknown.heard[at].is_some_and(|heard| layer - heard > quiet) {
                    let node = NodeId((in_graph + at) as u32);
                    self.unknown.set(node, in_graph, None);
                    self.unknown.forgotten += 1;
                    self.forget(node);
                }
            }
        }
        let bare = signal.bare.iter().rev().take_while(|node| node.index() >= in_graph);
        let valued = signal.values.iter().rev().map(|(node, _)| node).take_while(|node| node.index() >= in_graph);
        for &node in bare.chain(valued) {
            self.unknown.set(node, in_graph, Some(layer));
        }
    }

    fn forget(&mut self, node: NodeId) {
        // That is rare, and a replay would not forget it.
        self.steps.abandon();
        self.masker.levels.forget(node);
        if self.differences.0.get(node).is_some() {
            *self.differences.0.entry(node, || None) = None;
        }
    }

    /// Whether so many names have been forgotten that it is worth freeing them. A name cannot be taken out of a
    /// graph, so that takes a full checkpoint, restored on [`crate::types::graph::Graph::with_first_unknown`].
    pub fn has_quiet_names(&self) -> bool {
        let least = LEAST_TO_DROP.min(self.settings.max_unknown_nodes / 4).max(self.graph.names.unknown() / 4);
        self.unknown.forgotten > least
    }
}
