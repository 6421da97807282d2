//! `detect` and `train` on small files whose answers can be worked out by hand, and on real data.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch};

const DETECT: &str = "detect --graph graph.csv --input signal.csv --step 1s";

/// A path a-b-c-d-e, and a signal with these rows.
fn path_with(signal: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\na,b\nb,c\nc,d\nd,e\n").write("signal.csv", signal);
    scratch
}

fn fields(events: &[Value], names: &[&str]) -> Value {
    events.iter().map(|event| names.iter().map(|&name| event[name].clone()).collect::<Value>()).collect()
}

#[test]
fn two_components_open_merge_under_the_older_id_and_close_once() {
    let scratch = path_with("time,node\n0,e\n1,e\n1,a\n2,d\n2,b\n3,c\n9,a\n");
    let expected = json!([
        {"type": "opened", "id": "0-e", "event_id": "opened:0-e", "time": "1970-01-01T00:00:02Z",
         "start": "1970-01-01T00:00:00Z", "size": 2, "spread": 1, "node": "e"},
        {"type": "opened", "id": "1-a", "event_id": "opened:1-a", "time": "1970-01-01T00:00:03Z",
         "start": "1970-01-01T00:00:01Z", "size": 2, "spread": 2, "node": "a"},
        {"type": "merged", "id": "1-a", "event_id": "merged:1-a", "time": "1970-01-01T00:00:04Z", "into": "0-e"},
        {"type": "closed", "id": "0-e", "event_id": "closed:0-e", "start": "1970-01-01T00:00:00Z",
         "end": "1970-01-01T00:00:04Z", "size": 6, "width": 4, "spread": 5, "edges": 5, "truncated": false,
         "nodes": {"a": 1, "b": 1, "c": 1, "d": 1, "e": 2}},
    ]);
    assert_eq!(Value::from(scratch.ok(&format!("{DETECT} --report-size 2")).events()), expected);
}

#[test]
fn a_component_that_never_ends_is_cut_and_goes_on_under_a_new_id() {
    let rows: String = (0..7).map(|time| format!("{time},a\n")).collect();
    let closed = path_with(&format!("time,node\n{rows}")).ok(&format!("{DETECT} --max-width 3")).events_of("closed");
    assert_eq!(
        fields(&closed, &["id", "size", "truncated"]),
        json!([["0-a", 3, true], ["3-a", 3, true], ["6-a", 1, false]])
    );
}

#[test]
fn comparisons_are_strict_and_a_constant_node_is_never_active() {
    // The z-scores of a are exactly -1 and 1.
    let scratch = path_with("time,a,b\n0,0.1,7\n1,0.1,7\n2,0.3,7\n3,0.3,7\n");
    let nodes = |flags| fields(&scratch.ok(&format!("{DETECT} {flags}")).events_of("closed"), &["nodes"]);
    assert_eq!(nodes("--normalize none --threshold 7"), json!([]));
    assert_eq!(nodes("--normalize none --threshold 0.3 --direction below"), json!([[{"a": 2}]]));
    assert_eq!(nodes("--threshold -5"), json!([[{"a": 4}]]));
    scratch.write("signal.csv", "time,a\n0,1\n1,1\n2,3\n3,3\n");
    assert_eq!(
        (nodes("--direction both"), nodes("--direction both --threshold 0.99")),
        (json!([]), json!([[{"a": 4}]]))
    );
}

#[test]
fn silence_is_zero_under_sum_and_missing_under_mean() {
    let scratch = path_with("time,node,value\n0,a,9\n1,a,9\n5,a,9\n");
    let sizes = |aggregate| {
        let flags = format!("{DETECT} --normalize none --direction below --aggregate {aggregate}");
        fields(&scratch.ok(&flags).events_of("closed"), &["id", "size"])
    };
    assert_eq!((sizes("sum"), sizes("mean")), (json!([["2-a", 3]]), json!([])));
}

#[test]
fn a_node_outside_the_graph_has_no_neighbours_and_is_warned_of() {
    let ran = path_with("time,node\n0,x\n1,x\n1,a\n").ok(DETECT);
    assert_eq!(fields(&ran.events(), &["nodes"]), json!([[{"x": 2}]]));
    assert!(ran.stderr.contains("2 readings are from nodes that are not in the graph"), "{}", ran.stderr);
}

