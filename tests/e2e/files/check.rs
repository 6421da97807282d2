//! What `check` says.

use serde_json::{Value, json};

use crate::broker::Broker;
use crate::support::Scratch;

/// A ring of 20 nodes with a reading every minute. Each node's value rises and falls between 0 and 9.
fn ring() -> Scratch {
    let scratch = Scratch::new();
    let edges: String = (0..20).map(|node| format!("{node},{}\n", (node + 1) % 20)).collect();
    let value = |minute: i32, node: i32| (minute * minute * 7 + minute * node + node * node * 3) % 101 % 10;
    let row = |at: i32| format!("{},{},{}\n", 1_700_000_040 + at / 20 * 60, at % 20, value(at / 20, at % 20));
    scratch.write("ring.csv", format!("from,to\n{edges}lone,lone\n"));
    scratch
        .write("signal.csv", format!("ts,sensor,level\n{}1700000040,stray,4\n", String::from_iter((0..6000).map(row))));
    scratch
}

fn report(scratch: &Scratch, flags: &str) -> Value {
    scratch.ok(&format!("check --json --graph ring.csv --input signal.csv {flags}")).events().remove(0)
}

#[test]
fn says_what_it_understood() {
    let text = ring().ok("check --graph ring.csv --input signal.csv --step 1m").stdout;
    for line in [
        "ring.csv (comma-separated): 21 rows",
        "source: column \"from\"",
        "20 undirected",
        "value: column \"level\"",
        "6,001 from 21 nodes",
        "2023-11-14T22:14:00Z to 2023-11-15T03:13:00Z (5 h)",
        "every 60 s",
        "1 not in the graph: \"stray\"",
        "no reading: \"lone\"",
        "300 of 1m",
    ] {
        assert!(text.contains(line), "{line:?} is not in:\n{text}");
    }
}

#[test]
fn its_figures_are_those_of_detect() {
    let scratch = ring();
    let method = "--step 1m --normalize none --threshold 7";
    let activity = report(&scratch, method)["activity"].clone();
    let closed = scratch.ok(&format!("detect --graph ring.csv --input signal.csv {method}")).events_of("closed");
    let active = scratch.read("signal.csv").lines().filter(|row| row.ends_with(['8', '9'])).count();
    assert_eq!((&activity["components"], &activity["activations"]), (&json!(closed.len()), &json!(active)));
    assert_eq!(activity["largest"]["size"].as_u64(), closed.iter().filter_map(|event| event["size"].as_u64()).max());
    assert_eq!(activity["share_active"], active as f64 / (300.0 * 21.0));
}

#[test]
fn a_plain_cadence_is_the_step_unless_one_is_given() {
    let scratch = ring();
    let files = "--graph ring.csv --input signal.csv";
    assert_eq!(report(&scratch, ""), report(&scratch, "--step 1m"));
    let found = scratch.ok(&format!("detect {files}"));
    assert_eq!(found.stdout, scratch.ok(&format!("detect {files} --step 1m")).stdout);
    assert_eq!(found.stderr.matches("taking --step 1m").count(), 1, "{}", found.stderr);
    assert_eq!(found.stderr.matches("not in the graph").count(), 1, "{}", found.stderr);
    scratch.ok(&format!("train {files} --out found"));
    scratch.ok(&format!("train {files} --step 1m --out given"));
    assert_eq!(std::fs::read(scratch.path("found")).unwrap(), std::fs::read(scratch.path("given")).unwrap());

    scratch.write("signal.csv", "time,node\n0,1\n7,1\n50,1\n53,1\n900,1\n");
    scratch.run(&format!("detect {files}")).refused(2, &["no plain cadence", "--step"]);
    assert!(report(&scratch, "")["warnings"].to_string().contains("activity was not checked"));
}

#[test]
fn holidays_are_judged_like_the_weekend() {
    let scratch = ring();
    // Four weeks from a Monday. Both nodes are busy on Sundays, and on the 17th, a Wednesday.
    let row = |hour: i64| {
        let value = if hour / 24 % 7 == 6 || hour / 24 == 16 { 90 } else { 10 } + hour * 7 % 5;
        format!("{},{value},{value}\n", 1_704_067_200 + 3600 * hour)
    };
    scratch.write("signal.csv", format!("time,1,2\n{}", String::from_iter((0..28 * 24).map(row))));
    scratch.write("holidays.txt", "2024-01-17\n");
    let marks_the_day = |flags| {
        let flags =
            format!("--graph ring.csv --input signal.csv --normalize seasonal --weekend sun --threshold 3 {flags}");
        let closed = scratch.ok(&format!("detect {flags}")).events_of("closed");
        closed.iter().any(|closed| closed["start"].as_str().unwrap().starts_with("2024-01-17"))
    };
    assert_eq!(["", "--holidays holidays.txt"].map(marks_the_day), [true, false]);
}

#[test]
fn detect_says_when_it_finds_nothing_or_everything() {
    let scratch = ring();
    let detect = |flags| scratch.ok(&format!("detect --graph ring.csv --input signal.csv {flags}")).stderr;
    for (flags, warning) in [
        ("--step 1m --normalize none --threshold 50", "nothing is active; the values run from 0 to 9"),
        ("--step 1m --normalize none --threshold -1 --where sensor!=stray", "nearly everything is active"),
        ("--step 1m --no-value", "active all the time"),
        ("--step 10s", "try --step 1m"),
        ("--step 1m --time-format ms", "1970"),
        ("--step 1m --where sensor=none", "no readings"),
    ] {
        assert!(detect(flags).contains(warning), "{flags}: {}", detect(flags));
    }
    assert!(!detect("--step 1m --where sensor!=stray").contains("WARN"));
}

