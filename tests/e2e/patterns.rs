//! What patterns say of live and closed components, and how good the forecasts are.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::io::Read;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch};

/// Monday 1 January 2024.
const START: i64 = 1_704_067_200;

/// Rows of activations: `nodes` are active for `minutes` from a `minute` of a `day`, in steps of five.
fn jam(rows: &mut String, day: i64, minute: i64, minutes: i64, nodes: &[&str]) {
    for minute in (minute..minute + minutes).step_by(5) {
        for node in nodes {
            writeln!(rows, "{},{node}", START + 86_400 * day + 60 * minute).unwrap();
        }
    }
}

/// Four weeks in which a queue forms at the bridge on weekdays at about 15:30 and clears at 18:10, and another in the
/// tunnel every morning. Two nodes flicker many times a day.
fn commute() -> Scratch {
    let mut rows = String::from("time,node\n");
    for day in 0..28 {
        if day % 7 < 5 {
            let begins = 930 + 10 * (day % 3 - 1);
            jam(&mut rows, day, begins, 1090 - begins, &["a", "b"]);
        }
        jam(&mut rows, day, 420, 60, &["c", "d"]);
        for hour in 0..4 {
            jam(&mut rows, day, 60 * hour, 10, &[["x", "y"][hour as usize % 2]]);
        }
    }
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\na,b\nc,d\ne,f\nx,y\n").write("history.csv", rows);
    scratch.write("nodes.csv", "node,label\na,Bridge\nc,Tunnel\ne,Harbour\n");
    scratch
}

const GRAPH: &str = "--graph graph.csv --nodes nodes.csv";

fn train(scratch: &Scratch, flags: &str) -> String {
    scratch.ok(&format!("train {GRAPH} --input history.csv --step 5m --k 2 --out model {flags}")).stdout
}

#[test]
fn small_components_take_no_pattern_unless_min_size_lets_them() {
    let scratch = commute();
    let said = train(&scratch, "");
    assert!(said.contains("0  around Tunnel, on any day from about 07:00 to 08:00; seen 28 times"), "{said}");
    assert!(said.contains("1  around Bridge, on weekdays from about 15:30 to 18:10; seen 20 times"), "{said}");
    let said = train(&scratch, "--min-size 2");
    assert!(said.contains("2 patterns from 160 components"), "{said}");
}

#[test]
fn events_say_whether_a_component_is_usual_and_when_it_should_clear() {
    let scratch = commute();
    train(&scratch, "");
    let mut rows = String::from("time,node\n");
    jam(&mut rows, 28, 910, 180, &["a", "b"]);
    jam(&mut rows, 29, 180, 160, &["a", "b"]);
    jam(&mut rows, 30, 930, 60, &["e", "f"]);
    jam(&mut rows, 31, 930, 10, &["a", "b"]);
    jam(&mut rows, 32, 60, 10, &["x"]);
    jam(&mut rows, 33, 930, 160, &["a", "b"]);
    let ran = scratch.write("live.csv", rows).ok(&format!("detect {GRAPH} --input live.csv --model model"));

    let forecasts: Vec<_> = ran.events_of("opened").iter().map(|opened| opened["forecast"].clone()).collect();
    let messages: Vec<_> = forecasts.iter().map(|forecast| forecast["message"].as_str().unwrap()).collect();
    let at_another_time = "Bridge: like the activity around Bridge (pattern 1), but that usually occurs on weekdays from about 15:30 to 18:10";
    let expected = [
        "Bridge: the usual weekday 15:30 activity around Bridge (pattern 1), 20 min early; likely to clear at about 18:0",
        at_another_time,
        "Harbour: fits no known pattern; likely to clear in about 25 min",
        at_another_time,
    ];
    assert_eq!(messages.len(), expected.len(), "{messages:#?}");
    assert!(messages.iter().zip(expected).all(|(message, start)| message.starts_with(start)), "{messages:#?}");
    assert_eq!(forecasts.iter().map(|forecast| &forecast["usual"]).collect::<Vec<_>>(), [true, false, false, false]);
    let seconds = |name: &str| forecasts[0][name].as_f64().unwrap();
    assert!(
        (seconds("remaining_low_seconds")..=seconds("remaining_high_seconds")).contains(&seconds("remaining_seconds"))
    );
    assert_eq!(forecasts[0]["next"], json!(["a", "b"]));

    // Fitting is a matter of place and size, so the queues at other times fit, and ten minutes of one do not.
    let fits: Vec<_> = ran.events_of("closed").iter().map(|closed| closed["fits"].clone()).collect();
    assert_eq!(fits, [true, true, false, false, false, true]);
    // The flicker at x is far from both patterns, but it was left out of them and is no anomaly.
    assert_eq!(ran.events_of("anomaly").iter().map(|alert| &alert["node"]).collect::<Vec<_>>(), ["e"]);
}

