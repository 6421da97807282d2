//! Finding the fields and filtering, and that a topic gives what a file of the same lines gives.

use clap::Parser;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use prost::Message;

use super::*;
use crate::io::files::{Context, SignalOptions, read_signal};
use crate::types::wire;

#[test]
fn fields_are_found_by_their_names_and_by_what_they_hold() {
    for (record, read) in [
        (r#"{"time":1,"node":"a","speed":"10"}"#, "1 a 10"),
        (r#"{"time":1,"node":"a","no2":"3,5"}"#, "1 a 3.5"),
        (r#"{"ts":1,"sensor":" a ","temp":"10 °C","trace_id":5}"#, "1 a 10"),
        (r#"{"timestamp":1,"name":"dust","tags":{"host":"b"},"fields":{"value":4}}"#, "1 b 4"),
        (
            r#"{"did":"a","time_us":1000000000000000,"commit":{"createdAt":"2024-05-14T08:20:00Z"}}"#,
            "1000000000 a bare",
        ),
        (r#"{"time":1,"node":"a","dst":7}"#, "1 a bare"),
        (r#"{"time":1,"node":"a","seq":41,"sent_at":1700000000}"#, "1 a bare"),
        (r#"{"time":1,"node":"a","level":"info","note":null}"#, "1 a bare"),
        (r#"{"time":1,"node":"a","lat":47.5,"lon":8.5}"#, "1 a bare"),
        (r#"{"time":1,"node":"a","state":"ON"}"#, "1 a bare"),
        (r#"{"time":1,"node":"a","state":"off"}"#, ""),
        (r#"{"time":1,"node":"a","value":"off"}"#, "1 a 0"),
    ] {
        assert_eq!(Bench::new("").read(record).unwrap().concat(), read, "{record}");
    }
    assert_eq!(Bench::new("no_value = true").read(r#"{"time":1,"node":"a","value":"x"}"#).unwrap(), ["1 a bare"]);
}

#[test]
fn a_null_is_a_missing_value_in_a_field_that_has_had_values() {
    let mut bench = Bench::new("");
    assert_eq!(bench.read(r#"{"time":1,"node":"a","no2":3}"#).unwrap(), ["1 a 3"]);
    assert_eq!(bench.read(r#"{"time":2,"node":"a","no2":null}"#).unwrap(), [""; 0]);
}

#[test]
fn what_cannot_be_told_is_a_bad_record() {
    let mut bench = Bench::new("");
    assert_eq!(bench.read(r#"{"time":1,"node":"a","value":"900 kB"}"#).unwrap(), ["1 a 900"]);
    for (record, reason, words) in [
        (r#"{"time":1,"node":"a","value":"1.2 MB"}"#, "bad_value", "one unit"),
        (r#"{"time":1,"node":"a","speed":"A+g="}"#, "bad_value", "decimal.handling.mode"),
        (r#"{"time":1,"node":"a","speed":"ERR"}"#, "bad_value", "--missing"),
        (r#"{"time":1,"id":"p","x":1,"y":2}"#, "missing_field", "--value-field"),
        (r#"{"ts":1,"timestamp":2,"node":"a"}"#, "missing_field", "--time-field"),
        (r#"[{"bt":1715673600,"n":"a","t":300,"v":1}]"#, "wrong_format", "SenML"),
    ] {
        assert_bad(bench.read(record), reason, words);
    }
}

#[test]
fn filtered_records_are_counted_and_need_no_other_field() {
    let mut bench = Bench::new("where = ['kind=commit|post', 'meta.test!=true']");
    let batch = r#"[{"kind":"identity"},{"time":1,"node":"a","kind":"post"},{"kind":"post","meta":{"test":true}},{}]"#;
    assert_eq!(bench.read(batch).unwrap(), ["1 a bare"]);
    assert_eq!(bench.decoder.take_skipped(), Skipped { filtered: 3, ..Skipped::default() });

    let mut bench = Bench::new("where = 'kind=data'\nbatch_field = 'rows'");
    assert_eq!(bench.read(r#"{"kind":"data","rows":[{"time":1,"node":"a"}]}"#).unwrap(), ["1 a bare"]);
    assert_eq!(bench.read(r#"{"kind":"heartbeat"}"#).unwrap(), [""; 0]);

    let nodes = vec!["a".into(), "b".into()];
    let batch = wire::ReadingBatch { times_micros: vec![1_000_000], nodes, values: vec![] };
    assert_eq!(Bench::new("where = 'node=b'").read(batch.encode_to_vec()).unwrap(), ["1 b bare"]);
}

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    signal: SignalOptions,
}

/// The readings of a file of `lines`, as [`Bench`] prints them.
fn from_file(lines: &[String], flags: &str) -> Vec<String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), lines.join("\n")).unwrap();
    let flags = ["test", "--input", file.path().to_str().unwrap()].into_iter().chain(flags.split_whitespace());
    let names = Bench::new("").names;
    let context = Context { timezone: "Europe/Zurich".parse().unwrap(), step: None, threads: 1 };
    let mut read = Vec::new();
    let outcome = read_signal(&Flags::parse_from(flags).signal, &context, &names, |batch| {
        read.extend(batch.readings.iter().map(|reading| describe(reading, &names)));
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}\n{}", lines.join("\n")));
    read
}

const TIMES: [&str; 6] = [
    "1700000040",
    "1700000041500",
    r#""1700000042""#,
    r#""2023-11-14 23:15:00""#,
    r#""2023-11-14T22:20:00Z/2023-11-14T22:25:00Z""#,
    r#""2023-11-14 6:00-6:59""#,
];
/// The name of a value, with the ways in which one source may write it.
const VALUES: [(&str, &[&str]); 7] = [
    (
        r#""value":%"#,
        &["1", "2.5", r#""3""#, r#"" 4.5 ""#, "true", "null", r#""NA""#, r#""unavailable""#, "-999", r#""-999.0""#],
    ),
    (r#""Speed (mph)":%"#, &["1", r#""2,5""#, r#""""#, "null"]),
    (r#""no2":%"#, &["1", r#""2""#, "-999"]),
    (r#""fields":{"value":%}"#, &[r#""10 °C""#, r#""-2.5 °C""#]),
    (r#""value":%"#, &[r#""on""#, r#""OFF""#, r#""unavailable""#]),
    (r#""state":%"#, &[r#""on""#, r#""off""#, r#""unavailable""#]),
    (r#""message_id":%"#, &["17", "18"]),
];
/// The same settings as flags for a file, and as a config for a topic.
const SETTINGS: [(&str, &str); 3] = [
    ("--where kind=x|7", "where = 'kind=x|7'"),
    ("--where kind!=y --missing -999", "where = 'kind!=y'\nmissing = [-999]"),
    ("--where kind!= --no-value", "where = 'kind!='\nno_value = true"),
];

fn lines() -> impl Strategy<Value = Vec<String>> {
    let nodes = [r#""node":%"#, r#""sensor_id":%"#, r#""tags":{"host":%}"#];
    (select(&["time", "ts", "Timestamp"]), select(nodes.to_vec()), select(&VALUES)).prop_flat_map(
        |(time_name, node_field, (value_field, values))| {
            let kinds = select(&[r#""x""#, r#""y""#, "7", "7.0", "null"]);
            let line = (select(&TIMES), select(&[r#""a""#, r#"" b""#]), select(values), kinds);
            let line = line.prop_map(move |(time, node, value, kind)| {
                let node = node_field.replace('%', node);
                let value = value_field.replace('%', value);
                format!(r#"{{"{time_name}":{time},{node},{value},"kind":{kind}}}"#)
            });
            prop::collection::vec(line, 8..16)
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_topic_gives_the_readings_of_a_file_of_its_records(lines in lines(), (flags, config) in select(&SETTINGS)) {
        let mut bench = Bench::new(config);
        let from_topic: Vec<_> = lines.iter().flat_map(|line| bench.read(line).unwrap()).collect();
        prop_assert_eq!(from_topic, from_file(&lines, flags));
    }
}
