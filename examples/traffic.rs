//! Trains on two simulated weeks of a road, then watches one more day, on which there is an accident.
//!
//! Run it with `cargo run --release --example traffic`.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use ripplewatch::{Builder, Event, Preset};

const STEP: Duration = Duration::from_secs(300);
const STEPS_PER_DAY: u32 = 288;
const SENSORS: [&str; 8] = ["km0", "km1", "km2", "km3", "km4", "km5", "km6", "km7"];
/// 13:00 on the day after the history.
const ACCIDENT: u32 = 14 * STEPS_PER_DAY + 13 * 12;

fn main() -> Result<(), ripplewatch::Error> {
    let edges = SENSORS.windows(2).map(|pair| (pair[0], pair[1]));
    let road = Builder::new().step(STEP).preset(Preset::Traffic).alerts_per_day(1.0).edges(edges);
    let model = road.train((0..14 * STEPS_PER_DAY).flat_map(readings))?;

    let mut detector = road.label("km5", "the river bridge").model(model).build()?;
    let mut found = false;
    for step in 14 * STEPS_PER_DAY..15 * STEPS_PER_DAY {
        for (time, sensor, speed) in readings(step) {
            detector.push(time, sensor, speed)?;
        }
        for event in detector.events_until(start_of(step + 1))? {
            let minutes = (step + 1) % STEPS_PER_DAY * 5;
            let clock = format!("{:02}:{:02}", minutes / 60, minutes % 60);
            match event {
                Event::Anomaly(alert) => {
                    println!("{clock} alert: {}", alert.message);
                    found |= (ACCIDENT..ACCIDENT + 3).contains(&step);
                }
                Event::Resolved(end) => println!("{clock} resolved: {}", end.message),
                _ => {}
            }
        }
    }
    assert!(found, "the accident raised no alert");
    Ok(())
}

fn start_of(step: u32) -> SystemTime {
    let monday = UNIX_EPOCH + Duration::from_secs(1_704_067_200);
    monday + STEP * step
}

/// The speed at each sensor in km/h. It is low in every morning's rush hour, and behind the accident.
fn readings(step: u32) -> impl Iterator<Item = (SystemTime, &'static str, Option<f64>)> {
    (0..).zip(SENSORS).map(move |(km, sensor): (u32, _)| {
        let is_rush_hour = (8 * 12..9 * 12).contains(&(step % STEPS_PER_DAY));
        // The queue grows back from km 5 by one sensor in each step, and is gone after an hour.
        let is_in_queue = km <= 5 && (ACCIDENT + 5 - km..ACCIDENT + 12).contains(&step);
        let usual = if is_rush_hour { 60.0 } else { 100.0 };
        let speed = if is_in_queue { 15.0 } else { usual };
        (start_of(step), sensor, Some(speed + noise(step * 8 + km)))
    })
}

/// A repeatable random number, mostly between -5 and 5.
fn noise(seed: u32) -> f64 {
    let uniform = |part: u32| ((f64::from(seed * 4 + part) * 12.9898).sin() * 43_758.545).rem_euclid(1.0);
    (0..4).map(uniform).sum::<f64>() * 5.0 - 10.0
}
