//! Broken sensors, a feed that stops, and a change across the whole network.

use serde_json::json;

use super::road::{DAY, detect, layer_of, node_of, readings, road, speeds, strong, train, trained_road};
use crate::support::Ran;

/// The first layer after the week of training.
const LIVE: i64 = 7 * DAY;

/// From the first noon until the third, six sensors are broken, each in its own way.
fn with_faults(first_day: i64) -> impl Fn(i64, i64, f64) -> f64 {
    move |layer, node, speed| match node {
        _ if !(DAY / 2..5 * DAY / 2).contains(&(layer - first_day * DAY)) => speed,
        1 => f64::NAN,
        3 => speed + 10.0 * (super::road::noise(layer, 99) - 6.0).clamp(-3.0, 3.0),
        5 => 63.0,
        9 if layer % 50 == 0 => 255.0,
        13 if layer % 100 < 3 => 0.0,
        17 => speed / 2.0,
        _ => speed,
    }
}

fn states(ran: &Ran) -> Vec<(i64, String)> {
    let state = |event: &serde_json::Value| (node_of(event), event["state"].as_str().unwrap().to_owned());
    let mut states: Vec<_> = ran.events_of("sensor").iter().map(state).collect();
    states.sort_by_key(|(node, _)| *node);
    states
}

#[test]
fn each_kind_of_fault_is_reported_once_and_again_when_it_is_over_and_then_takes_no_alert() {
    let ran = detect(&trained_road(), &readings(7..13, &[], with_faults(7)), "");
    let faults = [(1, "silent"), (3, "noisy"), (5, "frozen"), (9, "invalid"), (13, "intermittent"), (17, "shifted")];
    let expected: Vec<_> =
        faults.into_iter().flat_map(|(node, state)| [(node, state.into()), (node, "ok".into())]).collect();
    assert_eq!(states(&ran), expected);
    // A speed that halves or jumps is an incident until it has lasted too long to be one.
    let is_early = |&(layer, node): &(i64, i64)| [2, 16].contains(&node) && (DAY / 2..DAY / 2 + 36).contains(&layer);
    assert!(strong(&ran).len() <= 4 && strong(&ran).iter().all(is_early), "{:?}", strong(&ran));
    let widest = ran.events_of("closed").iter().filter_map(|closed| closed["width"].as_i64()).max();
    assert!(widest < Some(DAY + 24), "{widest:?}");
}

#[test]
fn training_leaves_bad_readings_out_and_names_the_sensors() {
    let scratch = road();
    let printed = train(&scratch, &readings(0..7, &[], with_faults(1)), "");
    for words in ["of 6 sensors", "1 (silent", "3 (noisy", "5 (frozen", "9 (invalid", "13 (intermittent", "17 (shifted"]
    {
        assert!(printed.contains(words), "{words}: {printed}");
    }
    let ran = detect(&scratch, &speeds(7..8, &[(LIVE + 150..LIVE + 160, 16, 20.0)]), "");
    assert_eq!((strong(&ran), states(&ran)), (vec![(150, 16)], vec![]));
}

#[test]
fn a_standstill_that_a_neighbour_confirms_alerts_at_once_and_so_does_a_bottleneck_each_time() {
    let scratch = trained_road();
    let stop =
        |layer, node, speed| if (150..180).contains(&(layer - LIVE)) && (8..10).contains(&node) { 0.0 } else { speed };
    let ran = detect(&scratch, &readings(7..8, &[], stop), "");
    assert_eq!((strong(&ran), states(&ran)), (vec![(150, 8)], vec![]));

    let jams: Vec<_> = (0..6).map(|at| (LIVE + 130 + 70 * at..LIVE + 134 + 70 * at, 8, 2.0)).collect();
    let ran = detect(&scratch, &speeds(7..9, &jams), "");
    assert_eq!((strong(&ran).len(), states(&ran)), (6, vec![]));
}

#[test]
fn a_wave_passes_through_a_faulty_sensor() {
    let scratch = trained_road();
    for broken in [63.0, f64::NAN] {
        // It is on each node for a single layer.
        let read = |layer, node, speed| match node {
            _ if node == 5 => broken,
            2..9 if layer - LIVE == 200 + node => 20.0,
            _ => speed,
        };
        let ran = detect(&scratch, &readings(7..8, &[], read), "");
        let wave = ran.events_of("closed").pop().unwrap();
        assert_eq!(
            (&wave["nodes"], &wave["width"]),
            (&json!({"2": 1, "3": 1, "4": 1, "6": 1, "7": 1, "8": 1}), &json!(7))
        );
    }
}

