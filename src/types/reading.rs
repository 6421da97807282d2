//! A reading: what every source is decoded into.

use std::num::NonZeroU32;

use crate::types::graph::NodeId;
use crate::types::time::Time;

/// The largest magnitude of a value. It keeps sums of squares finite, even in an `f32`.
pub const MAX_VALUE: f64 = 1e18;

/// One observation of one node.
#[derive(Debug, Clone, Copy)]
pub struct Reading {
    /// When it was taken.
    pub time: Time,
    /// Where it was taken.
    pub node: NodeId,
    /// Who was seen, if this is a sighting.
    who: Option<NonZeroU32>,
    /// NaN stands for no value, which keeps the struct at 24 bytes.
    value: f64,
}

impl Reading {
    /// A reading with no value: an activation as it stands.
    pub fn bare(time: Time, node: NodeId) -> Self {
        Self { time, node, who: None, value: f64::NAN }
    }

    /// A measurement, unless `value` is NaN or beyond [`MAX_VALUE`].
    pub fn measured(time: Time, node: NodeId, value: f64) -> Option<Self> {
        (value.abs() <= MAX_VALUE).then_some(Self { time, node, who: None, value })
    }

    /// Somebody seen at `node`. The node's signal is then how many distinct ones it saw in the layer.
    pub fn sighting(time: Time, node: NodeId, who: &str) -> Self {
        // Ids need only differ within one node and layer, and the hash must outlive releases.
        let who = NonZeroU32::new(crc32fast::hash(who.as_bytes())).unwrap_or(NonZeroU32::MAX);
        Self { who: Some(who), ..Self::bare(time, node) }
    }

    /// A hash of who was seen, if this is a sighting.
    pub fn who(&self) -> Option<u32> {
        self.who.map(u32::from)
    }

    /// Whether it has no value and is no sighting.
    pub fn is_bare(&self) -> bool {
        self.value.is_nan() && self.who.is_none()
    }

    /// The measured value, if there is one.
    pub fn value(&self) -> Option<f64> {
        (!self.value.is_nan()).then_some(self.value)
    }
}
