//! Alerts that have not been resolved yet.

use super::{Alert, AlertContext, Resolution};
use crate::engine::components::{ComponentId, Slot};
use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// An alert whose cause lasts.
#[derive(Debug, Clone, PartialEq)]
pub struct OpenAlert {
    /// The component that it named.
    pub id: ComponentId,
    /// The layer that raised it.
    pub raised: Layer,
    /// The node that it named.
    pub node: NodeId,
    /// Where that component is now. A network-wide alert has none.
    pub slot: Option<Slot>,
    /// The node whose value raised it, if one did. It ends early when that node is back to normal.
    pub watched: Option<NodeId>,
    /// The highest score since.
    pub peak_score: f64,
}

impl OpenAlert {
    /// For an alert that has just been raised.
    pub fn new(alert: &Alert, slot: Option<Slot>, watched: Option<NodeId>) -> Self {
        Self { id: alert.id, raised: alert.layer, node: alert.node, slot, watched, peak_score: alert.score }
    }

    /// Its end in the layer of `context`. `was_open` is false for an alert on a component that had closed.
    pub fn resolve(&self, was_open: bool, context: AlertContext) -> Resolution {
        let layer = context.layer.max(self.raised);
        let place = if self.slot.is_some() { context.graph.label(self.node) } else { "The whole network" };
        let message = match layer - self.raised {
            0 => format!("{place}: the alert is over"),
            layers => {
                format!("{place}: the alert is over after {}", context.settings.method.step.times(layers).in_words())
            }
        };
        let peak_score = (self.peak_score * 1e3).round() / 1e3;
        Resolution { id: self.id, raised: self.raised, was_open, layer, node: self.node, peak_score, message }
    }
}
