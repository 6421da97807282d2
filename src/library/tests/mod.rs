//! The library as a program uses it.

mod events;

use std::error::Error as _;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use clap::ValueEnum;
use serde::de::DeserializeOwned;

use super::event::{Anomaly, Event};
use super::{Aggregate, Builder, Detector, Direction, Model, Mute, Normalize, Preset};
use crate::error::{Error, ErrorKind};
use crate::types::settings as inner;

const MINUTE: Duration = Duration::from_secs(60);
const NODES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];
const HISTORY_MINUTES: u32 = 3 * 1440;
/// In this minute of the day after the history, the values at `e` and `f` jump for a quarter of an hour.
const INCIDENT: u32 = HISTORY_MINUTES + 200;
/// From this minute `a` reports nothing.
const FAULT: u32 = HISTORY_MINUTES + 300;
const END: u32 = HISTORY_MINUTES + 500;

fn minute(number: u32) -> SystemTime {
    UNIX_EPOCH + MINUTE * number
}

fn path() -> Builder {
    Builder::new().step(MINUTE).edges(NODES.windows(2).map(|pair| (pair[0], pair[1])))
}

/// Noise, and every half hour two waves that start at the ends of the path and meet in its middle.
fn readings(now: u32) -> impl Iterator<Item = (SystemTime, &'static str, Option<f64>)> {
    let reporting = (0..).zip(NODES).filter(move |&(at, _)| at > 0 || now < FAULT);
    reporting.map(move |(at, node): (u32, _)| {
        let noise = f64::from(crc32fast::hash(&(now * 8 + at).to_be_bytes()).wrapping_mul(2_654_435_761) >> 24) / 64.0;
        let arrives = 2 * at.min(7 - at);
        let wave = if (arrives..arrives + 3).contains(&(now % 30)) { 20.0 } else { 0.0 };
        let incident = if (4..6).contains(&at) && (INCIDENT..INCIDENT + 15).contains(&now) { 200.0 } else { 0.0 };
        (minute(now), node, Some(10.0 + noise + wave + incident))
    })
}

fn trained() -> Builder {
    let builder = path().label("e", "East").tag("e", "works").tag("f", "works").alerts_per_day(1.0).patterns(2);
    let builder = builder.config("method = { report_size = 3, members = true }");
    let model = builder.train((0..HISTORY_MINUTES).flat_map(readings)).unwrap();
    builder.model(model)
}

/// The JSON events of these minutes.
fn watch(detector: &mut Detector, minutes: std::ops::Range<u32>) -> Vec<String> {
    let mut events = Vec::new();
    for now in minutes {
        for (time, node, value) in readings(now) {
            detector.push(time, node, value).unwrap();
        }
        events.extend(detector.advance_to(minute(now + 1)).unwrap());
    }
    events
}

fn alerts_at_the_incident(builder: &Builder) -> usize {
    let events = watch(&mut builder.build().unwrap(), HISTORY_MINUTES..INCIDENT + 15);
    let events = events.iter().map(|json| serde_json::from_str(json).unwrap());
    let is_incident = |alert: &Anomaly| alert.time > minute(INCIDENT) && ["e", "f"].contains(&alert.node.as_str());
    events.filter(|event| matches!(event, Event::Anomaly(alert) if is_incident(alert))).count()
}

