//! What the threshold makes of one layer.

use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// The active nodes of one layer, and the unusual ones.
#[derive(Debug, Clone, Default)]
pub struct Mask {
    /// The active nodes, in name order.
    pub nodes: Vec<NodeId>,
    /// The value of each. Empty when the layer has only bare activations.
    pub departures: Vec<Option<Departure>>,
    /// The sound nodes that are far from their baseline, by id. An everyday jam is active and not unusual.
    pub unusual: Vec<(NodeId, Departure)>,
    /// The nodes that have no reading to believe, by id.
    pub unread: Vec<NodeId>,
    /// How many nodes had a value that could be compared with a baseline.
    pub judged: usize,
}

/// A value beside what was expected.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Departure {
    /// The node's signal.
    pub value: f64,
    /// What it was compared with.
    pub usual: f64,
    /// How far from that it commonly lies.
    pub deviation: f64,
    /// The node's [`crate::engine::health::Profile::scale`].
    pub scale: f64,
    /// The [`super::Rule::score`] of the value.
    pub score: f64,
}

impl Departure {
    /// A value this many deviations from its baseline is unusual: about one in forty, on one side.
    pub const UNUSUAL: f64 = 2.0;

    /// The least and the greatest value that would not have been unusual.
    pub fn band(&self) -> (f64, f64) {
        (self.usual - Self::UNUSUAL * self.deviation, self.usual + Self::UNUSUAL * self.deviation)
    }

    /// Whether it is the count of a node that is silent in most layers.
    pub fn is_of_rare_count(&self, method: &Method) -> bool {
        method.aggregate.silence_is_zero() && self.usual < 1.0
    }
}
