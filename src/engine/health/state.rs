//! What can be wrong with a sensor.

use serde::{Deserialize, Serialize};

use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// The health of a node. Checkpoints hold these numbers, so they never change.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SensorState {
    /// Nothing is known to be wrong.
    #[default]
    Ok = 0,
    /// It used to report in every layer, and has stopped.
    Silent = 1,
    /// It repeats one value.
    Frozen = 2,
    /// It reads an impossible value, or one that marks an error.
    Invalid = 3,
    /// It drops out again and again.
    Intermittent = 4,
    /// It has moved to another level, and its neighbours have not.
    Shifted = 5,
    /// Its speeds jump about, and those of its neighbours do not.
    Noisy = 6,
}

impl SensorState {
    /// Every state but [`SensorState::Ok`].
    pub const FAULTS: [Self; 6] =
        [Self::Silent, Self::Frozen, Self::Invalid, Self::Intermittent, Self::Shifted, Self::Noisy];
}

impl std::fmt::Display for SensorState {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// A node has become faulty, or has recovered.
#[derive(Debug, Clone, PartialEq)]
pub struct SensorChange {
    /// The node.
    pub node: NodeId,
    /// The layer that showed it.
    pub layer: Layer,
    /// Its state from now on.
    pub state: SensorState,
    /// The first layer of the fault, also when it has recovered.
    pub since: Layer,
    /// One plain sentence.
    pub message: String,
}
