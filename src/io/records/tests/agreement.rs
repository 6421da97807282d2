//! The hand-written readers against the libraries that they stand in for.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use prost::Message;

use super::*;
use crate::io::records::rows::Rows;
use crate::types::wire;

const CONFIGS: [&str; 3] = ["value_field = 'm.v'", "", "where = ['node!=b', 'unit!=true']"];

fn number() -> impl Strategy<Value = String> {
    prop_oneof![
        6 => "-?(0|[1-9][0-9]{0,9})(\\.[0-9]{1,8})?",
        2 => "-?[1-9][0-9]{0,21}(\\.[0-9]{1,20})?([eE][+-]?[0-9]{1,3})?",
        1 => select(&["-0", "-0.0", "01", "1.", ".5", "+1", "9223372036854775808", "18446744073709551623"]).prop_map(From::from),
    ]
}

fn any_value() -> impl Strategy<Value = String> {
    let words =
        ["null", "true", "false", r#""a""#, r#""é""#, r#""\u0062""#, r#""\ud800""#, "\"\t\"", "[1,{}]", "{\"v\":[]}"];
    prop_oneof![2 => number(), 1 => select(words.to_vec()).prop_map(From::from)]
}

/// Mostly good readings, with the value inside `m`, in any order and spacing and among other fields.
fn object() -> impl Strategy<Value = String> {
    let other = (select(&["unit", "t", "v", "timer", "time", "m"]), any_value());
    let node = prop_oneof![4 => "\"[ab7é]\"", 1 => any_value()];
    let fields =
        (number(), node, any_value(), prop::collection::vec(other, 0..2)).prop_map(|(time, node, value, mut all)| {
            all.extend([("time", time), ("node", node), ("m", format!(r#"{{"v":{value}}}"#))]);
            all
        });
    (fields.prop_shuffle(), "[ \n]?").prop_map(|(fields, gap)| {
        let fields: Vec<_> =
            fields.iter().map(|(name, value)| format!("{gap}\"{name}\"{gap}:{gap}{value}{gap}")).collect();
        format!("{{{}}}", fields.join(","))
    })
}

/// Now and then, one byte is changed or the end is cut off.
fn damaged(payload: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![select(b"{}[],:\"\\ 0e-.".as_slice()), any::<u8>()];
    (payload, 0..6, any::<Index>(), byte).prop_map(|(mut bytes, damage, at, byte)| {
        let at = at.index(bytes.len());
        match damage {
            0 => bytes[at] = byte,
            1 => bytes.insert(at, byte),
            2 => bytes.truncate(at),
            _ => {}
        }
        bytes
    })
}

fn document() -> impl Strategy<Value = Vec<u8>> {
    let array = prop::collection::vec(object(), 0..3).prop_map(|objects| format!("[{}]", objects.join(",")));
    damaged(prop_oneof![object(), array].prop_map(String::into_bytes))
}

fn batch() -> impl Strategy<Value = Vec<u8>> {
    damaged(prop::collection::vec((0..1_i64 << 50, "[ab7x]{1,2}", -1e3..1e3), 1..20).prop_map(|readings| {
        let (times_micros, nodes, values) = readings.into_iter().collect();
        wire::ReadingBatch { times_micros, nodes, values }.encode_to_vec()
    }))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_json_scanner_agrees_with_serde_json(payload in document(), config in select(&CONFIGS)) {
        let [mut scanned, mut parsed] = [(); 2].map(|()| Bench::new(config));
        parsed.decoder.readings.scanner = None;
        prop_assert_eq!(scanned.read(&payload), parsed.read(&payload));
        prop_assert_eq!(scanned.decoder.take_skipped(), parsed.decoder.take_skipped());
    }

    #[test]
    fn no_payload_makes_any_reader_panic(payload in prop_oneof![document(), batch(), prop::collection::vec(0..8_u8, 0..40)]) {
        exercise(&payload);
    }

    #[test]
    fn a_batch_is_read_as_the_generated_code_reads_it(payload in batch()) {
        let mut bench = Bench::new("");
        if let Ok(lines) = bench.read(&payload) {
            let batch = wire::ReadingBatch::decode(payload.as_slice()).unwrap();
            let singly = batch.nodes.iter().enumerate().flat_map(|(at, node)| {
                let time_micros = batch.times_micros.get(at).or(batch.times_micros.first()).copied();
                let reading = wire::Reading { time_micros, node: node.clone(), value: batch.values.get(at).copied() };
                bench.read(reading.encode_to_vec()).unwrap()
            });
            prop_assert_eq!(lines, singly.collect::<Vec<_>>());
        }
    }
}

/// Without this, a scanner that always gave up would agree with everything.
#[test]
fn the_json_scanner_takes_ordinary_records_itself() {
    let bench = Bench::new("");
    let reader = &bench.decoder.readings;
    for payload in [
        r#"{"time": 1700000040, "node": "a", "value": 3.5}"#,
        r#"{"node":7,"tags":{"lane":[1,2]},"value":0.30000000000000004,"time":1700000040000000000}"#,
        r#"[{"time":"2023-11-14T22:14:00Z","node":"Zürich"}]"#,
    ] {
        let record = Record::of(payload.as_bytes());
        let mut readings = Vec::<Reading>::new();
        let mut rows = Rows::new(&reader.rules, &bench.names, &record, &mut readings);
        assert!(reader.scanner.as_ref().unwrap().read(payload.as_bytes(), &mut rows).is_some(), "{payload}");
        assert_eq!(readings.len(), 1);
    }
}
