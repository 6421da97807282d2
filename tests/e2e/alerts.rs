//! Alerts: what raises one, what does not, and how they are scored.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Ran, Scratch};

const MONDAY: i64 = 1_704_067_200;
const LAYERS_PER_DAY: i64 = 288;

/// The layers of a jam on the road, its first node, and the speed there and on the next node.
type Jam = (std::ops::Range<i64>, i64, f64);

/// Speeds on a road of 20 nodes: a rush hour on weekday mornings, seeded noise, and `jams`.
fn speeds(days: std::ops::Range<i64>, jams: &[Jam]) -> String {
    let mut table = (0..20).fold("time".to_owned(), |header, node| format!("{header},{node}"));
    for layer in days.start * LAYERS_PER_DAY..days.end * LAYERS_PER_DAY {
        write!(table, "\n{}", MONDAY + 300 * layer).unwrap();
        for node in 0..20 {
            let noise = |salt: i64| {
                f64::from(crc32fast::hash(&((layer * 20 + node) * (layer + salt)).to_le_bytes()) % 1000) / 250.0
            };
            let rush = layer / LAYERS_PER_DAY % 7 < 5 && (96..108).contains(&(layer % LAYERS_PER_DAY));
            let jam = jams
                .iter()
                .rev()
                .find(|(layers, first, _)| layers.contains(&layer) && (*first..first + 2).contains(&node));
            write!(
                table,
                ",{:.1}",
                jam.map_or(if rush { 25.0 } else { 60.0 }, |jam| jam.2) + noise(1) + noise(2) + noise(3)
            )
            .unwrap();
        }
    }
    table
}

fn road() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "graph.csv",
        (1..20).fold("source,target\n".to_owned(), |rows, node| format!("{rows}{},{node}\n", node - 1)),
    );
    scratch.write("nodes.csv", "node,label,tags\n4,Bridge,works\n5,Bridge,works\n");
    scratch
}

