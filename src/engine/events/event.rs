//! The events, as the engine holds them.

use std::borrow::Cow;

use crate::engine::alerts::{Alert, Resolution};
use crate::engine::components::{Closed, ComponentId};
use crate::engine::health::SensorChange;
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
    /// An alert is over.
    Resolved(Box<Resolution>),
    /// A sensor has failed or recovered.
    Sensor(Box<SensorChange>),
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

/// How many nodes and members a closed event has lost to the size limit.
#[derive(Clone, Copy, Default)]
pub(super) struct Omitted {
    pub nodes: usize,
    pub members: usize,
}

impl Event {
    /// The component that it is about. For a sensor, the node and the first layer of its fault.
    pub fn id(&self) -> ComponentId {
        match self {
            Self::Opened(opened) => opened.id,
            Self::Merged { id, .. } => *id,
            Self::Closed(closed, _) => closed.id,
            Self::Anomaly(alert) => alert.id,
            Self::Resolved(resolution) => resolution.id,
            Self::Sensor(change) => ComponentId { layer: change.since, node: change.node },
        }
    }

    /// Visits the nodes that make up most of its text.
    #[inline]
    pub(super) fn for_each_node(&self, mut visit: impl FnMut(NodeId)) {
        visit(self.id().node);
        match self {
            Self::Opened(Opened { node, forecast, .. }) => {
                forecast.iter().flat_map(|forecast| &forecast.next).chain([node]).copied().for_each(visit);
            }
            Self::Closed(closed, _) => closed.nodes.iter().for_each(|&(node, _)| visit(node)),
            Self::Merged { into, .. } => visit(into.node),
            Self::Anomaly(_) | Self::Resolved(_) | Self::Sensor(_) => {}
        }
    }

    /// Its `type` field.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Opened(_) => "opened",
            Self::Merged { .. } => "merged",
            Self::Closed(..) => "closed",
            Self::Anomaly(_) => "anomaly",
            Self::Resolved(_) => "resolved",
            Self::Sensor(_) => "sensor",
        }
    }

    /// What goes before the component's id to make the event's own.
    ///
    /// An alert can repeat for one component: once a layer while it is open, and once after.
    pub(super) fn id_prefix(&self) -> Cow<'static, str> {
        match self {
            Self::Anomaly(alert) => numbered("anomaly", alert.open.then(|| alert.layer - alert.id.layer)),
            Self::Resolved(end) => numbered("resolved", end.was_open.then(|| end.raised - end.id.layer)),
            Self::Sensor(change) => numbered("sensor", Some(change.layer - change.since)),
            _ => self.kind().into(),
        }
    }
}

/// The [`Event::id_prefix`] of the alert that `end` resolves.
pub(super) fn alert_prefix(end: &Resolution) -> Cow<'static, str> {
    numbered("anomaly", end.was_open.then(|| end.raised - end.id.layer))
}

fn numbered(kind: &'static str, number: Option<i64>) -> Cow<'static, str> {
    number.map_or(kind.into(), |number| format!("{kind}+{number}").into())
}
