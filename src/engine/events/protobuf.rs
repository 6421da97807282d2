//! Events as protobuf messages.

use super::encoder::Omitted;
use super::{Encoder, Event};
use crate::engine::components::Member;
use crate::types::graph::NodeId;
use crate::types::time::Layer;
use crate::types::wire::{self, event};

pub(super) fn message(encoder: &Encoder, source: &Event, omitted: Omitted) -> wire::Event {
    let Encoder { names, step } = encoder;
    let first = source.id().layer;
    let micros = |layer: Layer| step.start_of(layer).0;
    let name = |node: NodeId| names.name(node).to_owned();
    let layers = |members: &[Member]| {
        let layer = |members: &[Member]| event::Activations {
            time_micros: micros(first + i64::from(members[0].layer)),
            nodes: members.iter().map(|member| name(member.node)).collect(),
        };
        members.chunk_by(|a, b| a.layer == b.layer).map(layer).collect()
    };
    let body = match source {
        Event::Opened(opened) => event::Type::Opened(event::Opened {
            time_micros: micros(opened.layer.next()),
            start_micros: micros(first),
            size: opened.size,
            spread: opened.spread as u64,
            node: name(opened.node),
            forecast: opened.forecast.as_ref().map(|forecast| event::Forecast {
                pattern: forecast.pattern,
                next: forecast.next.iter().copied().map(name).collect(),
                remaining_seconds: forecast.remaining.map(|layers| step.times(layers.cast_signed()).seconds()),
            }),
        }),
        Event::Merged { layer, into, .. } => {
            event::Type::Merged(event::Merged { time_micros: micros(layer.next()), into: into.text(names) })
        }
        Event::Closed(closed, classification) => event::Type::Closed(event::Closed {
            start_micros: micros(first),
            end_micros: micros(first + i64::from(closed.width)),
            size: closed.size,
            width: closed.width,
            spread: (closed.nodes.len() + omitted.nodes) as u64,
            edges: closed.edges,
            nodes: closed.nodes.iter().map(|&(node, count)| event::NodeCount { node: name(node), count }).collect(),
            truncated: closed.truncated,
            pattern: classification.map(|classification| classification.nearest.pattern),
            distance: classification.map(|classification| classification.nearest.distance),
            anomalous: classification.map(|classification| classification.anomalous),
            members: layers(&closed.members),
            nodes_omitted: omitted.nodes as u64,
            members_omitted: omitted.members as u64,
        }),
        Event::Anomaly(alert) => event::Type::Anomaly(event::Anomaly {
            time_micros: micros(alert.layer.next()),
            start_micros: micros(first),
            node: name(alert.node),
            reasons: alert.reasons.iter().map(ToString::to_string).collect(),
            score: alert.score,
            pattern: alert.pattern,
            message: alert.message.clone(),
            open: alert.open,
            size: alert.size,
            spread: alert.spread as u64,
            trail: layers(&alert.trail),
        }),
    };
    let id = encoder.key(source);
    wire::Event { event_id: format!("{}:{id}", source.id_prefix()), id, r#type: Some(body) }
}
