//! Made-up inputs in shapes that real publishers use, each of which is easy to misread. They are in `cases/`.

use serde_json::{Value, json};

use crate::broker::{Broker, unique};
use crate::support::{Ran, Scratch};

/// The start of the one component in most cases, which passes over the nodes a, b, c and d.
const WAVE: &str = "2024-05-14T08:20:00Z";

fn case(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\na,b\nb,c\nc,d\n");
    for file in std::fs::read_dir(format!("{}/tests/e2e/files/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
        let file = file.unwrap();
        scratch.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    scratch
}

fn detect(name: &str, flags: &str) -> Ran {
    let step = if flags.contains("--step") { "" } else { "--step 5m" };
    case(name).run(&format!("detect --graph graph.csv {step} --input {flags}"))
}

fn check(name: &str, flags: &str) -> Ran {
    case(name).run(&format!("check --json {flags}"))
}

fn graph(ran: Ran) -> (Value, Value) {
    let graph = &ran.succeeded().events()[0]["graph"];
    (graph["nodes"].clone(), graph["edges"].clone())
}

fn sizes(ran: Ran) -> Vec<Value> {
    ran.succeeded().events_of("closed").iter().map(|closed| closed["size"].clone()).collect()
}

#[track_caller]
fn assert_is_wave(events: &[Value], start: &str) {
    let closed = events.iter().filter(|event| event["type"] == "closed");
    let found: Vec<_> =
        closed.map(|closed| json!(["size", "width", "spread", "start"].map(|key| &closed[key]))).collect();
    assert_eq!(found, [json!([8, 5, 4, start])]);
}

#[track_caller]
fn assert_wave(ran: Ran, start: &str) {
    assert!(!ran.stderr.contains("WARN"), "{}", ran.stderr);
    assert_is_wave(&ran.succeeded().events(), start);
}

#[track_caller]
fn assert_warns(ran: &Ran, words: &[&str]) {
    ran.refused(0, words);
}

#[test]
fn an_hour_beside_a_date_is_read() {
    assert_wave(detect("hour-range-as-offset", "counts.csv --step 1h"), "2024-05-14T10:00:00Z");
    assert_wave(detect("hour-range-as-offset", "counts.csv --step 1h --time-column 2"), "2024-05-14T10:00:00Z");
    assert_wave(detect("time-of-day-dropped", "hourday.csv --step 1h"), "2024-05-15T12:00:00Z");
    assert_wave(detect("hour-24", "hourly.csv --step 1h"), "2024-05-14T23:00:00Z");
}

#[test]
fn advice_is_not_a_longer_step_when_the_hour_is_unread() {
    let ran = detect("time-of-day-dropped", "hourday.csv --step 1h --time-column Sensing_Date");
    assert_warns(&ran, &["\"HourDay\"", "a part of the time may be unread"]);
}

#[test]
fn a_row_in_the_skipped_hour_is_left_out_with_a_warning() {
    let ran = check("skipped-local-hour", "--graph graph.csv --input hourly.csv --step 1h --timezone Pacific/Auckland");
    assert_warns(&ran, &["the clocks skip", "hourly.csv, line 4"]);
    assert_eq!(ran.events()[0]["signal"]["readings"], 4);
}

#[test]
fn days_are_cut_in_the_time_zone() {
    for file in ["autumn.csv", "spring.csv"] {
        assert_eq!(sizes(detect("daily-step-local-zone", &format!("{file} --step 1d --timezone Europe/London"))), [4]);
    }
}

#[test]
fn an_interval_is_read_and_senml_is_named() {
    assert_wave(detect("relative-and-interval-times", "interval.csv"), WAVE);
    detect("relative-and-interval-times", "pack.json").refused(1, &["SenML"]);
}

#[test]
fn a_state_that_is_off_is_no_activation() {
    let ran = detect("on-off-all-active", "motion.csv").succeeded();
    assert_warns(&ran, &["state is not on", ": 40"]);
    assert_is_wave(&ran.events(), WAVE);
}

#[test]
fn a_partners_id_is_not_the_value() {
    let ran = case("partner-id-as-value").ok("detect --graph msgs.txt --input msgs.txt --step 5m --node-column src");
    assert_warns(&ran, &["left unread: \"dst\""]);
    assert_eq!(sizes(ran), [4]);
}

#[test]
fn two_quantities_of_a_node_are_named() {
    assert_warns(&detect("two-measures-averaged", "air.csv"), &["column \"field\"", "--where field=dust"]);
    assert_wave(detect("two-measures-averaged", "air.csv --where field=dust"), WAVE);
}

#[test]
fn running_totals_are_named() {
    assert_warns(&detect("cumulative-counter", "gates.csv"), &["running totals", "--differences"]);
    assert_is_wave(&detect("cumulative-counter", "gates.csv --differences").succeeded().events(), WAVE);
}

#[test]
fn a_frozen_sensor_is_named() {
    assert_warns(&detect("frozen-sensor", "frozen.csv --direction below"), &["b: the sensor is frozen"]);
    let report = case("frozen-sensor").ok("check --graph graph.csv --input frozen.csv --direction below").stdout;
    assert!(report.contains("faulty      1: \"b\" (frozen)"), "{report}");
}

#[test]
fn every_table_of_an_influx_export_is_read() {
    for flags in ["export.csv", "export.csv --node-column host"] {
        assert_is_wave(&detect("influx-several-tables", flags).succeeded().events(), WAVE);
    }
}

#[test]
fn a_unit_is_dropped_and_base64_is_named() {
    assert_wave(detect("value-texts", "units.csv"), WAVE);
    let paths = "--time-column payload.after.ts --node-column payload.after.sensor --value-column payload.after.speed";
    for flags in ["", paths] {
        let ran = detect("value-texts", &format!("decimal.jsonl {flags}"));
        ran.refused(1, &["line 1", "make the connector send numbers"]);
        assert!(!ran.stderr.contains("--missing"), "{}", ran.stderr);
    }
}

/// What `run` logs and finds in a topic that has a record for each line of `file`.
fn run_topic(name: &str, file: &str, flags: &str) -> (Ran, Vec<Value>) {
    let broker = Broker::shared();
    let scratch = case(name);
    let topic = broker.topic("case", 1);
    broker.send(&topic, scratch.read(file).lines().map(|line| (0, line)));
    let name = unique("case");
    let address = &broker.address;
    let source = format!("--graph graph.csv --step 5m --brokers {address} --topic {topic} {flags}");
    let live = scratch
        .ok(&format!("run {source} --normalize none --threshold 30 --name {name} --listen 127.0.0.1:0 --until-end"));
    assert!(broker.read(&format!("{name}.dead")).is_empty(), "{}", live.stderr);
    let events = broker.read_json(&format!("{name}.components"));
    let from_history = scratch.ok(&format!("detect {source} --normalize none --threshold 30"));
    assert_eq!(from_history.events_of("closed").len(), events.iter().filter(|event| event["type"] == "closed").count());
    (live, events)
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_gives_the_wave_of_its_file() {
    assert_wave(detect("topic-text-value-ignored", "records.jsonl"), WAVE);
    let (ran, events) = run_topic("topic-text-value-ignored", "records.jsonl", "");
    assert_warns(&ran, &["the value is \"speed\""]);
    assert_is_wave(&events, WAVE);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_is_filtered_as_a_file_is() {
    let telegraf = "--node-field tags.host --time-field timestamp";
    for (file, flags) in [
        ("feed.jsonl", "--where kind=commit".into()),
        ("two.jsonl", "--where name=dust".into()),
        ("metrics.jsonl", format!("--where name=system {telegraf} --value-field fields.load1")),
    ] {
        assert_is_wave(&run_topic("topic-no-filter", file, &flags).1, WAVE);
        let ran = detect("topic-no-filter", &format!("{file} {}", flags.replace("-field", "-column")));
        assert_wave(ran, WAVE);
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_with_two_quantities_gets_the_warning_of_its_file() {
    assert_warns(&run_topic("topic-no-filter", "two.jsonl", "").0, &["same node and time", "--where"]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_run_that_finds_nothing_says_so() {
    let name = "topic-text-value-ignored";
    assert_warns(&run_topic(name, "records.jsonl", "--missing 50").0, &["no node has been active"]);
    assert_warns(&run_topic(name, "records.jsonl", "--where kind=x").0, &["keeps none of the first 48 rows"]);
    assert!(!run_topic(name, "records.jsonl", "").0.stderr.contains("WARN"));
}

#[test]
fn distances_are_limited_from_above() {
    let all = check("distance-as-weight", "--graph dist.csv").succeeded();
    assert!(all.events()[0]["warnings"].to_string().contains("--max-weight"), "{}", all.stdout);
    let near = check("distance-as-weight", "--graph dist.csv --max-weight 1000").succeeded().events().remove(0);
    assert_eq!((&near["graph"]["edges"], &near["graph"]["isolated_nodes"]["examples"]), (&json!(2), &json!(["d"])));
    assert_eq!(near["warnings"], json!([]));
    assert_warns(&check("distance-as-weight", "--graph dist.csv --min-weight 1000"), &["keeps the far pairs"]);
}

#[test]
fn matrix_market_and_geojson_are_read() {
    assert_eq!(graph(check("matrix-market", "--graph sym.mtx --directed")), (json!(4), json!(6)));
    check("matrix-market", "--graph rect.mtx").refused(1, &["Matrix Market", "5 rows and 9 columns"]);
    assert_eq!(graph(check("geojson-nodes", "--nodes sites.geojson --radius 100")), (json!(4), json!(3)));
}

#[test]
fn other_graph_formats_are_refused_by_name() {
    for (name, file, format) in [
        ("other-graph-formats-as-edges", "net.adjlist", "adjacency list"),
        ("other-graph-formats-as-edges", "net.sif", "SIF"),
        ("unnamed-graph-formats", "net.gml", "GML"),
        ("unnamed-graph-formats", "net.net", "Pajek"),
        ("unnamed-graph-formats", "adj.pkl", "pickle"),
    ] {
        check(name, &format!("--graph {file}")).refused(1, &[file, format, "export"]);
    }
}