#[test]
fn refuses_a_late_reading_and_a_value_that_is_no_number() {
    let mut detector = Detector::new("step = '1m'", [("a", "b")]).unwrap();
    detector.push(minute(1), "b", None).unwrap();
    detector.push(minute(0), "a", None).unwrap();
    assert_eq!(detector.advance_to(minute(2)).unwrap().len(), 0);
    let late = detector.push(minute(1), "a", None).unwrap_err();
    assert!(late.kind() == ErrorKind::Late && late.to_string().contains("is sealed"), "{late}");
    let bad = detector.push(minute(2), "a", Some(f64::NAN)).unwrap_err();
    assert!(bad.kind() == ErrorKind::Data && bad.to_string().contains("must be a number"), "{bad}");
    assert!(detector.advance_to(minute(3)).unwrap()[0].contains(r#""nodes":{"a":1,"b":1}"#));
}

#[test]
fn a_restored_detector_gives_the_events_of_one_that_never_stopped() {
    let builder = trained();
    let expected = watch(&mut builder.build().unwrap(), HISTORY_MINUTES..END);
    let mut events = Vec::new();
    let mut detector = builder.build().unwrap();
    for stretch in [HISTORY_MINUTES, HISTORY_MINUTES + 34, INCIDENT + 5, FAULT + 3, END].windows(2) {
        events.extend(watch(&mut detector, stretch[0]..stretch[1]));
        detector = builder.restore(&detector.save()).unwrap();
    }
    assert!(expected.iter().any(|event| event.starts_with(r#"{"type":"anomaly""#)));
    assert_eq!(events, expected);

    let state = detector.save();
    assert_eq!(builder.restore(&state[..state.len() - 1]).unwrap_err().kind(), ErrorKind::Data);
    assert_eq!(path().step(2 * MINUTE).restore(&state).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_mute_covers_only_its_nodes_and_times() {
    let builder = trained();
    let with = |mute| alerts_at_the_incident(&builder.clone().mute(mute));
    assert!(alerts_at_the_incident(&builder) > 0);
    assert_eq!(with(Mute::new().tag("works")), 0);
    assert_eq!(with(Mute::new().node("e").node("f").since(minute(INCIDENT)).daily("03:00-04:00")), 0);
    for elsewhere in [Mute::new().node("a"), Mute::new().until(minute(INCIDENT)), Mute::new().daily("05:00-06:00")] {
        assert!(with(elsewhere) > 0);
    }
    let configured = builder.clone().mute(Mute::new().tag("works")).config("alerts.mute = [{ nodes = ['a'] }]");
    assert_eq!(alerts_at_the_incident(&configured), 0);
}

#[test]
fn an_edge_carries_activity_only_while_it_exists() {
    let builder = Builder::new().step(MINUTE);
    let mut detector = builder.build().unwrap();
    detector.add_edge(minute(10), "a", "b").unwrap();
    detector.remove_edge(minute(20), "a", "b").unwrap();
    let mut detector = builder.restore(&detector.save()).unwrap();
    for start in [5, 15, 25] {
        detector.push(minute(start), "a", None).unwrap();
        detector.push(minute(start + 1), "b", None).unwrap();
    }
    let events = detector.events_until(minute(30)).unwrap();
    assert!(matches!(&events[..], [Event::Closed(closed)] if closed.start == minute(15)), "{events:?}");
    assert_eq!(detector.add_edge(minute(29), "a", "b").unwrap_err().kind(), ErrorKind::Late);
    assert!(detector.add_edge(minute(30), "a", "b").is_ok());
}

#[test]
fn a_model_does_not_depend_on_the_order_of_the_history_and_opens_from_a_file() {
    let model = path().train((0..600).flat_map(readings)).unwrap();
    assert_eq!(path().train((0..600).rev().flat_map(readings)).unwrap().as_bytes(), model.as_bytes());

    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, model.as_bytes()).unwrap();
    let mut from_file = Detector::with_model(&file, NODES.windows(2).map(|pair| (pair[0], pair[1]))).unwrap();
    let events = watch(&mut path().model(Model::from_bytes(model.as_bytes()).unwrap()).build().unwrap(), 600..700);
    assert!(events.iter().any(|event| event.contains(r#""pattern":"#)));
    assert_eq!(watch(&mut from_file, 600..700), events);
    assert_eq!(path().threshold(3.0).model(model).build().unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn typed_settings_mean_what_the_config_means() {
    let typed = path().preset(Preset::Social).aggregate(Aggregate::Max).normalize(Normalize::None).threshold(7.0);
    let typed = typed.direction(Direction::Below).directed(false).timezone("Asia/Tokyo").alerts_per_day(3.0);
    let configured = path().threshold(1.0).config(
        "alerts.alerts_per_day = 3\n[method]\npreset = 'social'\naggregate = 'max'\nnormalize = 'none'\n\
         threshold = 7\ndirection = 'below'\ndirected = false\ntimezone = 'Asia/Tokyo'",
    );
    assert_eq!(format!("{:?}", typed.build().unwrap()), format!("{:?}", configured.build().unwrap()));
}

#[test]
fn every_choice_of_the_command_has_a_typed_form() {
    fn check<Public: DeserializeOwned, Inner: ValueEnum + ToString + PartialEq>(inner: fn(Public) -> Inner) {
        for choice in Inner::value_variants() {
            assert!(inner(serde_json::from_value(choice.to_string().into()).unwrap()) == *choice);
        }
    }
    check::<_, inner::Preset>(Preset::inner);
    check(Aggregate::inner);
    check(Normalize::inner);
    check(Direction::inner);
}

#[test]
fn a_wrong_setting_or_input_has_a_kind_and_a_plain_message() {
    let wrong_settings = [
        (path().step(Duration::ZERO).step(MINUTE), "from 1 ms to a year"),
        (path().step(Duration::MAX), "from 1 ms to a year"),
        (path().timezone("Mars"), "is not a time zone"),
        (path().threshold(f64::NAN), "must be a finite number"),
        (path().patterns(0), "from 1 to 10000"),
        (path().mute(Mute::new()), "every alert"),
        (path().mute(Mute::new().daily("night")), "22:00-05:30"),
        (path().config("step = '1m'"), "unknown field `step`"),
        (path().config("method.min_weight = 1"), "have no weights"),
    ];
    for (builder, words) in wrong_settings {
        let error = builder.build().unwrap_err();
        assert!(error.kind() == ErrorKind::Usage && error.to_string().contains(words), "{error}");
    }
    let wrong_data = [
        (path().edges([("a", "")]).build().unwrap_err(), "the graph: the node's name is empty"),
        (path().train([(minute(0), "a", None), (minute(1), "a", Some(f64::NAN))]).unwrap_err(), "at index 1"),
        (path().train(readings(0).take(0)).unwrap_err(), "no readings"),
    ];
    for (error, words) in wrong_data {
        assert!(error.kind() == ErrorKind::Data && error.to_string().contains(words), "{error}");
    }
    let missing = Detector::with_model("no-such.model", [("a", "b")]).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io);
    assert_eq!(
        missing.source().unwrap().downcast_ref::<std::io::Error>().unwrap().kind(),
        std::io::ErrorKind::NotFound
    );
}

/// It fails by not compiling.
const _: () = {
    const fn can_be_shared<T: Send + Sync>() {}
    can_be_shared::<(Builder, Detector, Error, Event, Model)>();
};
