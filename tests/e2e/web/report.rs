//! The report: its errors, its size, and what a browser makes of it.

use std::fmt::Write;

use serde_json::{Value, json};

use super::browser::{Browser, END, ENTER, ESCAPE, HOME};
use super::scene::{UNUSUAL, trained};
use crate::support::Scratch;

const REPORT: &str = "report --graph graph.csv --events events.jsonl --out report.html";

fn open(browser: &Browser, scratch: &Scratch) {
    browser.open(&format!("file://{}", scratch.path("report.html").display()));
}

/// The JSON that the report draws.
fn data(scratch: &Scratch) -> Value {
    let page = scratch.read("report.html");
    let (_, rest) = page.split_once("type=\"application/json\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn closed(minute: i64, nodes: Value, pattern: Option<u32>) -> Value {
    let time = |minute: i64| jiff::Timestamp::from_second(60 * minute).unwrap().to_string();
    let spread = nodes.as_object().unwrap().len();
    let id = minute.to_string();
    json!({"type": "closed", "id": id, "start": time(minute), "end": time(minute + 2), "width": 2,
        "size": 2 * spread, "spread": spread, "edges": spread, "nodes": nodes, "pattern": pattern})
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn shows_every_section_with_names_as_text_and_replays_by_keyboard() {
    let browser = Browser::start();
    let scratch = trained(0);
    let detected = scratch.ok("detect --graph graph.csv --input today.csv --model model");
    let alerts = detected.events_of("anomaly");
    scratch
        .write("events.jsonl", &detected.stdout)
        .ok(&format!("{REPORT} --model model --input today.csv --title </title><script>"));
    open(&browser, &scratch);

    assert_eq!(browser.texts("h1"), ["</title><script>"]);
    assert_eq!(browser.texts("#figures dd"), [&alerts.len().to_string(), "3", "3.2", "<script>", "0"]);
    assert_eq!(browser.texts("#alerts strong"), alerts.iter().map(|alert| &alert["node"]).cloned().collect::<Vec<_>>());
    assert_eq!(browser.texts("#bottlenecks strong")[0], UNUSUAL[0]);
    browser.shows("#bottlenecks li", "2.8 node-hours in 1 component");
    let mut rows = browser.texts("#largest article:first-child .picture .rows span");
    if rows[0] != UNUSUAL[0] {
        rows.reverse();
    }
    assert_eq!(rows, UNUSUAL);
    browser.shows("#heat-map .mark", &format!("{}: active for 29 min", UNUSUAL[1]));
    browser.shows("#largest article", "2.8 node-hours on 6 nodes");
    browser.shows("#patterns article", "192 times in training, 2 here");
    browser.shows("#pattern-note", "No pattern fits 1 component, with 87% of the activity.");
    browser.shows("#largest article", "It fits no pattern.");
    browser.counts("#timeline .alarm", alerts.len());
    let fill = |node| {
        format!(
            "[...document.querySelectorAll('#patterns .mark')].find((e) => e.textContent.startsWith('{node}')).style.fill"
        )
    };
    let [early, late] = ["a0", "a5"].map(|node| browser.evaluate(&fill(node)).to_string());
    assert!(early.contains("--time-1) 0%") && late.contains("--time-3) 100%"), "{early} {late}");

    let place = "document.querySelector('#alert-map .mark').getAttribute('cx')";
    let before = browser.evaluate(place);
    browser.tab_to("#alert-map > .map > svg");
    browser.press("++");
    assert_ne!(browser.evaluate(place), before);
    browser.press("0");
    assert_eq!(browser.evaluate(place), before);

    browser.tab_to("#alerts button");
    browser.press(ENTER);
    browser.counts("dialog .picture .raised", 1);
    browser.tab_to("dialog input");
    browser.press(&format!("{END}{HOME}"));
    assert_eq!(browser.texts("dialog figure:first-child .mark").len(), 1);
    browser.press(END);
    assert_eq!(browser.texts("dialog figure:first-child .mark").len(), alerts[0]["spread"]);
    browser.counts("dialog figure:last-child .mark", 6);
    browser.press(ESCAPE);
    assert_eq!(browser.evaluate("document.activeElement.matches('#alerts button')"), true);
    browser.fits_a_phone();
    browser.is_unharmed();

    scratch.write("events.jsonl", "").ok(&format!("{REPORT} --step 1m"));
    open(&browser, &scratch);
    browser.shows("#period", "There are no events");
    browser.counts("[data-empty]:empty", 6);
    browser.is_unharmed();
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn draws_nodes_where_they_are_on_the_globe() {
    let browser = Browser::start();
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\nwest,east\neast,north\nnorth,unplaced\n");
    scratch.write("nodes.csv", "node,latitude,longitude\nwest,60,179\neast,60,-179\nnorth,61,-179\n");
    scratch
        .write("events.jsonl", closed(0, json!({"west": 2, "east": 2, "north": 2, "unplaced": 2}), None).to_string());
    scratch.ok(&format!("{REPORT} --nodes nodes.csv --step 1m"));
    open(&browser, &scratch);
    browser.counts("#heat-map .mark", 4);
    let [west, east, north] = ["west", "east", "north"].map(|node| {
        let mark = format!("document.querySelector('#heat-map [data-key=\"heat {node}\"]')");
        ["cx", "cy"].map(|axis| browser.evaluate(&format!("{mark}.{axis}.baseVal.value")).as_f64().unwrap())
    });
    // Across the date line, and at 60 degrees north, where two of longitude are as long as one of latitude.
    let across = east[0] - west[0];
    let up = east[1] - north[1];
    assert!(up > 100.0 && (across / up - 1.0).abs() < 0.03, "{west:?} {east:?} {north:?}");
    browser.is_unharmed();
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn names_a_place_once_however_many_of_its_nodes_had_alerts() {
    let browser = Browser::start();
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\na,b\nb,c\nc,d\n");
    scratch.write("nodes.csv", "node,label,x,y\na,Hall,0,0\nb,Hall,1,0\nc,Stairs,2,0\nd,Exit,3,0\n");
    let alert =
        |(node, score)| json!({"type": "anomaly", "time": "2024-01-01T00:00:00Z", "node": node, "score": score});
    let alerts = [("a", 1), ("b", 1), ("c", 2), ("d", 3)].map(|each| alert(each).to_string());
    scratch.write("events.jsonl", alerts.join("\n")).ok(&format!("{REPORT} --nodes nodes.csv --step 1m"));
    open(&browser, &scratch);
    browser.shows("#alert-map .callout", "Hall2 alerts");
    assert_eq!(browser.texts("#alert-map .callout strong"), ["Hall", "Exit", "Stairs"]);
}

/// Twelve days from Monday 1 January 2024 of hourly speeds on a road of four nodes. Every weekday has a queue at
/// `b` from 15:00 to 18:00, but on 10 January it fills the road until 23:00.
fn commute() -> String {
    let mut speeds = String::from("time,a,b,c,d\n");
    for hour in 0..12 * 24 {
        let row = match (hour / 24, hour % 24) {
            (9, 15) => "60,10,60,60",
            (9, 16..23) => "20,10,20,20",
            (day, 15..18) if day % 7 < 5 => "60,20,60,60",
            _ => "60,60,60,60",
        };
        writeln!(speeds, "{},{row}", 1_704_067_200 + 3600 * hour).unwrap();
    }
    speeds
}

#[test]
#[ignore = "needs Chromium; run scripts/test"]
fn opens_with_the_daily_queue_and_shows_its_worst_day_its_values_and_the_faulty_sensors() {
    let browser = Browser::start();
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target\na,b\nb,c\nc,d\n").write("speeds.csv", commute());
    let method = "--step 1h --normalize none --threshold 45 --direction below --input speeds.csv";
    let mut events = scratch.ok(&format!("detect --graph graph.csv {method}")).stdout;
    // The recovery comes first, as it may when files are joined.
    for (node, state, day) in [("a", "ok", 3), ("a", "frozen", 2), ("d", "silent", 4)] {
        let time = format!("2024-01-0{day}T00:00:00Z");
        let event = json!({"type": "sensor", "node": node, "state": state, "time": time, "since": time});
        writeln!(events, "{event}").unwrap();
    }
    scratch.write("events.jsonl", events).ok(&format!("{REPORT} {method}"));
    open(&browser, &scratch);

    assert_eq!(browser.texts("h2")[0], "Recurring bottlenecks");
    assert_eq!(browser.texts("#bottlenecks strong"), ["b"]);
    browser.shows("#bottlenecks li", "56 node-hours in 10 components, on 10 of 12 days");
    browser.shows("#bottlenecks .when", "On weekdays from about 15:00 to 18:00.");
    browser.shows("#bottlenecks .unlike", "Much worse on Wed 10 Jan.");
    browser.counts("#days li", 1);
    browser.shows("#days li", "29 node-hours, against 3 node-hours on a usual weekday");
    assert_eq!(browser.texts("#sensors strong, #sensors .badge"), ["d", "silent", "a", "frozen"]);
    browser.shows("#sensors li", "From Tue 2 Jan, 00:00 until Wed 3 Jan, 00:00");
    assert_eq!(browser.texts("#largest article:first-child .legend .key"), ["6010"]);
    browser.fits_a_phone();
    browser.is_unharmed();

    let picture = &data(&scratch)["largest"][0]["picture"];
    assert_eq!(picture["labels"], json!(["d", "c", "b", "a"]));
    assert_eq!(picture["rows"], json!(["fff3333333ff", "fff3333333ff", "ff00000000ff", "fff3333333ff"]));
}

#[test]
fn an_alert_ends_when_it_is_resolved_even_if_its_component_goes_on() {
    let scratch = Scratch::new();
    let [raised, resolved] = ["1970-01-01T00:00:30Z", "1970-01-01T00:01:00Z"];
    let readings = json!([{"time": raised, "value": 3.0, "low": 50.0, "high": 70.0}]);
    let events = [
        json!({"type": "anomaly", "id": "0", "event_id": "anomaly+0:0", "time": raised, "node": "a", "readings": readings}),
        json!({"type": "resolved", "alert": "anomaly+0:0", "time": resolved}),
        closed(0, json!({"a": 2}), None),
    ];
    scratch
        .write("graph.csv", "source,target\na,b\n")
        .write("events.jsonl", events.map(|event| event.to_string()).join("\n"));
    scratch.ok(&format!("{REPORT} --step 1m"));
    let shown = &data(&scratch)["alerts"]["shown"][0];
    assert_eq!((shown["alert"]["cleared"].as_str(), &shown["readings"]), (Some(resolved), &readings));
}

#[test]
fn stays_small_on_a_large_graph_with_many_events_and_counts_them_all() {
    let scratch = Scratch::new();
    let count = 20_000;
    let mut graph = String::from("source,target\n");
    let mut events = String::new();
    for at in 0..count {
        let node = format!("n{at}");
        let next = format!("n{}", at + 1);
        let closed = closed(3 * at, json!({&node: 2, &next: 2}), None);
        let trail = json!([{"time": closed["start"], "nodes": [&node, &next]}]);
        let alert = json!({"type": "anomaly", "id": closed["id"], "time": closed["end"], "start": closed["start"],
            "node": node, "score": 1 + at * 7919 % count, "trail": trail});
        writeln!(graph, "{node},{next}").and(writeln!(events, "{alert}\n{closed}")).unwrap();
    }
    scratch.write("graph.csv", graph).write("events.jsonl", events).ok(&format!("{REPORT} --step 1m"));
    assert!(scratch.read("report.html").len() < 400_000);

    let data = data(&scratch);
    assert_eq!([&data["components"], &data["alerts"]["count"]], [count; 2]);
    assert_eq!(data["setup"]["map"], Value::Null);
    let shown = data["alerts"]["shown"].as_array().unwrap().iter().map(|shown| &shown["alert"]);
    assert_eq!(shown.len(), 300);
    for alert in shown {
        assert!(
            alert["score"].as_f64().unwrap() > (count - 300) as f64 && alert["cleared"] == alert["time"],
            "{alert}"
        );
    }
}

#[test]
fn refuses_events_that_are_broken_or_belong_to_another_model() {
    let scratch = trained(0);
    let good = closed(0, json!({"a0": 2}), Some(0));
    let report = |second: &str, flags: &str| {
        scratch.write("events.jsonl", format!("{good}\n\n{second}\n")).run(&format!("{REPORT} {flags}"))
    };
    report("time,node", "--model model").refused(1, &["events.jsonl", "line 3", "not an event"]);
    report(&closed(9, json!({}), Some(7)).to_string(), "--model model").refused(1, &["line 3", "no pattern 7"]);
    report("", "--step 5m").refused(1, &["line 1", "--step"]);
    report("", "").refused(2, &["--step", "--model"]);
    scratch.run("report --graph graph.csv --step 1m --events - --input - --out report.html").refused(2, &["stdin"]);
    assert!(!scratch.path("report.html").exists());
    report(r#"{"type": "from-a-later-release"}"#, "--model model").succeeded();
    assert_eq!(data(&scratch)["components_by_pattern"], json!([1]));
}
