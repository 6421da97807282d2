//! A live road whose readings have values: their picture on the page, a faulty sensor, and a feed that stops.

use std::ops::Range;
use std::time::SystemTime;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use super::browser::Browser;
use super::receiver::{Answer, Receiver};
use super::scene::Live;
use crate::support::Scratch;

const NODES: [&str; 8] = ["n0", "n1", "<!channel>", "n3", "n4", "n5", "n6", "n7"];

/// Time, node and speed.
type Reading = (u64, &'static str, f64);

/// Every node at about 60, once a second.
fn ordinary(seconds: Range<u64>) -> Vec<Reading> {
    let mut rng = ChaCha8Rng::seed_from_u64(seconds.end - seconds.start);
    let places = seconds.flat_map(|time| NODES.map(|node| (time, node)));
    places.map(|(time, node)| (time, node, rng.random_range(55.0..65.0))).collect()
}

fn road() -> Live {
    let scratch = Scratch::new();
    let edges = NODES.windows(2).map(|pair| format!("{},{}\n", pair[0], pair[1]));
    let rows = ordinary(1_704_067_200..1_704_070_800)
        .into_iter()
        .map(|(time, node, speed)| format!("{time},{node},{speed}\n"));
    scratch.write("graph.csv", format!("source,target\n{}", String::from_iter(edges)));
    scratch.write("history.csv", format!("time,node,value\n{}", String::from_iter(rows)));
    let method = "--step 1s --direction below --reasons severity --alerts-per-day 5 --k 2";
    scratch.ok(&format!("train --graph graph.csv --input history.csv {method} --out model"));
    Live::on(scratch)
}

fn send(live: &Live, readings: Vec<Reading>) {
    let record = |(time, node, value)| (0, json!({"time": time, "node": node, "value": value}).to_string());
    live.broker.send(&live.topic, readings.into_iter().map(record));
}

/// Recent enough for the default age of the webhook, and early enough that no reading is in the future.
fn ten_minutes_ago() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() - 600
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn an_alert_shows_its_readings_against_the_band_and_a_faulty_sensor_is_marked_counted_and_posted() {
    let live = road();
    let browser = Browser::start();
    let receiver = Receiver::start(Answer::Status(200));
    let service = live.run(&format!("--idle-timeout 1h --webhook {}", receiver.url));
    let start = ten_minutes_ago();
    let mut readings = ordinary(start..start + 200);
    for (time, node, speed) in &mut readings {
        match (*time - start, *node) {
            (100..110, "<!channel>") => *speed -= 40.0,
            (100..110, "n1" | "n3") => *speed -= 20.0,
            (60.., "n7") => *speed = 61.0,
            _ => {}
        }
    }
    send(&live, readings);

    let alert = receiver.gets(|body| body["event"]["node"] == "<!channel>");
    let text = alert["text"].as_str().unwrap();
    assert!(text.starts_with("Alert (") && text.contains("&lt;!channel&gt;") && !text.contains('<'), "{text}");
    receiver.gets(|body| body["event"]["alert"] == alert["event_id"] && body["url"] == alert["url"]);
    receiver.gets(|body| body["event"]["node"] == "n7" && body["event"]["state"] == "frozen");
    service.awaits_metric("faulty_sensors", "frozen", |count| count == 1.0);
    service.awaits_metric("faulty_sensors", "silent", |count| count == 0.0);
    // The alert is over, and stays so that Prometheus can scrape it.
    service.awaits_metric("alert_active", "node=\"<!channel>\"", |value| value == 1.0);

    browser.open(alert["url"].as_str().unwrap());
    browser.shows("dialog .readings figcaption", "Readings at <!channel>");
    let top_and_bottom = |kind: &str| {
        let path = format!("document.querySelector('.readings .{kind}').getBBox()");
        serde_json::from_value::<[f64; 2]>(browser.evaluate(&format!("[{path}.y, {path}.y + {path}.height]"))).unwrap()
    };
    let [band, outside] = ["band", "outside"].map(top_and_bottom);
    assert!(band[0] < band[1] && band[1] < 50.0 && outside[1] == 100.0, "{band:?} {outside:?}");
    browser.shows("#map .mark.faulty", "n7: sensor is frozen");
    browser.shows("#health div", "Faulty sensors1");
    browser.fits_a_phone();

    send(&live, ordinary(start + 200..start + 400));
    receiver.gets(|body| body["event"]["node"] == "n7" && body["event"]["state"] == "ok");
    service.awaits_metric("faulty_sensors", "frozen", |count| count == 0.0);
    browser.counts("#map .mark.faulty", 0);
    browser.is_unharmed();
}

#[test]
#[ignore = "needs a broker and Chromium; run scripts/test"]
fn a_topic_that_goes_quiet_is_one_alert_through_a_restart_and_its_backlog_is_not_late() {
    let live = road();
    let browser = Browser::start();
    let receiver = Receiver::start(Answer::Status(200));
    let flags = format!("--idle-timeout 500ms --webhook {}", receiver.url);
    let start = ten_minutes_ago();
    send(&live, ordinary(start..start + 60));
    let first = live.run(&flags);
    let outage = receiver.gets(|body| body["event"]["reasons"] == json!(["outage"]));
    drop(first);

    let service = live.run(&format!("{flags} --group {}.second", live.name));
    service.awaits_metric("alert_active", "label=\"The whole feed\",reason=\"outage\"", |value| value == 1.0);
    browser.open(&service.url);
    browser.shows("#banner.alarm", "The feed has stopped");
    browser.shows("#alerts .open", "The whole feed");
    browser.is_unharmed();

    send(&live, ordinary(start + 60..start + 120));
    receiver.gets(|body| body["event"]["alert"] == outage["event_id"]);
    let alerts = live.broker.read_json(&format!("{}.alerts", live.name));
    assert_eq!(alerts.iter().filter(|alert| alert["id"] == outage["event"]["id"]).count(), 1);
    assert_eq!(live.broker.read(&format!("{}.dead", live.name)).len(), 0);
}