#[test]
fn the_suggested_threshold_breaks_up_a_giant() {
    let scratch = ring();
    for (method, loose) in [("", "-1"), ("--normalize none", "1"), ("--normalize none --direction below", "8")] {
        let giant = report(&scratch, &format!("--step 1m {method} --threshold {loose}"));
        let threshold = giant["activity"]["suggestion"]["threshold"].as_f64().unwrap();
        assert!(giant["warnings"].to_string().contains(&format!("Try --threshold {threshold}:")), "{giant}");
        let better = report(&scratch, &format!("--step 1m {method} --threshold {threshold}"));
        assert!(better["activity"]["largest"]["share"].as_f64().unwrap() <= 0.25, "{better}");
        assert!(!better["warnings"].to_string().contains("One component"));
    }
}

#[test]
fn warns_of_settings_that_do_not_suit_the_data() {
    let scratch = ring();
    for (flags, warning) in [
        ("--step 10s", "try --step 1m"),
        ("--step 1m --threshold 9", "Nothing is active"),
        ("--step 1m --no-value", "--aggregate count"),
        ("--step 1m --time-format us", "one layer"),
        ("--step 1m --where sensor=none", "no readings"),
    ] {
        let warnings = report(&scratch, flags)["warnings"].to_string();
        assert!(warnings.contains(warning), "{flags}: {warnings}");
    }
    scratch.write("signal.csv", "time,1,2\n0,60,0\n60,62,58\n");
    assert!(report(&scratch, "--step 1m --direction below")["warnings"].to_string().contains("--missing 0"));
}

fn config(topic: &str, brokers: &str) -> String {
    format!(
        "topic = '{topic}'\n[kafka]\nbrokers = '{brokers}'\n[graph]\nfile = 'ring.csv'\n[method]\nstep = '1m'\nthreshold = 0.5\n"
    )
}

#[test]
fn a_config_can_be_tried_on_a_file_and_flags_beat_it() {
    let scratch = ring();
    scratch.write("c.toml", config("unread", "${NOT_SET}"));
    let tried = scratch.ok("check --json --config c.toml --input signal.csv --step 2m").events().remove(0);
    assert_eq!(tried["activity"], report(&scratch, "--step 2m --threshold 0.5")["activity"]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_gives_the_findings_of_its_file_and_names_its_bad_records() {
    let broker = Broker::shared();
    let scratch = ring();
    let topic = broker.topic("check", 3);
    scratch.ok(&format!("publish --brokers {} --topic {topic} --input signal.csv", broker.address));
    broker.send(&topic, [(1, r#"{"time": "soon", "node": "1"}"#)]);
    scratch.write("c.toml", config(&topic, &broker.address));
    let sampled = scratch.ok("check --json --config c.toml").events().remove(0);
    let from_file = report(&scratch, "--step 1m --threshold 0.5");
    assert_eq!((&sampled["signal"], &sampled["activity"]), (&from_file["signal"], &from_file["activity"]));
    assert!(sampled["warnings"][0].as_str().unwrap().contains("partition 1, offset "), "{sampled}");
    assert!(scratch.ok("check --config c.toml --sample 3").stdout.contains("the newest 3 records"));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn an_edge_topic_gives_the_graph_of_its_file_however_few_readings_are_sampled() {
    let broker = Broker::shared();
    let scratch = ring();
    let topic = broker.topic("check", 1);
    let edges = broker.topic("check-edges", 2);
    let edge = |node| format!("{node},{},{}\n", (node + 1) % 20, 1_700_000_040 + 900 * node);
    scratch.write("ring.csv", format!("source,target,end\n{}", String::from_iter((0..20).map(edge))));
    let publish = format!("publish --brokers {} --topic", broker.address);
    scratch.ok(&format!("{publish} {topic} --input signal.csv"));
    scratch.ok(&format!("{publish} {edges} --edges --graph ring.csv"));
    let light = r#"{"time": 0, "source": "1", "target": "stray", "op": "add", "weight": 0.5}"#;
    broker.send(&edges, [(0, light), (1, r#"{"time": 0, "source": "1", "target": "2", "op": "toggle"}"#)]);
    let from_file = report(&scratch, "--step 1m --threshold 0.5");

    scratch.write("ring.csv", "source,target,weight\n");
    scratch.write("c.toml", format!("edge_topic = '{edges}'\n{}min_weight = 1\n", config(&topic, &broker.address)));
    let sampled = scratch.ok("check --json --config c.toml").events().remove(0);
    assert_eq!((&sampled["signal"], &sampled["activity"]), (&from_file["signal"], &from_file["activity"]));
    assert!(sampled["warnings"][0].as_str().unwrap().contains(&format!("{edges}, partition 1, offset ")), "{sampled}");
    let text = scratch.ok("check --config c.toml --sample 3").stdout;
    assert!(text.contains("nodes       20\n") && text.contains("20 that the topic adds"), "{text}");
    assert!(scratch.ok("check --config c.toml --input signal.csv").stderr.contains(&edges));
}
