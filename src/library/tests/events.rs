//! Keeps the typed events equal to the JSON. If a test here fails, add the new field to `event.rs` and `events.jsonl`.

use std::collections::BTreeSet;

use clap::ValueEnum;
use serde_json::Value;

use super::{END, HISTORY_MINUTES, path, trained, watch};
use crate::engine::health;
use crate::library::event::{Event, Reason, SensorState};
use crate::types::settings;

/// An event of each type with every field, also those that only Kafka's size limit or a file of nodes brings.
const SAMPLES: &str = include_str!("events.jsonl");

/// Checks that `json` loses nothing in the typed form, and returns its type.
fn round_trip(json: &str) -> String {
    let event: Event = serde_json::from_str(json).unwrap_or_else(|error| panic!("{error}: {json}"));
    let expected: Value = serde_json::from_str(json).unwrap();
    assert_eq!(serde_json::to_value(&event).unwrap(), expected);
    expected["type"].as_str().unwrap().into()
}

#[test]
fn every_field_of_a_detectors_events_survives_the_typed_form() {
    let mut types = BTreeSet::new();
    for builder in [trained(), path().alerts_per_day(20.0)] {
        let mut detector = builder.build().unwrap();
        let mut events = watch(&mut detector, HISTORY_MINUTES..END);
        events.extend(detector.advance_to(super::minute(END + 100)).unwrap());
        events.extend(detector.finish());
        types.extend(events.iter().map(|json| round_trip(json)));
    }
    assert_eq!(types, SAMPLES.lines().map(round_trip).collect());
}

#[test]
fn the_samples_have_every_key_that_the_engine_writes() {
    let writer = include_str!("../../engine/events/json.rs");
    let keys: Vec<_> = writer.split(".key(\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert!(keys.len() > 40, "the writer no longer calls `key`");
    for key in keys {
        assert!(SAMPLES.contains(&format!("\"{key}\":")), "the typed events lack the field {key}");
    }
    for sample in SAMPLES.lines() {
        round_trip(sample);
    }
}

#[test]
fn every_reason_and_sensor_state_has_a_typed_form() {
    for reason in settings::Reason::value_variants().iter().chain([&settings::Reason::Outage]) {
        assert_ne!(serde_json::from_value::<Reason>(serde_json::json!(reason)).unwrap(), Reason::Unknown);
    }
    for state in health::SensorState::FAULTS.into_iter().chain([health::SensorState::Ok]) {
        assert_ne!(serde_json::from_value::<SensorState>(serde_json::json!(state)).unwrap(), SensorState::Unknown);
    }
}

#[test]
fn events_of_an_earlier_and_of_a_later_release_can_be_read() {
    let earlier = r#"{"type":"anomaly","id":"0-a","event_id":"anomaly:0-a","time":"1970-01-01T00:02:00Z","node":"a",
        "reasons":["size"],"score":1.5,"pattern":null,"message":"Large.","start":"1970-01-01T00:00:00Z","open":false,
        "size":2,"spread":1,"trail":[]}"#;
    let later = earlier.replace(r#"["size"]"#, r#"["size","weather"],"rain":true"#);
    for (json, reasons) in [(earlier, &[Reason::Size][..]), (&later, &[Reason::Size, Reason::Unknown])] {
        let event = serde_json::from_str(json).unwrap();
        assert!(matches!(&event, Event::Anomaly(alert) if alert.reasons == reasons && alert.value.is_none()));
    }
    assert_eq!(serde_json::from_str::<Event>(r#"{"type":"rain","id":"0-a"}"#).unwrap(), Event::Unknown);
}
