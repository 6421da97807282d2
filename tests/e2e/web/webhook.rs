//! `--webhook`, against a real broker and a receiver that fails in the usual ways.

use std::collections::BTreeSet;

use rustix::process::Signal;
use serde_json::Value;

use super::receiver::{Answer, KEY, Receiver};
use super::scene::Live;
use crate::broker::eventually;

/// The scene is set in 2024.
pub fn flags(receiver: &Receiver) -> String {
    format!("--webhook {} --webhook-max-age 36500d", receiver.url)
}

/// The alerts and resolutions in the output topics.
fn committed(live: &Live) -> Vec<Value> {
    let alerts = live.broker.read_json(&format!("{}.alerts", live.name));
    assert!(alerts.iter().all(|event| event["type"] == "anomaly"));
    let others = live.broker.read_json(&format!("{}.components", live.name));
    alerts.into_iter().chain(others.into_iter().filter(|event| event["type"] == "resolved")).collect()
}

fn event_ids(events: &[Value]) -> BTreeSet<String> {
    events.iter().map(|event| event["event_id"].as_str().unwrap().into()).collect()
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_receiver_that_was_down_gets_every_alert_from_the_standby_after_a_kill() {
    let live = Live::new(0);
    let receiver = Receiver::start(Answer::Hang);
    let mut first = live.run(&flags(&receiver));
    first.api("", |answer| answer["pipelines"][0]["state"] == "running");
    let mut second = live.run(&flags(&receiver));
    second.api("", |answer| answer["pipelines"][0]["state"] == "standby");
    live.begin_incident();
    eventually("a request hangs", || (receiver.requests() > 0).then_some(()));
    live.end_incident();
    first.api(&format!("/{}/alerts", live.name), |feed| feed["alerts"][0]["cleared"].is_string());
    receiver.set(Answer::Status(503));
    first.awaits_metric("webhook_failures_total", "", |count| count > 0.0);
    let events = committed(&live);
    first.awaits_metric("webhook_pending", "", |count| count == events.len() as f64);

    first.process.stop(Signal::KILL);
    receiver.set(Answer::Status(200));
    second.awaits_metric("webhook_notifications_total", "delivered", |count| count == events.len() as f64);
    let bodies = receiver.accepted();
    assert_eq!(event_ids(&bodies), event_ids(&events));
    let kinds: Vec<_> = bodies.iter().map(|body| body["event"]["type"].as_str().unwrap()).collect();
    assert_eq!((kinds[0], kinds[kinds.len() - 1]), ("anomaly", "resolved"));
    let text = bodies[0]["text"].as_str().unwrap();
    assert!(
        text.contains("&lt;") && !text.contains('<') && text.contains(&format!("\n{}/#alert=", second.url)),
        "{text}"
    );
    assert_eq!(bodies[0]["event"]["message"], events[0]["message"]);
    second.api(&format!("/{}/alerts", live.name), |feed| feed["alerts"][0]["cleared"] == "2024-01-09T09:30:00Z");

    // What was delivered is not sent again.
    second.awaits_metric("webhook_pending", "", |count| count == 0.0);
    assert_eq!(second.process.stop(Signal::TERM), Some(0));
    live.scratch.ok(&format!("run --config config.toml --listen 127.0.0.1:0 --until-end {}", flags(&receiver)));
    assert_eq!(receiver.accepted().len(), bodies.len());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_redirect_is_not_followed_and_the_address_is_never_shown() {
    let live = Live::new(0);
    let elsewhere = Receiver::start(Answer::Status(200));
    let receiver = Receiver::start(Answer::Redirect(elsewhere.url.clone()));
    live.scratch.write("hook", &receiver.url);
    live.scratch.write("config.toml", live.config() + "webhook = { url = '${file:hook}', max_age = '36500d' }");
    let mut service = live.run("--log trace,librdkafka=warn --page-url https://ops.example/rw");
    live.begin_incident();
    service.process.says("redirects are not followed");
    receiver.set(Answer::Status(200));
    let body = receiver.gets(|_| true);
    assert!(body["url"].as_str().unwrap().starts_with("https://ops.example/rw/#alert="), "{body}");
    assert_eq!(elsewhere.requests(), 0);
    let shown = service.process.output() + &service.metrics() + &service.api("", |_| true).to_string();
    assert!(!shown.contains(KEY));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_replay_notifies_no_one_unless_asked_and_a_run_to_the_end_waits_for_delivery() {
    let live = Live::new(0);
    let receiver = Receiver::start(Answer::Status(200));
    live.scratch.write("config.toml", live.config().replace(&format!("[[pipeline]]\nname = '{}'", live.name), ""));
    live.begin_incident();
    let run = "run --config config.toml --listen 127.0.0.1:0 --until-end";
    let replay = live.scratch.ok(&format!("{run} --name {}-old --webhook {}", live.name, receiver.url));
    assert!(replay.stderr.contains("older than --webhook-max-age 1h") && receiver.requests() == 0, "{}", replay.stderr);
    live.scratch.ok(&format!("{run} --name {} {}", live.name, flags(&receiver)));
    assert!(receiver.requests() >= 2);
    assert_eq!(event_ids(&receiver.accepted()), event_ids(&committed(&live)));

    let status = format!("{}.status", live.name);
    live.scratch.ok(&format!("{run} --name {}-moved --status-topic {status}", live.name));
    let resolved = committed(&live).into_iter().filter(|event| event["type"] == "resolved");
    assert_eq!(live.broker.read_json(&status), resolved.collect::<Vec<_>>());
}
