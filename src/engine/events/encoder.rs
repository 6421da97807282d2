//! Events to bytes, within a size limit where there is one.

use std::cmp::Reverse;
use std::sync::Arc;

use prost::Message;

use super::event::{Event, Omitted};
use super::{json, protobuf};
use crate::engine::components::Closed;
use crate::types::graph::Names;
use crate::types::settings::Encoding;
use crate::types::time::Step;

/// Encodes the events of one detector, on any thread.
#[derive(Clone)]
pub struct Encoder {
    names: Arc<Names>,
    step: Step,
}

impl Encoder {
    /// For events about these names, in layers of this step.
    pub fn new(names: Arc<Names>, step: Step) -> Self {
        Self { names, step }
    }

    /// Goes through `events`, asking ahead for the names in them, which on a large graph all miss the cache.
    pub fn prefetching<'e>(&self, events: &'e [Event]) -> impl Iterator<Item = &'e Event> {
        events.iter().enumerate().map(|(at, event)| {
            if let Some(far) = events.get(at + 4) {
                far.for_each_node(|node| self.names.prefetch_place(node));
            }
            if let Some(near) = events.get(at + 2) {
                near.for_each_node(|node| self.names.prefetch_text(node));
            }
            event
        })
    }

    /// Appends `event` as JSON, and a newline.
    pub fn json_line(&self, event: &Event, out: &mut Vec<u8>) {
        json::write(&self.names, self.step, event, Omitted::default(), out);
        out.push(b'\n');
    }

    /// The key of the event's Kafka record: its component's id.
    pub fn key(&self, event: &Event) -> String {
        event.id().text(&self.names)
    }

    /// Replaces `out` by the event. Its lists are shortened until it has at most `limit` bytes.
    pub fn message(&self, event: &Event, encoding: Encoding, limit: usize, out: &mut Vec<u8>) {
        let encode = |event: &Event, omitted, out: &mut Vec<u8>| {
            out.clear();
            match encoding {
                Encoding::Json => json::write(&self.names, self.step, event, omitted, out),
                Encoding::Protobuf => {
                    protobuf::message(&self.names, self.step, event, omitted).encode(out).expect("a vector grows")
                }
            }
        };
        encode(event, Omitted::default(), out);
        if out.len() > limit {
            let mut event = event.clone();
            let mut omitted = Omitted::default();
            while out.len() > limit && shorten(&mut event, &mut omitted, 0.95 * limit as f64 / out.len() as f64) {
                encode(&event, omitted, out);
            }
        }
    }
}

/// Keeps the `share` of one of the event's lists that matters most. False if nothing is left to cut.
fn shorten(event: &mut Event, omitted: &mut Omitted, share: f64) -> bool {
    let kept = |len: usize| (len as f64 * share) as usize;
    match event {
        Event::Closed(Closed { members, .. }, _) if !members.is_empty() => {
            omitted.members += members.drain(kept(members.len())..).count();
        }
        Event::Closed(Closed { nodes, .. }, _) if !nodes.is_empty() => {
            nodes.sort_by_key(|&(_, count)| Reverse(count));
            omitted.nodes += nodes.drain(kept(nodes.len())..).count();
        }
        Event::Anomaly(alert) if !alert.trail.is_empty() => {
            drop(alert.trail.drain(..alert.trail.len() - kept(alert.trail.len())))
        }
        Event::Opened(opened) => return opened.forecast.take().is_some(),
        _ => return false,
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::components::{ComponentId, Member};
    use crate::types::graph::{Graph, NodeId};
    use crate::types::time::Layer;
    use crate::types::wire;

    fn closed(names: &[String]) -> (Encoder, Event) {
        let graph = Graph::from_pairs(names.iter().map(|name| (name, name)), false).unwrap();
        let nodes: Vec<_> = (0..names.len() as u32).map(|node| (NodeId(node), 1 + node)).collect();
        let members = nodes.iter().map(|&(node, _)| Member { layer: 0, node }).collect();
        let id = ComponentId { layer: Layer(2), node: NodeId(0) };
        let event =
            Event::Closed(Closed { id, width: 3, size: 7, edges: 5, nodes, members, ..Closed::default() }, None);
        (Encoder::new(graph.names, "1m".parse().unwrap()), event)
    }

    #[test]
    fn any_name_stays_text() {
        let name = "a\"b\\c\n\u{1}é";
        let (encoder, event) = closed(&[name.into()]);
        let mut line = Vec::new();
        encoder.json_line(&event, &mut line);
        let expected = serde_json::json!({
            "type": "closed", "id": format!("2-{name}"), "event_id": format!("closed:2-{name}"),
            "start": "1970-01-01T00:02:00Z", "end": "1970-01-01T00:05:00Z",
            "size": 7, "width": 3, "spread": 1, "edges": 5, "truncated": false,
            "nodes": {name: 1}, "members": [{"time": "1970-01-01T00:02:00Z", "node": name}],
        });
        assert_eq!(serde_json::from_slice::<serde_json::Value>(&line).unwrap(), expected);
    }

    #[test]
    fn names_of_any_length_stay_text_beside_one_that_needs_escapes() {
        let names: Vec<_> = (1..40).flat_map(|len| ["é", "\"", "x"].map(|end| "x".repeat(len) + "-" + end)).collect();
        let (encoder, event) = closed(&names);
        let mut line = Vec::new();
        encoder.json_line(&event, &mut line);
        let json: serde_json::Value = serde_json::from_slice(&line).unwrap();
        let count = |name: &String| u64::from(1 + encoder.names.get(name).unwrap().0);
        assert!(names.iter().all(|name| json["nodes"][name] == count(name)), "{json}");
    }

    #[test]
    fn an_oversized_event_keeps_its_heaviest_nodes_and_counts_the_rest() {
        let (encoder, event) = closed(&(0..5000).map(|n| n.to_string()).collect::<Vec<_>>());
        let mut out = Vec::new();
        encoder.message(&event, Encoding::Json, 2000, &mut out);
        let json: serde_json::Value = serde_json::from_slice(&out).unwrap();
        let kept = json["nodes"].as_object().unwrap();
        assert!((1500..=2000).contains(&out.len()) && kept.values().all(|count| count.as_u64().unwrap() > 4800));
        assert_eq!(
            (&json["spread"], &json["nodes_omitted"], &json["members_omitted"]),
            (&5000.into(), &(5000 - kept.len()).into(), &5000.into())
        );

        encoder.message(&event, Encoding::Protobuf, 2000, &mut out);
        let Some(wire::event::Type::Closed(closed)) = wire::Event::decode(&out[..]).unwrap().r#type else {
            panic!("not closed")
        };
        assert!(out.len() <= 2000 && closed.nodes[0].node == "4999");
        assert_eq!((closed.spread, closed.nodes_omitted + closed.nodes.len() as u64), (5000, 5000));
    }
}
