//! What the detector reports, and its JSON and protobuf forms.

mod encoder;
mod json;
mod protobuf;
pub mod record;

pub use encoder::Encoder;

pub use crate::engine::alerts::Alert;
use crate::engine::components::{Closed, ComponentId};
use crate::engine::patterns::{Forecast, Nearest};
use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// Something that a sealed layer brought about.
#[derive(Debug, Clone, PartialEq)]
pub enum Event {
    /// A live component has reached the report size.
    Opened(Opened),
    /// An announced component has joined an older one.
    Merged {
        /// The id that ceases to be.
        id: ComponentId,
        /// The layer that joined them.
        layer: Layer,
        /// The id that lives on.
        into: ComponentId,
    },
    /// A component has ended. With a model, there is a classification on it.
    Closed(Closed, Option<Classification>),
    /// A component is unusual.
    Anomaly(Box<Alert>),
}

/// A live component as it was first announced.
#[derive(Debug, Clone, PartialEq)]
pub struct Opened {
    /// Its id.
    pub id: ComponentId,
    /// The layer in which it reached the report size.
    pub layer: Layer,
    /// Its activations so far.
    pub size: u64,
    /// Its distinct nodes so far.
    pub spread: usize,
    /// The node that has been active longest.
    pub node: NodeId,
    /// What the model expects of it.
    pub forecast: Option<Forecast>,
}

/// What a model makes of a closed component.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Classification {
    /// Its pattern, and its distance from it.
    pub nearest: Nearest,
    /// Whether it was found unusual, while open or now.
    pub anomalous: bool,
}

impl Event {
    /// The component that it is about.
    pub fn id(&self) -> ComponentId {
        match self {
            Self::Opened(opened) => opened.id,
            Self::Merged { id, .. } => *id,
            Self::Closed(closed, _) => closed.id,
            Self::Anomaly(alert) => alert.id,
        }
    }

    /// Visits the nodes that make up most of its text.
    #[inline]
    fn for_each_node(&self, mut visit: impl FnMut(NodeId)) {
        visit(self.id().node);
        match self {
            Self::Opened(Opened { node, forecast, .. }) => {
                forecast.iter().flat_map(|forecast| &forecast.next).chain([node]).copied().for_each(visit);
            }
            Self::Closed(closed, _) => closed.nodes.iter().for_each(|&(node, _)| visit(node)),
            Self::Merged { into, .. } => visit(into.node),
            Self::Anomaly(_) => {}
        }
    }

    /// Its `type` field.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Opened(_) => "opened",
            Self::Merged { .. } => "merged",
            Self::Closed(..) => "closed",
            Self::Anomaly(_) => "anomaly",
        }
    }

    /// What goes before the component's id to make the event's own.
    ///
    /// Only alerts can repeat for one component: once a layer while it is open, and once after.
    fn id_prefix(&self) -> std::borrow::Cow<'static, str> {
        match self {
            Self::Anomaly(alert) if alert.open => format!("anomaly+{}", alert.layer - alert.id.layer).into(),
            _ => self.kind().into(),
        }
    }
}
