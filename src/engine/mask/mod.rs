//! Signals to masks: which nodes are active in a layer, judged against what is usual for them.

mod baseline;
mod level;
mod masker;
mod periods;
mod running;

pub use baseline::Baseline;
pub use level::Level;
pub use masker::Masker;
pub use periods::Periods;
pub use running::Running;

use crate::types::graph::NodeId;

/// The active nodes of one layer.
#[derive(Debug, Clone, Default)]
pub struct Mask {
    /// In name order.
    pub nodes: Vec<NodeId>,
    /// What made each of them active. Empty when the layer has only bare activations.
    pub departures: Vec<Option<Departure>>,
}

/// A value that crossed the threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Departure {
    /// The node's signal.
    pub value: f64,
    /// What it was compared with.
    pub usual: f64,
    /// How far from that it commonly lies.
    pub deviation: f64,
}
