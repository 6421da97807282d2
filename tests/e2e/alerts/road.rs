//! A simulated road of 20 sensors in a row, with a rush hour on working days.

use std::fmt::Write;
use std::ops::Range;

use serde_json::Value;

use crate::support::{Ran, Scratch};

pub const MONDAY: i64 = 1_704_067_200;
pub const DAY: i64 = 288;

/// The layers of a jam on the road, its first node, and the speed there and on the next node.
pub type Jam = (Range<i64>, i64, f64);

/// Seeded noise from 0 to 12.
pub fn noise(layer: i64, node: i64) -> f64 {
    let part = |salt: i64| f64::from(crc32fast::hash(&((layer * 20 + node) * (layer + salt)).to_le_bytes()) % 1000);
    (part(1) + part(2) + part(3)) / 250.0
}

/// A table of what `read` makes of each layer, node and true speed. With NaN the cell is empty.
pub fn readings(days: Range<i64>, jams: &[Jam], read: impl Fn(i64, i64, f64) -> f64) -> String {
    let mut table = (0..20).fold("time".to_owned(), |header, node| format!("{header},{node}"));
    for layer in days.start * DAY..days.end * DAY {
        write!(table, "\n{}", MONDAY + 300 * layer).unwrap();
        for node in 0..20 {
            let is_rush = layer / DAY % 7 < 5 && (96..108).contains(&(layer % DAY));
            let jam = jams
                .iter()
                .rev()
                .find(|(layers, first, _)| layers.contains(&layer) && (*first..first + 2).contains(&node));
            let speed = jam.map_or(if is_rush { 25.0 } else { 60.0 }, |jam| jam.2) + noise(layer, node);
            match read(layer, node, speed) {
                value if value.is_nan() => table.push(','),
                value => write!(table, ",{value:.2}").unwrap(),
            }
        }
    }
    table
}

pub fn speeds(days: Range<i64>, jams: &[Jam]) -> String {
    readings(days, jams, |_, _, speed| speed)
}

pub fn road() -> Scratch {
    let scratch = Scratch::new();
    scratch.write(
        "graph.csv",
        (1..20).fold("source,target\n".to_owned(), |rows, node| format!("{rows}{},{node}\n", node - 1)),
    );
    scratch.write("nodes.csv", "node,label,tags,x,y\n4,Bridge,works,4,0\n5,Bridge,works,5,0\n");
    scratch
}

/// Trains the model `m` on `history`, and returns what `train` printed.
pub fn train(scratch: &Scratch, history: &str, flags: &str) -> String {
    scratch.write("history.csv", history);
    scratch
        .ok(&format!(
            "train --graph graph.csv --input history.csv --step 5m --preset traffic --alerts-per-day 1 --out m {flags}"
        ))
        .stdout
}

/// A road with the model of a clean week.
pub fn trained_road() -> Scratch {
    let scratch = road();
    train(&scratch, &speeds(0..7, &[]), "");
    scratch
}

pub fn detect(scratch: &Scratch, live: &str, flags: &str) -> Ran {
    scratch.write("live.csv", live);
    scratch.ok(&format!("detect --graph graph.csv --nodes nodes.csv --input live.csv --model m {flags}"))
}

/// The layer that brought an event about.
pub fn layer_of(event: &Value) -> i64 {
    (event["time"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap().as_second() - MONDAY) / 300 - 1
}

pub fn node_of(event: &Value) -> i64 {
    event["node"].as_str().unwrap().parse().unwrap()
}

/// The alerts that are far beyond the threshold. The budget is spent on noise too.
pub fn strong_alerts(ran: &Ran) -> Vec<Value> {
    ran.events_of("anomaly").into_iter().filter(|alert| alert["score"].as_f64() > Some(3.0)).collect()
}

/// The layer of the day and the first node of the jam of each of those.
pub fn strong(ran: &Ran) -> Vec<(i64, i64)> {
    strong_alerts(ran).iter().map(|alert| (layer_of(alert) % DAY, node_of(alert) / 2 * 2)).collect()
}
