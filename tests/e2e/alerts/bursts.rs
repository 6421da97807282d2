//! Feeds and dense graphs: where a burst is reported, and thresholds where components never close.

use std::fmt::Write;

use super::road::{MONDAY, noise};
use crate::support::{Ran, Scratch};

/// An account with 200 followers who sort before it, and pairs of others that answer each other.
#[test]
fn a_burst_is_reported_at_its_origin_and_muting_a_follower_does_not_hide_it() {
    let scratch = Scratch::new();
    let followers = (0..200).map(|at| format!("zed,f{at:03}\n"));
    let pairs = (0..50).map(|at| format!("p{at},q{at}\n"));
    scratch.write("graph.csv", format!("source,target\n{}", followers.chain(pairs).collect::<String>()));
    let chatter = |minutes: std::ops::Range<i64>| {
        let pair = |minute: i64| {
            let time = MONDAY + 60 * minute;
            let at = minute * 7 % 50;
            format!("{time},p{at}\n{},q{at}\n", time + 60)
        };
        format!("time,node\n{}", minutes.map(pair).collect::<String>())
    };
    scratch.write("history.csv", chatter(0..2880));
    let start = MONDAY + 60 * 3000;
    let burst: String = (0..200).map(|at| format!("{},f{at:03}\n", start + 60)).collect();
    scratch.write("live.csv", format!("{}{start},zed\n{burst}", chatter(2880..3100)));
    for signal in ["", "--aggregate count"] {
        scratch.ok(&format!("train --graph graph.csv --input history.csv --step 1m --preset social --out m {signal}"));
        let bursts = |flags: &str| {
            let alerts = scratch
                .ok(&format!("detect --graph graph.csv --input live.csv --model m {flags}"))
                .events_of("anomaly");
            assert!(alerts.len() <= 1, "{signal}: ordinary posts raised {} alerts", alerts.len());
            alerts
        };
        let [alert] = &bursts("--mute node=f000")[..] else { panic!("{signal}: not one burst") };
        assert!(alert["node"] == "zed" && alert["message"].as_str().unwrap().contains("201 accounts"), "{alert}");
        assert!(bursts("--mute node=zed").is_empty());
    }
}

#[test]
fn on_a_dense_graph_with_no_model_a_file_and_a_stream_both_alert() {
    let scratch = Scratch::new();
    let edges = (0..60).flat_map(|a| (0..a).map(move |b| format!("{a},{b}\n")));
    scratch.write("graph.csv", format!("source,target\n{}", edges.collect::<String>()));
    let mut table = "time,node,value".to_owned();
    for (layer, node) in (0..1200).flat_map(|layer| (0..60).map(move |node| (layer, node))) {
        let incident = if layer == 1000 && node < 20 { 200.0 } else { 0.0 };
        write!(table, "\n{},{node},{:.2}", MONDAY + 300 * layer, 50.0 + noise(layer, node) + incident).unwrap();
    }
    scratch.write("signal.csv", &table);
    for input in ["signal.csv", "-"] {
        let command = format!("detect --graph graph.csv --input {input} --step 5m --alerts-per-day 2");
        let ran = Ran::of(&mut scratch.command(&command), table.as_bytes()).succeeded();
        let alerts = ran.events_of("anomaly");
        assert!(ran.events_of("closed").iter().any(|closed| closed["width"].as_i64() > Some(1000)), "it is not dense");
        assert!(alerts.iter().any(|alert| super::road::layer_of(alert) == 1000), "{input}: {alerts:?}");
        assert!(alerts.len() <= 16, "{input}: {}", alerts.len());
    }
}