#[test]
fn stdin_gives_events_before_it_ends() {
    let scratch = path_with("");
    let mut command = scratch.command("detect --graph graph.csv --input - --step 1s");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"time,node\n0,a\n1,b\n3,e\n").unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(first.contains(r#""nodes":{"a":1,"b":1}"#), "{first}");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_late_row_on_stdin_is_refused_with_the_lateness_that_would_take_it() {
    let scratch = path_with("");
    let rows = b"time,node\n0,a\n5,e\n1,b\n";
    let detect =
        |flags| Ran::of(&mut scratch.command(&format!("detect --graph graph.csv --input - --step 1s {flags}")), rows);
    detect("").refused(1, &["line 4", "--lateness 4s"]);
    assert_eq!(fields(&detect("--lateness 4s").succeeded().events(), &["size"]), json!([[2]]));
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_config_which_beats_the_preset() {
    let scratch = path_with("time,node\n0,b\n1,a\n");
    scratch.write("c.toml", "[method]\npreset = 'social'\ndirected = false\n[[pipeline]]\nname = 'p'\n");
    let components = |flags: &str, variable: Option<&str>| {
        let mut command = scratch.command(&format!("{DETECT} {flags}"));
        Ran::of(command.envs(variable.map(|value| ("RIPPLEWATCH_DIRECTED", value))), b"").succeeded().events().len()
    };
    assert_eq!(components("--preset social", None), 0);
    assert_eq!(components("--config c.toml", None), 1);
    assert_eq!(components("--config c.toml", Some("true")), 0);
    assert_eq!(components("--config c.toml --directed=false", Some("true")), 1);
}

/// Thirty waves from a to c and thirty from e to d.
fn trained() -> Scratch {
    let wave = |at: u32| format!("{at},a\n{},b\n{},c\n{},e\n{},d\n", at + 1, at + 2, at + 5, at + 6);
    let scratch = path_with(&format!("time,node\n{}", (0..30).map(|at| wave(10 * at)).collect::<String>()));
    let summary = scratch.ok("train --graph graph.csv --input signal.csv --step 1s --k 2 --out m").stdout;
    assert!(
        summary.contains("from a to c; seen 30 times") && summary.contains("from e to d; seen 30 times"),
        "{summary}"
    );
    scratch
}

#[test]
fn a_component_far_from_every_pattern_is_an_anomaly_even_on_a_changed_graph() {
    let scratch = trained();
    scratch
        .write("graph.csv", "source,target\n0,a\nb,c\na,b\nc,d\n")
        .write("signal.csv", "time,node\n0,a\n1,b\n2,c\n7,c\n8,d\n");
    let ran = scratch.ok("detect --graph graph.csv --input signal.csv --model m");
    assert_eq!(fields(&ran.events_of("closed"), &["distance", "anomalous"]), json!([[0.0, false], [1.0, true]]));
    assert_eq!(
        fields(&ran.events_of("anomaly"), &["id", "time", "reasons"]),
        json!([["7-c", "1970-01-01T00:00:10Z", ["place"]]])
    );
}

#[test]
fn training_twice_gives_the_same_file() {
    let scratch = trained();
    scratch.ok("train --graph graph.csv --input signal.csv --step 1s --k 2 --threads 1 --out again");
    assert_eq!(std::fs::read(scratch.path("m")).unwrap(), std::fs::read(scratch.path("again")).unwrap());
}

#[test]
fn a_contradicted_damaged_or_foreign_model_is_refused() {
    let scratch = trained();
    let detect = |flags: &str| scratch.run(&format!("detect --graph graph.csv --input signal.csv {flags}"));
    detect("--model m --step 2s").refused(2, &["--step is 2s", "trained with 1s"]);
    detect("--model m --alerts-per-day 3").refused(2, &["no alert budget"]);
    detect("--model graph.csv").refused(1, &["graph.csv", "not a whole ripplewatch model"]);
    let mut bytes = std::fs::read(scratch.path("m")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    scratch.write("m", bytes);
    detect("--model m").refused(1, &["m: it is damaged"]);
}

#[test]
fn too_little_history_says_what_is_missing_and_leaves_no_file() {
    let scratch = path_with("time,node,value\n0,a,1\n1,b,1\n");
    let train =
        |flags: &str| scratch.run(&format!("train --graph graph.csv --input signal.csv --step 1s --out m {flags}"));
    train("--k 5").refused(1, &["0 components", "needs 5", "--threshold"]);
    train("--preset traffic").refused(1, &["spans 2 s", "two days"]);
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 2);
}

#[test]
#[ignore = "needs the real data; run scripts/test"]
fn real_data_la_traffic_has_the_components_of_the_batch_method_on_any_number_of_threads() {
    let scratch = Scratch::with_data();
    let detect =
        "detect --graph data/la-traffic/graph.csv --input data/la-traffic/speed.csv.gz --step 5m --direction below";
    let ran = scratch.ok(detect);
    let mut closed = ran.events_of("closed");
    closed.sort_by_key(|event| event["size"].as_u64());
    assert_eq!(fields(&closed[710..], &["size", "width", "spread", "edges"]), json!([[17_096, 463, 205, 122_281]]));
    assert!([1, 8].iter().all(|threads| scratch.ok(&format!("{detect} --threads {threads}")).stdout == ran.stdout));
}
