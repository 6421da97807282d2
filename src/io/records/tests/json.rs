//! JSON records, and through them the rules that every encoding shares.

use super::*;
use crate::io::fields::Weights;

#[test]
fn reads_an_object_or_an_array_of_them() {
    let mut bench = Bench::new("");
    assert_eq!(bench.read(r#"{"time": 1700000040, "node": "a", "value": 3.5}"#).unwrap(), ["1700000040 a 3.5"]);
    let batch = r#"[{"time":60,"node":"b","unit":"km/h"}, {"value":"-2","node":"\u0061","time":60.5}]"#;
    assert_eq!(bench.read(batch).unwrap(), ["60 b bare", "60.5 a -2"]);
    assert_eq!(bench.read("\u{feff} {\"time\":1,\"node\":\"a\",\"value\":true}\r\n").unwrap(), ["1 a 1"]);
    assert_eq!(bench.read("[]").unwrap(), [""; 0]);
}

#[test]
fn a_number_names_the_node_with_its_digits() {
    let mut bench = Bench::new("");
    let mut named = |node: &str| bench.read(format!(r#"{{"time":1,"node":{node}}}"#));
    for (node, name) in [("7", "7"), ("7.0", "7"), ("\"007\"", "007"), ("18446744073709551615", "18446744073709551615")]
    {
        assert_eq!(named(node).unwrap(), [format!("1 {name} bare")]);
    }
    for node in ["7.5", "18446744073709551617", "null", "\"\"", "true", "[7]"] {
        assert_bad(named(node), "bad_node", "send a text or a whole number");
    }
}

#[test]
fn times_are_read_in_any_usual_form() {
    let mut bench = Bench::new("");
    let unix = ["1700000040", "1700000040000", "1700000040000000", "1700000040000000000", "1.70000004e12"];
    let written = ["\"1700000040\"", "\"2023-11-14T22:14:00Z\"", "\"2023-11-14 23:14:00\""];
    for time in unix.iter().chain(&written) {
        assert_eq!(bench.read(format!(r#"{{"time":{time},"node":"a"}}"#)).unwrap(), ["1700000040 a bare"], "{time}");
    }
    for time in ["null", "\"soon\"", "1e300", "true", "\"03/04/2023 10:00\""] {
        assert_bad(bench.read(format!(r#"{{"time":{time},"node":"a"}}"#)), "bad_time", "the field \"time\"");
    }
}

#[test]
fn a_time_format_settles_what_cannot_be_told() {
    let day_first = Bench::new("time_format = '%d/%m/%Y %H:%M'").read(r#"{"time":"02/01/1970 01:00","node":"a"}"#);
    assert_eq!(day_first.unwrap(), ["86400 a bare"]);
    assert_eq!(Bench::new("time_format = 'ms'").read(r#"{"time":1500,"node":"a"}"#).unwrap(), ["1.5 a bare"]);
}

#[test]
fn a_missing_value_is_counted_and_is_no_activation() {
    let mut bench = Bench::new("missing = [0, 'off']");
    for value in ["null", "\"NaN\"", "\"\"", "\"NA\"", "0", "0.0", "\"0\"", "\"off\""] {
        assert_eq!(bench.read(format!(r#"{{"time":1,"node":"a","value":{value}}}"#)).unwrap(), [""; 0], "{value}");
    }
    assert_eq!(bench.record(&Record { payload: None, ..Record::of(b"") }).unwrap(), [""; 0]);
    assert_eq!(bench.decoder.take_skipped(), Skipped { tombstones: 1, missing_values: 8, ..Skipped::default() });
    assert_eq!(bench.decoder.take_skipped(), Skipped::default());
}

#[test]
fn a_marker_in_quotes_or_after_a_space_is_still_a_number() {
    let mut bench = Bench::new("missing = ['0', ' -999']");
    for value in ["0", "-999.0"] {
        assert_eq!(bench.read(format!(r#"{{"time":1,"node":"a","value":{value}}}"#)).unwrap(), [""; 0], "{value}");
    }
}

#[test]
fn follows_nested_paths_and_arrays() {
    let mut bench = Bench::new("time_field = 'meta.ts'\nnode_field = 'meta.site.id'\nvalue_field = 'lanes.1'");
    assert_eq!(bench.read(r#"{"meta":{"ts":5,"site":{"id":"b"}},"lanes":[1,2]}"#).unwrap(), ["5 b 2"]);
    assert_eq!(bench.read(r#"{"meta":{"ts":5,"site":{"id":"b"}},"lanes":null}"#).unwrap(), [""; 0]);
    let misspelt = bench.read(r#"{"meta":{"ts":5,"site":{"id":"b"}},"lane":[1,2]}"#);
    assert_bad(misspelt, "missing_field", r#"--value-field (its fields are "meta", "lane")"#);

    let mut bench = Bench::new("batch_field = 'data'");
    assert_eq!(
        bench.read(r#"{"data":[{"time":1,"node":"a"},{"time":2,"node":7}]}"#).unwrap(),
        ["1 a bare", "2 7 bare"]
    );
    assert_bad(bench.read(r#"{"time":1,"node":"a"}"#), "missing_field", "--batch-field");
}

#[test]
fn the_key_can_be_the_node_and_the_timestamp_the_time() {
    let mut bench = Bench::new("node_from_key = true\ntime_from_record = true");
    let mut read =
        |key, timestamp| bench.record(&Record { key, timestamp, ..Record::of(br#"{"node":"b","value":2}"#) });
    assert_eq!(read(Some(b"a"), Some(1500)).unwrap(), ["1.5 a 2"]);
    assert_eq!(read(Some(b"\"a\""), Some(1500)).unwrap(), ["1.5 a 2"]);
    assert_bad(read(None, Some(1500)), "missing_field", "no key");
    assert_bad(read(Some(b"\0\0\0\x07"), Some(1500)), "bad_node", "not a plain name");
    assert_bad(read(Some(br#"{"id":7}"#), Some(1500)), "bad_node", "not a plain name");
    assert_bad(read(Some(b"a"), Some(-1)), "bad_time", "--time-from-record");
}

#[test]
fn a_bad_record_says_what_is_wrong() {
    let mut bench = Bench::new("max_message_bytes = 300\nmax_batch_length = 2");
    let long_name = format!(r#"{{"time":1,"node":"{}"}}"#, "n".repeat(257));
    for (payload, reason, words) in [
        ("", "malformed", "empty"),
        ("hello", "malformed", "not JSON"),
        ("3.5", "malformed", "3.5 is not an object"),
        (r#"{"time":1,"node":"a"}{"time":2,"node":"a"}"#, "malformed", "trailing characters"),
        (r#"{"time":1,"node":"a","value":NaN}"#, "malformed", "null in place of NaN"),
        (r#"{"when":1,"node":"a"}"#, "missing_field", "--time-field"),
        (r#"{"time":1,"node":"a","value":"3,500"}"#, "bad_value", "thousands; send a number"),
        (r#"{"time":1,"node":"a","value":1e19}"#, "bad_value", "within 1e18"),
        (r#"{"time":1,"node":"a","value":1,"value":2}"#, "bad_value", "given twice"),
        (r#"[{"time":1,"node":"a"},{"time":1}]"#, "missing_field", "item 2 of the batch"),
        ("[{},{},{}]", "too_large", "--max-batch-length"),
        (&" ".repeat(301), "too_large", "--max-message-bytes"),
        (&"[".repeat(300), "malformed", "recursion limit"),
        (&long_name, "bad_node", "257 bytes"),
    ] {
        assert_bad(bench.read(payload), reason, words);
    }
}

#[test]
fn a_refused_record_takes_no_room_for_unknown_nodes() {
    let mut bench = Bench::new("");
    bench.names.limit_unknown(2);
    let batch = |nodes: &[&str]| {
        serde_json::Value::from_iter(nodes.iter().map(|node| serde_json::json!({"time": 1, "node": node}))).to_string()
    };
    assert_bad(bench.read(batch(&["x", ""])), "bad_node", "item 2");
    assert_bad(bench.read(batch(&["x", "y", "z"])), "too_many_nodes", "--max-unknown-nodes");
    assert_eq!(bench.names.unknown(), 0);
    assert_eq!(bench.read(batch(&["z", "a", "y", "z"])).unwrap(), ["1 z bare", "1 a bare", "1 y bare", "1 z bare"]);
}

#[test]
fn edge_changes_have_their_own_fields_and_a_light_addition_removes() {
    let bench = Bench::new("time_field = 'ts'\nnode_from_key = true\nmissing = [0]");
    let mut bench = Bench { decoder: bench.decoder.with_weights(Weights { min: Some(2.0), max: Some(9.0) }), ..bench };
    let changes = r#"[{"time":1,"source":"a","target":7,"op":"add"}, {"time":2,"source":"a","target":"b","op":"remove"},
        {"time":3,"source":"x","target":"y","op":"add","weight":2}, {"time":4,"source":"x","target":"y","op":"add","weight":0}]"#;
    assert_eq!(bench.edges(changes).unwrap(), ["1 a+7", "2 a-b", "3 x+y", "4 x-y"]);
    assert_eq!(bench.edges(r#"{"time":1,"source":"a","target":"b","op":"add","weight":10}"#).unwrap(), ["1 a-b"]);
    assert_bad(bench.edges(r#"{"time":1,"source":"a","target":"b"}"#), "missing_field", "no op");
    assert_bad(bench.edges(r#"{"time":1,"source":"a","target":"b","op":"drop"}"#), "bad_value", "\"remove\"");
}

#[test]
fn positions_become_sightings_in_their_cell() {
    let mut bench = Bench::new("x_field = 'at.0'\ny_field = 'at.1'\nmissing = [-1]").with_floor();
    let walk = br#"[{"time":1,"id":9,"at":[0,0]},{"time":2,"id":"9","at":[1.5,0]},{"time":3,"id":9,"at":[5,0]}]"#;
    assert_eq!(bench.read(walk).unwrap(), ["1 a bare", "2 b bare"]);
    assert_eq!(bench.decoder.take_skipped().off_grid, 1);
    assert_eq!(bench.read(r#"{"time":1,"id":9,"at":[1,-1]}"#).unwrap(), [""; 0]);
    assert_eq!(bench.decoder.take_skipped().missing_values, 1);
    let mut sightings = Vec::new();
    bench.decoder.readings(&Record::of(walk), &mut sightings).unwrap();
    let nine = Reading::sighting(sightings[0].time, sightings[0].node, "9").who();
    assert_eq!(sightings.iter().map(Reading::who).collect::<Vec<_>>(), [nine, nine]);
    assert_bad(bench.read(r#"{"time":1,"node":"a","value":2}"#), "missing_field", "--id-field");
}

#[test]
fn settings_that_cannot_hold_together_are_refused() {
    for (config, words) in [
        ("node_from_key = true\nnode_field = 'n'", "--node-from-key"),
        ("time_from_record = true\ntime_field = 't'", "--time-from-record"),
        ("max_batch_length = 0", "--max-batch-length"),
        ("format = 'avro'", "--registry-url"),
        ("registry_token = 't'", "--registry-url"),
    ] {
        let refusal = Bench::try_new(config).err().expect(config).to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}