/// The layer of the day and the node of each alert that is far beyond the threshold.
fn grave(ran: &Ran) -> Vec<(i64, i64)> {
    let alerts = ran.events_of("anomaly").into_iter().filter(|alert| alert["score"].as_f64() > Some(3.0));
    let second = |alert: &Value| alert["time"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second();
    alerts
        .map(|alert| {
            (second(&alert) % 86_400 / 300 - 1, alert["node"].as_str().unwrap().parse::<i64>().unwrap() / 2 * 2)
        })
        .collect()
}

#[test]
fn a_jam_alerts_once_and_early_and_again_for_a_new_spot_or_an_escalation_unless_muted() {
    let scratch = road();
    let day = 7 * LAYERS_PER_DAY;
    scratch.write("history.csv", speeds(0..7, &[]));
    scratch.ok("train --graph graph.csv --input history.csv --step 5m --preset traffic --alerts-per-day 1 --out m");
    // A long jam at 4 creeps up the road to 12, where a crash then happens inside it.
    let mut jams: Vec<Jam> = (0..6).map(|at| (day + 150 + 2 * at..day + 230, 4 + 2 * at, 45.0)).collect();
    jams.push((day + 200..day + 230, 12, 5.0));
    scratch.write("live.csv", speeds(7..8, &jams));
    let detect = |flags: &str| {
        scratch.ok(&format!("detect --graph graph.csv --nodes nodes.csv --input live.csv --model m {flags}"))
    };

    let ran = detect("");
    assert_eq!(grave(&ran), [(151, 4), (200, 12)]);
    let alerts: Vec<_> =
        ran.events_of("anomaly").into_iter().filter(|alert| alert["score"].as_f64() > Some(3.0)).collect();
    assert_eq!(
        (&alerts[0]["id"], &alerts[0]["reasons"], &alerts[0]["open"]),
        (&alerts[1]["id"], &json!(["severity"]), &json!(true))
    );
    assert!(
        ran.events_of("closed").iter().any(|closed| closed["id"] == alerts[0]["id"] && closed["anomalous"] == true)
    );
    assert_eq!(grave(&detect("--mute daily=12:00-14:00")), [(200, 12)]);
    assert_eq!(grave(&detect("--mute node=12,node=13,from=2024-01-08T16:00:00Z")), [(151, 4)]);

    scratch.write("live.csv", speeds(7..8, &[(day + 150..day + 170, 4, 45.0), (day + 154..day + 170, 4, 0.0)]));
    let ran = detect("");
    assert_eq!(grave(&ran), [(151, 4), (154, 4)]);
    assert!(
        ran.stdout.contains("Bridge: growing for 10 min") && ran.stdout.contains("Bridge: getting worse after 25 min")
    );
    assert_eq!(grave(&detect("--mute tag=works")), []);
    let warnings = detect("--mute tag=wroks,node=404").stderr;
    assert!(warnings.contains(r#"tag "wroks", which no node has"#) && warnings.contains(r#"node "404""#), "{warnings}");
}

#[test]
fn with_no_model_a_stream_warms_up_and_then_alerts_on_severity() {
    let scratch = road();
    let jams = [0, 3].map(|day| (day * LAYERS_PER_DAY + 150..day * LAYERS_PER_DAY + 160, 8, 5.0));
    let detect = |days| {
        Ran::of(
            &mut scratch.command("detect --graph graph.csv --input - --step 5m --preset traffic"),
            speeds(0..days, &jams).as_bytes(),
        )
    };
    assert_eq!(grave(&detect(4).succeeded()), [(151, 8)]);
    let short = detect(1).succeeded();
    assert!(
        short.events_of("anomaly").is_empty() && short.stderr.contains("288 of the 576 layers of warm-up"),
        "{}",
        short.stderr
    );
}

#[test]
fn each_kind_of_incident_in_a_simulated_station_is_found_for_its_own_reason() {
    let scratch = Scratch::new();
    scratch.ok("simulate --out . --layout hall --seed 21");
    scratch.ok("train --graph graph.csv --input history.csv --step 15s --preset crowd --out m");
    let incidents = scratch.read("incidents.csv");
    let score = |kind: &str, flags: &str| {
        let labels = incidents.lines().enumerate().filter(|(at, line)| *at == 0 || line.ends_with(kind));
        scratch.write("labels.csv", labels.map(|(_, line)| line).collect::<Vec<_>>().join("\n"));
        scratch.write(
            "events",
            scratch.ok(&format!("detect --graph graph.csv --input live.csv --model m {flags}")).stdout,
        );
        serde_json::from_str::<Value>(&scratch.ok("evaluate --events events --labels labels.csv").stdout).unwrap()
    };
    let all = score("", "--members");
    assert!(
        all["incidents"] == 28
            && all["found"].as_u64() >= Some(27)
            && all["unmatched_alerts_per_day"].as_f64() <= Some(1.5),
        "{all}"
    );
    assert!(all["forecast"]["next_f1"].as_f64() > all["forecast"]["same_nodes_f1"].as_f64(), "{all}");
    for (kind, reason) in
        [("new route", "place"), ("reversed flow", "course,place"), ("stall", "duration"), ("crowd", "hour")]
    {
        let one = score(kind, &format!("--reasons {reason}"));
        assert!(one["incidents"] == 7 && one["found"].as_u64() >= Some(5), "{kind}: {one}");
    }
    assert!(score("reversed flow", "--reasons course")["found"].as_u64() >= Some(3));
    assert_eq!(score("stall", "--reasons hour")["found"], 0);
}

#[test]
fn an_incident_is_found_on_its_nodes_from_its_start_to_one_step_past_its_end() {
    let scratch = Scratch::new();
    let alert = |(minute, node)| {
        json!({"type": "anomaly", "time": format!("2024-01-01T01:{minute}:00Z"), "node": node}).to_string() + "\n"
    };
    scratch.write("events", [("09", "a"), ("15", "c"), ("21", "b"), ("42", "d")].map(alert).concat());
    scratch.write(
        "labels.csv",
        "start,end,nodes\n2024-01-01T01:10:00Z,2024-01-01T01:20:00Z,a b\n2024-01-01T01:30:00Z,2024-01-01T01:40:00Z,d\n",
    );
    let flags = "--step 1m --from 2024-01-01T00:00:00Z --until 2024-01-01T02:00:00Z";
    let score: Value =
        serde_json::from_str(&scratch.ok(&format!("evaluate --events events --labels labels.csv {flags}")).stdout)
            .unwrap();
    let expected = json!({"incidents": 2, "found": 1, "chance": 0.3, "median_delay_seconds": 660.0, "alerts": 4,
        "alerts_per_day": 48.0, "unmatched_alerts_per_day": 36.0, "days": 0.08});
    assert_eq!(score, expected);
    scratch
        .write("events", "{}\n")
        .run("evaluate --events events --labels labels.csv")
        .refused(1, &["events", "line 1", "not an event"]);
}

#[test]
#[ignore = "needs the real data; run scripts/test"]
fn real_data_orange_traffic_keeps_to_its_budget_from_a_calm_fortnight_to_a_busy_one_and_back() {
    let scratch = Scratch::with_data();
    let data = |half| format!("--graph data/orange-traffic/graph.csv --input data/orange-traffic/speed-{half}.csv.gz");
    for (history, live) in [("a", "b"), ("b", "a")] {
        scratch.ok(&format!("train {} --step 5m --preset traffic --alerts-per-day 5 --out m", data(history)));
        scratch.write("events", scratch.ok(&format!("detect {} --model m", data(live))).stdout);
        let score: Value = serde_json::from_str(
            &scratch.ok("evaluate --events events --labels data/orange-traffic/collisions.csv").stdout,
        )
        .unwrap();
        let [rate, found, chance] = ["alerts_per_day", "found", "chance"].map(|name| score[name].as_f64().unwrap());
        assert!((2.5..=7.5).contains(&rate) && found > 5.0 * chance, "{score}");
    }
}
