//! Every reader of payloads behind one call, for the fuzzers. It contacts nothing.

use std::sync::{Arc, LazyLock};

use super::decoder::Decoder;
use super::options::FormatOptions;
use super::record::Record;
use super::registry::{Frame, Schema};
use super::rows::Rows;
use crate::types::graph::{Graph, NodeId};
use crate::types::reading::Reading;
use crate::types::settings::Zone;

const AVRO: &str = r#"{"type": "record", "name": "R", "fields": [
    {"name": "time", "type": ["long", {"type": "int", "logicalType": "date"}]},
    {"name": "node", "type": "string"},
    {"name": "value", "type": ["null", "float", {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}]},
    {"name": "more", "type": {"type": "map", "values": {"type": "array", "items": "R"}}}]}"#;
const PROTOBUF: &str = r#"syntax = "proto3"; import "google/protobuf/timestamp.proto";
    message R { google.protobuf.Timestamp time = 1; string node = 2; optional float value = 3; map<int32, R> more = 4; }"#;

static SCHEMAS: LazyLock<[Schema; 2]> = LazyLock::new(|| {
    [("AVRO", AVRO), ("PROTOBUF", PROTOBUF)].map(|(kind, text)| Schema::compile(kind, text, &[]).expect("it is valid"))
});

/// Reads `bytes` in every way, and panics if the JSON scanner and serde_json disagree.
pub fn exercise(bytes: &[u8]) {
    let names = Graph::from_pairs([("a", "7")], false).expect("the names are valid").names;
    let options = FormatOptions::default();
    let decoder = || Decoder::new(&options, Zone::default(), Arc::clone(&names)).expect("the defaults are valid");
    let record = Record::of(bytes);
    let outcome = |mut decoder: Decoder| {
        let mut readings = Vec::new();
        format!("{:?} {readings:?}", decoder.readings(&record, &mut readings))
    };

    let conditions = "kind!=x".parse().ok().map(|condition| vec![condition]);
    for options in [&options, &FormatOptions { conditions, ..FormatOptions::default() }] {
        let decoder = || Decoder::new(options, Zone::default(), Arc::clone(&names)).expect("the options are valid");
        let mut parsing = decoder();
        parsing.readings.scanner = None;
        assert_eq!(outcome(decoder()), outcome(parsing));
    }
    outcome(decoder().with_positions(Arc::new(|x, y| (x < y).then_some(NodeId(0)))));
    decoder().edges(&record, &mut Vec::new()).ok();

    // Schema 1, and for protobuf its first message.
    let Ok(Some(frame)) = Frame::find(bytes, Some(&[0, 0, 0, 0, 1, 0])) else { unreachable!("the header is valid") };
    for schema in SCHEMAS.iter() {
        let mut readings = Vec::<Reading>::new();
        let decoder = decoder();
        let reader = &decoder.readings;
        reader.framed(&frame, schema, &mut Rows::new(&reader.rules, &names, &record, &mut readings)).ok();
    }
}
