//! The rule for an outage: how long the whole feed may be silent.

use super::Longest;
use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// One or two empty layers are a delay, even in a feed that has never had any.
const LEAST_GAP: i64 = 3;
/// A feed must have had readings in this many layers before it can stop, so that one stray row is no feed.
const LEAST_LIVE: u64 = 12;

/// What is known of the silences of the whole feed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Feed {
    /// The layers that have had readings.
    pub live_layers: u64,
    /// The longest runs of empty layers.
    pub gaps: Longest,
    /// The first node by name of the last layer with readings. An outage is reported there.
    pub node: Option<NodeId>,
    /// While an outage has an alert: its first layer, and the layer that raised the alert.
    pub alerted: Option<(Layer, Layer)>,
}

impl Feed {
    /// How many empty layers in a row are an outage, where `usual` are ordinary.
    pub fn outage_layers(usual: u32) -> i64 {
        LEAST_GAP.max(2 * i64::from(usual) + 1)
    }

    /// The longest ordinary run of empty layers: the `trained` one, or else the stream's own after `warmup` layers.
    pub fn usual_gap(&self, trained: Option<u32>, warmup: u64) -> Option<u32> {
        let needed = if trained.is_some() { LEAST_LIVE } else { LEAST_LIVE.max(warmup) };
        (self.live_layers >= needed).then(|| trained.unwrap_or(self.gaps.usual()))
    }

    /// Takes note of a layer with readings that came after `gap` empty ones.
    pub fn hear(&mut self, gap: i64, node: Option<NodeId>) {
        self.live_layers = self.live_layers.saturating_add(1);
        self.gaps.add(gap.try_into().unwrap_or(u32::MAX));
        self.node = node.or(self.node);
    }
}