#[test]
fn a_feed_that_stops_or_reads_zero_or_repeats_itself_is_one_alert_that_is_resolved() {
    let scratch = trained_road();
    for (value, words) in [(f64::NAN, "no reading has come"), (0.0, "has been 0"), (60.0, "no value has changed")] {
        // Each node repeats its last value, unless that is none or zero.
        let stopped = |node| if value > 0.0 { value + super::road::noise(LIVE + 149, node) } else { value };
        let read = |layer, node, speed| if (150..250).contains(&(layer - LIVE)) { stopped(node) } else { speed };
        let ran = detect(&scratch, &readings(7..8, &[], read), "");
        let during =
            |kind| ran.events_of(kind).into_iter().filter(|event| (150..=250).contains(&(layer_of(event) - LIVE)));
        let ([alert], [end]) =
            (&during("anomaly").collect::<Vec<_>>()[..], &during("resolved").collect::<Vec<_>>()[..])
        else {
            panic!("{}", ran.stdout)
        };
        assert!(alert["reasons"] == json!(["outage"]) && alert["message"].as_str().unwrap().contains(words), "{alert}");
        assert_eq!((&end["alert"], layer_of(end) - LIVE), (&alert["event_id"], 250));
        assert_eq!(states(&ran), []);
    }
}

#[test]
fn a_storm_is_one_alert_that_says_how_wide_it_is_and_a_crash_inside_it_is_another() {
    let read = |layer, _, speed| if (150..220).contains(&(layer - LIVE)) { 0.6 * speed } else { speed };
    let ran = detect(&trained_road(), &readings(7..8, &[(LIVE + 190..LIVE + 200, 8, 5.0)], read), "");
    let alerts: Vec<_> =
        ran.events_of("anomaly").into_iter().filter(|alert| (150..230).contains(&(layer_of(alert) - LIVE))).collect();
    assert_eq!(alerts.iter().map(|alert| layer_of(alert) - LIVE).collect::<Vec<_>>(), [150, 190]);
    assert!(alerts[0]["message"].as_str().unwrap().contains("20 of 20 sensors are far below"), "{}", alerts[0]);
}

#[test]
fn a_counter_that_begins_to_count_double_is_reported_and_its_new_level_becomes_usual() {
    let scratch = road();
    let counts = |days: std::ops::Range<i64>| {
        let mut table = "time,node,value".to_owned();
        for (hour, node) in (24 * days.start..24 * days.end).flat_map(|hour| (0..20).map(move |node| (hour, node))) {
            let people = (if hour % 24 < 6 { 20.0 } else { 200.0 }) * (1.0 + super::road::noise(hour, node) / 30.0);
            let factor = if node == 7 && hour >= 24 * 30 { 2.0 } else { 1.0 };
            table += &format!("\n{},{node},{:.0}", super::road::MONDAY + 3600 * hour, factor * people);
        }
        table
    };
    scratch.write("history.csv", counts(0..28));
    let printed = scratch.ok("train --graph graph.csv --input history.csv --step 1h --preset crowd --out m").stdout;
    assert!(printed.contains("Chose seasonal baselines") && printed.contains("Alerts for severity:"), "{printed}");
    let ran = detect(&scratch, &counts(28..70), "");
    assert_eq!(states(&ran), [(7, "shifted".into()), (7, "ok".into())]);
    let alerts = ran.events_of("anomaly");
    let on_it = alerts.iter().filter(|alert| node_of(alert) == 7).count();
    assert!(alerts.len() >= 20 && 5 * on_it <= alerts.len(), "{on_it} of {}", alerts.len());
}

#[test]
fn a_count_of_one_whenever_anybody_comes_is_not_frozen() {
    let scratch = road();
    let rows = (0..2000).flat_map(|minute| (0..20).map(move |node| (minute, node)));
    let row = |(minute, node): (i64, i64)| match node {
        0 if minute % 7 > 0 => String::new(),
        0 | 1 => format!("\n{},{node},1", super::road::MONDAY + 60 * minute),
        _ => format!("\n{},{node},{:.0}", super::road::MONDAY + 60 * minute, 50.0 + super::road::noise(minute, node)),
    };
    scratch.write("counts.csv", format!("time,node,value{}", rows.map(row).collect::<String>()));
    let ran = scratch.ok("detect --graph graph.csv --input counts.csv --step 1m --preset crowd");
    assert!(!ran.events_of("closed").is_empty() && states(&ran).is_empty(), "{:?}", states(&ran));
}

#[test]
fn an_outage_that_outlasts_a_mute_alerts_when_the_mute_ends() {
    let read = |layer, _, speed| if (150..250).contains(&(layer - LIVE)) { f64::NAN } else { speed };
    let ran = detect(&trained_road(), &readings(7..8, &[], read), "--mute daily=00:00-15:00");
    assert_eq!(ran.events_of("anomaly")[0]["time"], "2024-01-08T15:00:00Z");
}
