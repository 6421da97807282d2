//! A running service takes a changed model and changed mutes by itself.

use rustix::process::Signal;
use serde_json::json;

use super::scene::{Live, UNUSUAL};
use crate::broker::eventually;
use crate::support::Scratch;

/// Puts `files` in a new folder and points the link `..data` at it in one step, as Kubernetes updates a volume.
fn update_volume(scratch: &Scratch, folder: &str, files: &[(&str, &[u8])]) {
    std::fs::create_dir(scratch.path(folder)).unwrap();
    for (name, content) in files {
        scratch.write(&format!("{folder}/{name}"), content);
    }
    std::os::unix::fs::symlink(folder, scratch.path("..next")).unwrap();
    std::fs::rename(scratch.path("..next"), scratch.path("..data")).unwrap();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn owner_and_standby_refuse_half_a_model_and_take_a_whole_one_through_a_link() {
    let live = Live::new(0);
    let scratch = &live.scratch;
    scratch.ok("train --graph graph.csv --input history.csv today.csv --step 1m --preset crowd --k 2 --out next");
    let [old, new] = ["model", "next"].map(|name| std::fs::read(scratch.path(name)).unwrap());
    update_volume(scratch, "first", &[("model", &old)]);
    std::fs::remove_file(scratch.path("model")).unwrap();
    std::os::unix::fs::symlink("..data/model", scratch.path("model")).unwrap();
    let mut owner = live.run("");
    let patterns = format!("/{}/patterns", live.name);
    owner.api(&patterns, |answer| answer["count"] == 1);
    let standby = live.run("");
    standby.api("", |answer| answer["pipelines"][0]["state"] == "standby");
    live.begin_incident();
    let alert = format!("/{}/alerts/1", live.name);
    owner.api(&alert, |answer| answer["pattern"].is_object());

    update_volume(scratch, "second", &[("model", &new[..new.len() / 2])]);
    for service in [&owner, &standby] {
        service.awaits_metric("model_reloads_total", "refused", |count| count == 1.0);
    }
    assert_eq!(owner.api(&patterns, |_| true)["count"], 1);
    update_volume(scratch, "third", &[("model", &new)]);
    for service in [&owner, &standby] {
        service.awaits_metric("model_reloads_total", "taken", |count| count == 1.0);
    }
    owner.api(&patterns, |answer| answer["count"] == 2);
    assert!(owner.api(&alert, |_| true)["pattern"].is_null(), "its pattern was one of the old model");

    assert_eq!(owner.process.stop(Signal::TERM), Some(0));
    standby.api(&patterns, |answer| answer["count"] == 2);
    standby.awaits_metric("alert_active", "", |value| value == 1.0);
    live.end_incident();
    standby.api(&alert, |answer| answer["alert"]["cleared"] == "2024-01-09T09:30:00Z");
    eventually("no alert is active", || (!standby.metrics().contains("\nripplewatch_alert_active")).then_some(()));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_mute_that_is_added_to_the_config_holds_and_a_bad_config_leaves_it_in_place() {
    let live = Live::new(0);
    let mut service = live.run("");
    service.api("", |answer| answer["pipelines"][0]["state"] == "running");
    live.scratch.write("config.toml", format!("{}alerts.mute = [{{ nodes = {} }}]", live.config(), json!(UNUSUAL)));
    service.awaits_metric("mute_reloads_total", "taken", |count| count == 1.0);
    let bad = [live.config() + "alerts.mute = [{ nodes = [", live.config() + "alerts.mute = [{}]", String::new()];
    for (refused, config) in (1..).zip(bad) {
        live.scratch.write("config.toml", config);
        service.awaits_metric("mute_reloads_total", "refused", |count| count == f64::from(refused));
    }
    service.process.says("config.toml, line ");
    // A new model must not bring the old mutes back.
    live.scratch.write("model", std::fs::read(live.scratch.path("model")).unwrap());
    service.awaits_metric("model_reloads_total", "taken", |count| count == 1.0);

    live.begin_incident();
    live.end_incident();
    service.awaits_metric("classified_activations_total", "\"no\"", |count| count == 165.0);
    service.awaits_metric("classified_activations_total", "\"yes\"", |count| count == 24.0);
    assert_eq!(live.broker.read(&format!("{}.alerts", live.name)).len(), 0);
}
