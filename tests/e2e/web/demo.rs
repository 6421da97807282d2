//! The demo, on a short history so that it trains quickly.

use rustix::process::Signal;

use super::process::Service;
use crate::broker::Broker;
use crate::support::{Ran, Scratch};

const DEMO: &str = "demo --history-days 3";

/// The alerts' sentences, which the demo prints in quotes.
fn quoted(ran: &Ran) -> Vec<&str> {
    ran.stdout.lines().filter_map(|line| line.split('"').nth(1)).collect()
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn tells_what_it_caught_and_writes_a_report_with_the_same_alerts() {
    let scratch = Scratch::new();
    let ran = Ran::of(scratch.command(DEMO).env("TMPDIR", scratch.path("")), b"").succeeded();
    let caught = ran.stdout.matches("caught after").count();
    let missed = ran.stdout.matches("  missed\n").count();
    assert!(
        caught > 0 && caught + missed == 4 && ran.stdout.contains(&format!("Caught {caught} of 4")),
        "{}",
        ran.stdout
    );
    let path = ran.stdout.lines().find_map(|line| line.strip_prefix("Report:")).unwrap();
    let report = std::fs::read_to_string(path.trim()).unwrap();
    assert!(quoted(&ran).iter().all(|message| report.contains(message)));

    // Run after run on a real cluster, it finds what it does in process.
    let broker = Broker::shared();
    for _ in 0..2 {
        let again = scratch.ok(&format!("{DEMO} --brokers {} --out again.html", broker.address));
        assert!(quoted(&again) == quoted(&ran) && scratch.read("again.html") == report, "{}", again.stdout);
    }
}

#[test]
fn loops_into_the_next_day_with_nothing_dropped_and_stops_on_ctrl_c() {
    let scratch = Scratch::new();
    let mut service =
        Service::start(&mut scratch.command(&format!("{DEMO} --loop --speed 20000 --listen 127.0.0.1:0")));
    assert_eq!(service.process.says("Live map:").trim(), format!("{}/", service.url));
    service.process.says("planted at ");
    service.api("/demo/live", |now| now["time"].as_str() > Some("2025-01-10T07"));
    let health = &service.api("", |_| true)["pipelines"][0];
    assert!(health["state"] == "running" && health["dropped"] == 0, "{health}");
    assert_eq!(service.process.stop(Signal::INT), Some(0));
}
