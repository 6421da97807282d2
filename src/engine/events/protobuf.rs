//! Events as protobuf messages.

use super::event::{Event, Omitted, alert_prefix};
use crate::engine::alerts::Observation;
use crate::engine::components::Member;
use crate::types::graph::{Names, NodeId};
use crate::types::time::{Layer, Step};
use crate::types::wire::{self, event};

pub(super) fn message(names: &Names, step: Step, source: &Event, omitted: Omitted) -> wire::Event {
    let id = source.id().text(names);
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
    let observation = |seen: &Observation| {
        let (low, high) = seen.band.unzip();
        event::Observation { time_micros: micros(seen.layer), value: seen.value, low, high }
    };
    let body = match source {
        Event::Opened(opened) => event::Type::Opened(event::Opened {
            time_micros: micros(opened.layer.next()),
            start_micros: micros(first),
            size: opened.size,
            spread: opened.spread as u64,
            node: name(opened.node),
            forecast: opened.forecast.as_ref().map(|forecast| {
                let [remaining_low_seconds, remaining_seconds, remaining_high_seconds] =
                    forecast.remaining_seconds(step);
                event::Forecast {
                    pattern: forecast.pattern,
                    usual: forecast.usual,
                    message: forecast.message.clone(),
                    active: forecast.active.iter().copied().map(name).collect(),
                    next: forecast.next.iter().copied().map(name).collect(),
                    remaining_seconds,
                    remaining_low_seconds,
                    remaining_high_seconds,
                }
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
            fits: classification.map(|classification| classification.nearest.fits),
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
            value: alert.departure.map(|departure| departure.value),
            expected: alert.departure.map(|departure| departure.usual),
            label: alert.place.label.clone(),
            tags: alert.place.tags.clone(),
            position: alert.place.position.map(Vec::from).unwrap_or_default(),
            readings: alert.readings.iter().map(observation).collect(),
        }),
        Event::Resolved(end) => event::Type::Resolved(event::Resolved {
            time_micros: micros(end.layer.next()),
            start_micros: micros(end.raised.next()),
            node: name(end.node),
            alert: format!("{}:{id}", alert_prefix(end)),
            duration_seconds: step.times(end.layer - end.raised).seconds(),
            peak_score: end.peak_score,
            message: end.message.clone(),
        }),
        Event::Sensor(change) => event::Type::Sensor(event::Sensor {
            time_micros: micros(change.layer.next()),
            since_micros: micros(change.since),
            node: name(change.node),
            state: change.state.to_string(),
            message: change.message.clone(),
        }),
    };
    wire::Event { event_id: format!("{}:{id}", source.id_prefix()), id, r#type: Some(body) }
}
