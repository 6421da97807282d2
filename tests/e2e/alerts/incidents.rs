//! Incidents on a sound feed: one alert each, its end, mutes, and scores.

use serde_json::{Value, json};

use super::road::{DAY, Jam, detect, layer_of, road, speeds, strong, strong_alerts, trained_road};
use crate::support::{Ran, Scratch};

#[test]
fn a_jam_alerts_once_and_early_and_again_for_a_new_spot_or_an_escalation_unless_muted() {
    let scratch = trained_road();
    let day = 7 * DAY;
    // A long jam at 4 creeps up the road to 12, where a crash then happens inside it.
    let mut jams: Vec<Jam> = (0..6).map(|at| (day + 150 + 2 * at..day + 230, 4 + 2 * at, 34.0)).collect();
    jams.push((day + 200..day + 230, 12, 5.0));
    let live = speeds(7..8, &jams);

    let ran = detect(&scratch, &live, "");
    assert_eq!(strong(&ran), [(150, 4), (200, 12)]);
    let alerts = strong_alerts(&ran);
    assert_eq!((&alerts[0]["reasons"], &alerts[0]["open"]), (&json!(["severity"]), &json!(true)));
    assert!(
        ran.events_of("closed").iter().any(|closed| closed["id"] == alerts[1]["id"] && closed["anomalous"] == true)
    );
    assert_eq!(strong(&detect(&scratch, &live, "--mute daily=12:00-15:00")), [(200, 12)]);
    assert_eq!(strong(&detect(&scratch, &live, "--mute node=12,node=13,from=2024-01-08T16:00:00Z")), [(150, 4)]);

    let live = speeds(7..8, &[(day + 150..day + 170, 4, 37.0), (day + 154..day + 170, 4, -4.0)]);
    let live = live.replace(",-", ",");
    let ran = detect(&scratch, &live, "");
    assert_eq!(strong(&ran), [(150, 4), (154, 4)]);
    assert!(
        ran.stdout.contains("Bridge: growing for 5 min") && ran.stdout.contains("Bridge: getting worse after 25 min")
    );
    assert_eq!(strong(&detect(&scratch, &live, "--mute tag=works")), []);
    let warnings = detect(&scratch, &live, "--mute tag=wroks,node=404").stderr;
    assert!(warnings.contains(r#"tag "wroks", which no node has"#) && warnings.contains(r#"node "404""#), "{warnings}");
}

#[test]
fn the_everyday_jam_is_congestion_and_no_alert_but_a_crash_inside_it_is_one() {
    let scratch = trained_road();
    let ran = detect(&scratch, &speeds(7..8, &[]), "");
    assert!(ran.events_of("closed").iter().any(|closed| closed["size"] == 20 * 12) && strong(&ran).is_empty());
    let ran = detect(&scratch, &speeds(7..8, &[(7 * DAY + 102..7 * DAY + 106, 8, 0.0)]), "");
    assert_eq!(strong(&ran), [(102, 8)]);
}

#[test]
fn an_alert_gives_its_values_and_its_place() {
    let ran = detect(&trained_road(), &speeds(7..8, &[(7 * DAY + 150..7 * DAY + 160, 4, 10.0)]), "");
    let [alert] = &strong_alerts(&ran)[..] else { panic!("{}", ran.stdout) };
    let number = |value: &Value| value.as_f64().unwrap();
    assert!(
        (10.0..22.0).contains(&number(&alert["value"])) && (62.0..70.0).contains(&number(&alert["expected"])),
        "{alert}"
    );
    assert_eq!(
        (&alert["label"], &alert["tags"], &alert["position"][1]),
        (&json!("Bridge"), &json!(["works"]), &json!(0.0))
    );
    let readings = alert["readings"].as_array().unwrap();
    assert!(
        readings.len() == 24 && readings[23]["value"] == alert["value"] && number(&readings[23]["low"]) > 50.0,
        "{alert}"
    );
}

#[test]
fn each_alert_is_resolved_once_through_merges_and_truncation() {
    let day = 7 * DAY;
    let jams = [(day + 150..day + 190, 4, 10.0), (day + 160..day + 190, 8, 10.0), (day + 170..day + 190, 6, 30.0)];
    let ran = detect(&trained_road(), &speeds(7..8, &jams), "--max-width 25");
    assert!(
        !ran.events_of("merged").is_empty() && ran.events_of("closed").iter().any(|closed| closed["truncated"] == true)
    );
    let resolved = ran.events_of("resolved");
    assert_eq!(resolved.len(), ran.events_of("anomaly").len());
    assert_eq!(strong(&ran)[..2], [(150, 4), (160, 8)]);
    for alert in &strong_alerts(&ran)[..2] {
        let end = resolved.iter().find(|end| end["alert"] == alert["event_id"]).unwrap();
        assert_eq!((layer_of(end), &end["start"]), (day + 190, &alert["time"]));
        assert_eq!(end["duration_seconds"].as_f64(), Some(300.0 * (layer_of(end) - layer_of(alert)) as f64));
        assert!(end["peak_score"].as_f64() >= alert["score"].as_f64());
    }
}

#[test]
fn with_no_model_a_stream_warms_up_and_then_alerts_on_severity() {
    let scratch = road();
    let jams = [0, 3].map(|day| (day * DAY + 150..day * DAY + 160, 8, 5.0));
    let detect = |days| {
        Ran::of(
            &mut scratch.command("detect --graph graph.csv --input - --step 5m --preset traffic"),
            speeds(0..days, &jams).as_bytes(),
        )
    };
    assert_eq!(strong(&detect(4).succeeded()), [(150, 8)]);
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
