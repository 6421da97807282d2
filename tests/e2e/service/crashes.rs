//! Exactly once, through crashes. `scripts/crash_test.py` is the long form.

use std::collections::HashSet;
use std::time::Duration;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustix::process::Signal;

use super::{ALERTING, Site};
use crate::broker::{Broker, free_port, unique};

/// The feed pauses whenever the test does, and that must not count as silence.
fn flags(more: &str) -> String {
    format!("{ALERTING} --idle-timeout 1h --commit-interval 20ms {more}")
}

/// Kills an instance at a random moment of its work, `kills` times over, and lets a last one finish.
fn kill_repeatedly(site: &Site, kills: i64, more: &str) {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 0..kills {
        // In a new group it need not wait for the dead one's session to time out.
        let service = site.start(&flags(&format!("{more} --group {}", unique("group")))).running();
        site.send_traffic(200 * round..200 * (round + 1));
        std::thread::sleep(Duration::from_millis(rng.random_range(0..250)));
        drop(service);
    }
    site.run_to_the_end(&flags(more)).succeeded();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn kills_at_random_moments_lose_nothing_and_repeat_nothing() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 4);
    kill_repeatedly(&site, 10, "");
    site.output().assert_is(&site.undisturbed(ALERTING));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn at_least_once_loses_nothing_and_repeats_only_whole_events() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 4);
    kill_repeatedly(&site, 5, "--guarantee at-least-once");
    let mut output = site.output();
    let mut seen = HashSet::new();
    output.components.retain(|event| seen.insert(event.to_string()));
    output.alerts.retain(|event| seen.insert(event.to_string()));
    output.dead.dedup();
    output.assert_is(&site.undisturbed(ALERTING));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_frozen_instance_is_replaced_and_does_no_harm_when_it_wakes() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 4);
    let frozen = site.start(&flags("")).running();
    site.send_traffic(0..400);
    frozen.signal(Signal::STOP);
    let successor = site.start(&flags("")).running();
    site.send_traffic(400..600);
    successor.await_sealed(60 * 590);
    frozen.signal(Signal::CONT);
    site.send_traffic(600..800);
    successor.stop();
    frozen.await_sealed(60 * 790);
    frozen.stop();
    site.run_to_the_end(&flags("")).succeeded();
    site.output().assert_is(&site.undisturbed(ALERTING));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn two_instances_that_both_think_they_own_the_pipeline_fence_each_other() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 4);
    let rivals = [(); 2].map(|()| site.start(&flags(&format!("--group {}", unique("group")))).running());
    site.send_traffic(0..400);
    rivals[0].await_log("fenced");
    drop(rivals);
    site.run_to_the_end(&flags("")).succeeded();
    site.output().assert_is(&site.undisturbed(ALERTING));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_service_outlives_a_killed_broker() {
    let broker = Broker::private(free_port(), "");
    let site = Site::new(&broker, 4);
    let service = site.start(&flags("")).running();
    site.send_traffic(0..600);
    broker.kill();
    service.await_log("cannot ").await_readyz(503);
    assert_eq!(service.get("/healthz").0, 200);
    broker.start();
    site.send_traffic(600..800);
    service.await_sealed(60 * 790);
    service.await_readyz(200);
    service.stop();
    site.run_to_the_end(&flags("")).succeeded();
    site.output().assert_is(&site.undisturbed(ALERTING));
}