/// The time and node of each reading under `limit` in a wide, compressed file.
fn readings_under(scratch: &Scratch, file: &str, limit: f64) -> BTreeSet<(String, String)> {
    let mut text = String::new();
    flate2::read::GzDecoder::new(std::fs::File::open(scratch.path(file)).unwrap()).read_to_string(&mut text).unwrap();
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let nodes = rows.next().unwrap();
    let mut found = BTreeSet::new();
    for row in rows {
        let slow = nodes.iter().zip(&row).filter(|(_, cell)| cell.parse().is_ok_and(|speed: f64| speed < limit));
        found.extend(slow.map(|(node, _)| (row[0].to_owned(), (*node).to_owned())));
    }
    found
}

#[test]
#[ignore = "needs the real data sets; run scripts/test"]
fn real_data_patterns_hold_the_jams_of_orange_traffic_and_forecasts_beat_the_simple_guesses() {
    let scratch = Scratch::with_data();
    let graph = "--graph data/orange-traffic/graph.csv";
    for halves in [["a", "b"], ["b", "a"]] {
        let [history, live] = halves.map(|half| format!("data/orange-traffic/speed-{half}.csv.gz"));
        scratch.ok(&format!("train {graph} --input {history} --step 5m --preset traffic --out model"));
        let ran = scratch.ok(&format!("detect {graph} --input {live} --model model --members"));
        let closed = ran.events_of("closed");

        let mut slow = readings_under(&scratch, &live, 40.0);
        let all_slow = slow.len();
        for member in closed.iter().flat_map(|closed| closed["members"].as_array().unwrap()) {
            slow.remove(&["time", "node"].map(|field| member[field].as_str().unwrap().to_owned()).into());
        }
        assert!(10 * slow.len() <= all_slow, "{} of {all_slow} slow readings are in no component", slow.len());

        let size = |closed: &Value| closed["size"].as_f64().unwrap();
        let near = closed.iter().filter(|closed| closed["distance"].as_f64() <= Some(0.6));
        let share = near.map(size).sum::<f64>() / closed.iter().map(size).sum::<f64>();
        assert!(share >= 0.7, "{share}");

        let scored = Ran::of(&mut scratch.command("evaluate --events -"), ran.stdout.as_bytes()).succeeded();
        let scores: Value = serde_json::from_str(&scored.stdout).unwrap();
        let score = |name: &str| scores["forecast"][name].as_f64().unwrap();
        assert!(score("next_f1") >= score("same_nodes_f1"), "{scores}");
        assert!(
            score("median_remaining_error_seconds") <= 0.85 * score("median_as_long_again_error_seconds"),
            "{scores}"
        );
        assert!((0.7..=0.9).contains(&score("within_range")), "{scores}");
    }
}

#[test]
#[ignore = "needs the real data sets; run scripts/test"]
fn real_data_a_preset_alone_leaves_no_component_with_a_quarter_of_the_activations() {
    let scratch = Scratch::with_data();
    let tracks = "--input data/grand-central/tracks.csv.gz";
    scratch.ok(&format!("grid {tracks} --step 5s --out hall"));
    for (input, method) in [
        ("--graph data/la-traffic/graph.csv --input data/la-traffic/speed.csv.gz", "--step 5m --preset traffic"),
        (&format!("--grid hall/grid.json {tracks}"), "--step 5s --preset crowd"),
    ] {
        scratch.ok(&format!("train {input} {method} --out model"));
        let closed = scratch.ok(&format!("detect {input} --model model")).events_of("closed");
        let sizes = || closed.iter().map(|closed| closed["size"].as_u64().unwrap());
        let largest = sizes().max().unwrap();
        assert!(4 * largest <= sizes().sum(), "{method}: {largest} of {}", sizes().sum::<u64>());
    }
}
