//! What training makes of a history: gaps, stray rows, units, the calendar and slow change.

use super::road::{DAY, detect, layer_of, readings, road, speeds, strong, train};
use crate::support::Scratch;

#[test]
fn a_row_with_a_wrong_year_changes_nothing_in_the_model_and_is_reported() {
    let scratch = Scratch::new();
    scratch.ok("simulate --out . --history-days 4 --live-days 1");
    let train = |model: &str| {
        let printed =
            scratch.ok(&format!("train --graph graph.csv --input history.csv --step 15s --preset crowd --out {model}"));
        (std::fs::read(scratch.path(model)).unwrap(), printed.stdout)
    };
    let (clean, _) = train("clean");
    let history = scratch.read("history.csv");
    let (_, node) = history.lines().nth(1).unwrap().split_once(',').unwrap();
    scratch.write("history.csv", format!("{history}1970-01-01T00:00:00Z,{node}\n2031-01-10T08:00:00Z,{node}\n"));
    let (with_strays, printed) = train("strays");
    assert!(printed.contains("Set aside 2 readings") && printed.contains("1970-01-01T00:00:00Z"), "{printed}");
    assert!(clean == with_strays);
}

#[test]
fn two_weeks_a_year_apart_are_two_weeks_of_history() {
    let scratch = road();
    let later = speeds(364..371, &[]);
    let printed =
        train(&scratch, &format!("{}\n{}", speeds(0..7, &[]), later.split_once('\n').unwrap().1), "--aggregate sum");
    let used = "Used 14 days of history: 2024-01-01T00:00:00Z to 2024-01-08T00:00:00Z, 2024-12-30T00:00:00Z to";
    assert!(printed.contains(used), "{printed}");
    let ran = detect(&scratch, &speeds(371..372, &[(371 * DAY + 150..371 * DAY + 160, 8, 20.0)]), "");
    assert_eq!(strong(&ran), [(150, 8)]);
}

#[test]
fn nodes_that_read_twenty_times_smaller_alert_like_the_others() {
    let scratch = road();
    let scaled = |_, node, speed: f64| if node >= 10 { speed / 20.0 } else { speed };
    train(&scratch, &readings(0..7, &[], scaled), "");
    let jams = [(7 * DAY + 150..7 * DAY + 160, 2, 5.0), (7 * DAY + 200..7 * DAY + 210, 14, 5.0)];
    assert_eq!(strong(&detect(&scratch, &readings(7..8, &jams, scaled), "")), [(150, 2), (200, 14)]);
}

#[test]
fn a_rush_hour_is_unusual_on_a_holiday_and_on_the_days_of_the_weekend_that_is_given() {
    let scratch = road();
    let rush_alerts = |live: &str, flags: &str| {
        let alerts = detect(&scratch, live, flags).events_of("anomaly");
        alerts.iter().filter(|alert| layer_of(alert) % DAY == 96 && alert["spread"] == 20).count()
    };
    train(&scratch, &speeds(0..7, &[]), "");
    scratch.write("holidays.txt", "2024-01-08\n");
    assert_eq!(
        [rush_alerts(&speeds(7..8, &[]), ""), rush_alerts(&speeds(7..8, &[]), "--holidays holidays.txt")],
        [0, 1]
    );

    // One day earlier, the rush hours are from Sunday to Thursday.
    let earlier = |days| {
        let table = speeds(days, &[]);
        let shift = |line: &str| {
            let (time, rest) = line.split_once(',').unwrap();
            time.parse::<i64>().map_or(format!("{line}\n"), |time| format!("{},{rest}\n", time - 86_400))
        };
        table.lines().map(shift).collect::<String>()
    };
    train(&scratch, &earlier(0..14), "--weekend fri,sat");
    assert_eq!(rush_alerts(&earlier(14..15), ""), 0);
    scratch
        .run("detect --graph graph.csv --input live.csv --model m --weekend sat,sun")
        .refused(2, &["trained with fri,sat"]);
}

#[test]
fn days_of_the_week_are_told_apart_in_a_long_history() {
    let scratch = road();
    let counts = |days: std::ops::Range<i64>, busy: &dyn Fn(i64) -> bool| {
        let rows = days.flat_map(|day| (0..20).map(move |node| (day, node)));
        let row = |(day, node): (i64, i64)| {
            let people = if busy(day) && node < 4 { 900.0 } else { 300.0 } + 5.0 * super::road::noise(day, node);
            format!("\n{},{node},{people:.0}", super::road::MONDAY + 86_400 * day)
        };
        format!("time,node,value{}", rows.map(row).collect::<String>())
    };
    // There is a market on Wednesdays.
    scratch.write("history.csv", counts(0..140, &|day| day % 7 == 2));
    scratch.ok("train --graph graph.csv --input history.csv --step 1d --preset crowd --alerts-per-day 0.05 --out m");
    let ran = detect(&scratch, &counts(140..154, &|day| day % 7 == 2 || day == 150), "");
    let days: Vec<_> = super::road::strong_alerts(&ran).iter().map(|alert| layer_of(alert) / DAY).collect();
    assert_eq!(days, [150]);
}

#[test]
fn the_model_carries_how_fast_baselines_adapt() {
    let scratch = road();
    let slower = readings(7..11, &[(10 * DAY + 150..10 * DAY + 160, 8, 5.0)], |_, _, speed| speed - 4.0);
    let expected = |train_flags: &str, detect_flags: &str| {
        train(&scratch, &speeds(0..7, &[]), train_flags);
        let alerts = super::road::strong_alerts(&detect(&scratch, &slower, detect_flags));
        alerts.last().unwrap()["expected"].as_f64().unwrap()
    };
    let fixed = expected("--adapt 0", "");
    assert!(fixed - expected("--adapt 1d", "") > 2.0 && expected("--adapt 1d", "--adapt 0") == fixed);
    assert!(expected("", "") < fixed, "baselines adapt by default");
}

#[test]
fn a_history_with_no_jam_gives_a_model_with_no_patterns_that_still_alerts() {
    let scratch = road();
    let calm = |layer, node, _| 60.0 + super::road::noise(layer, node);
    let printed = train(&scratch, &readings(0..3, &[], calm), "");
    assert!(printed.contains("Learned no patterns"), "{printed}");
    let live = speeds(5..6, &[(5 * DAY + 150..5 * DAY + 160, 8, 20.0)]);
    let ran = detect(&scratch, &live, "");
    let [alert] = &ran.events_of("anomaly")[..] else { panic!("{}", ran.stdout) };
    assert!(layer_of(alert) % DAY == 150 && alert["pattern"].is_null(), "{alert}");
    scratch.write("events", &ran.stdout).ok("report --graph graph.csv --model m --events events --out report.html");
}

/// The expected events are what the first release printed for these readings, in which one sensor freezes.
#[test]
fn a_model_of_format_1_gives_the_components_and_patterns_that_it_gave_before() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures"), scratch.path("old")).unwrap();
    let command = "detect --graph old/v1-ring.csv --input old/v1-signal.csv --model old/v1.model --adapt 3d";
    let fields = |closed: &serde_json::Value| {
        ["id", "end", "nodes", "edges", "pattern", "distance"].map(|name| closed[name].clone())
    };
    let found: Vec<_> = scratch.ok(command).events_of("closed").iter().map(fields).collect();
    let expected: Vec<_> =
        scratch.read("old/v1-closed.jsonl").lines().map(|line| fields(&serde_json::from_str(line).unwrap())).collect();
    assert!(expected.len() > 10);
    assert_eq!(found, expected);
}
