//! What the tests of this folder share, and the tests that span its files.

use prost::Message;
use serde_json::json;

use super::{Forecast, Remaining};
use crate::engine::components::ComponentId;
use crate::engine::events::{Encoder, Event, Opened};
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::{AlertOptions, Encoding, Method, MethodOptions};
use crate::types::time::Layer;
use crate::types::wire::{self, event};

/// Steps of five minutes, in UTC.
pub fn method() -> Method {
    let options = MethodOptions { step: Some("5m".parse().unwrap()), ..MethodOptions::default() };
    options.resolve(&AlertOptions::default(), None).unwrap().method
}

/// The layer of a minute of a day, counted from Monday 5 January 1970.
pub fn at(day: i64, minute: i64) -> Layer {
    Layer((4 + day) * 288 + minute / 5)
}

#[test]
fn json_and_protobuf_hold_the_same_forecast() {
    let graph = Graph::from_pairs([("a", "b")], false).unwrap();
    let remaining = Some(Remaining { low: 1, median: 2, high: 5 });
    let message = "say \"when\"".to_owned();
    let forecast =
        Forecast { pattern: 3, usual: true, active: vec![NodeId(0)], next: vec![NodeId(1)], remaining, message };
    let id = ComponentId::default();
    let opened =
        Event::Opened(Opened { id, layer: id.layer, size: 9, spread: 1, node: id.node, forecast: Some(forecast) });
    let encode = |encoding| {
        let mut bytes = Vec::new();
        Encoder::new(graph.names.clone(), method().step).message(&opened, encoding, usize::MAX, &mut bytes);
        bytes
    };
    let expected = json!({"pattern": 3, "usual": true, "message": "say \"when\"", "active": ["a"], "next": ["b"],
        "remaining_low_seconds": 300.0, "remaining_seconds": 600.0, "remaining_high_seconds": 1500.0});
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&encode(Encoding::Json)).unwrap()["forecast"], expected);
    let decoded = wire::Event::decode(&encode(Encoding::Protobuf)[..]).unwrap();
    let Some(event::Type::Opened(event::Opened { forecast: Some(it), .. })) = decoded.r#type else {
        panic!("no forecast")
    };
    let fields = json!({"pattern": it.pattern, "usual": it.usual, "message": it.message, "active": it.active, "next": it.next,
        "remaining_low_seconds": it.remaining_low_seconds, "remaining_seconds": it.remaining_seconds,
        "remaining_high_seconds": it.remaining_high_seconds});
    assert_eq!(fields, expected);
}
