//! Resuming from the state topic, and changing the model or the graph on the way.

use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use rustix::process::Signal;

use super::{NODES, ORIGIN, Site, minutes, widths};
use crate::broker::{Broker, PATIENCE};

/// A pipeline that was stopped while a component five layers wide was open.
fn stopped_midway(broker: &Broker) -> Site<'_> {
    let site = Site::new(broker, 1);
    site.send_times(0, minutes(0..5));
    let service = site.start("").running();
    service.await_sealed(180);
    service.stop();
    site
}

fn train(site: &Site, flags: &str) {
    let cells = (0..600).filter(|minute| minute % 5 < 3).map(|minute| (ORIGIN + 60 * minute, minute / 5 % NODES));
    let rows: String = cells.map(|(time, node)| format!("{time},{node}\n")).collect();
    site.scratch.write("history.csv", format!("time,node\n{rows}"));
    site.scratch.ok(&format!("train --graph ring.csv --input history.csv --out m {flags}"));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn an_open_component_outlives_a_restart_with_a_model_and_a_larger_graph() {
    let broker = Broker::shared();
    let site = stopped_midway(&broker);
    assert_eq!(widths(&site.output().components), [0; 0], "SIGTERM closes nothing");
    train(&site, "--step 1m --k 2");
    site.scratch.write("ring.csv", site.scratch.read("ring.csv") + "0,new\n");
    broker.send(&site.topic, [(0, format!(r#"{{"time": {}, "node": "new"}}"#, ORIGIN + 300))]);
    site.run_to_the_end("--model m").succeeded();
    let closed = site.output().components.pop().unwrap();
    assert!(closed["nodes"] == serde_json::json!({"0": 5, "new": 1}) && closed["pattern"].is_u64(), "{closed}");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn each_run_to_the_end_takes_up_where_the_last_stopped() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 2);
    for range in [0..0, 0..3, 3..3, 3..7] {
        site.send_times(0, minutes(range));
        site.run_to_the_end("").succeeded();
    }
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead), (vec![3, 4], vec![]));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_changed_step_or_a_damaged_state_is_refused_with_the_remedy() {
    let broker = Broker::shared();
    let site = stopped_midway(&broker);
    let topic = format!("{}.state", site.name);
    let mut service = site.start("--step 5m");
    assert_eq!(service.exit_code(), Some(1));
    service.await_log("saved with --step 1m").await_log("delete that topic and give --start-over");

    let producer: BaseProducer = broker.config().create().unwrap();
    producer.send(BaseRecord::to(&topic).key("chunk/1/0").payload("damage")).unwrap();
    producer.flush(PATIENCE).unwrap();
    site.run_to_the_end("").refused(1, &[&topic, "checksum", "delete that topic"]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_state_topic_that_retention_would_empty_is_refused() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    broker.create(&format!("{}.state", site.name), 1, &[("cleanup.policy", "delete")]);
    for flags in ["", "--create-topics=false"] {
        site.run_to_the_end(flags).refused(1, &["cleanup.policy=delete", "set it to compact"]);
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_lost_state_is_refused_until_starting_over_is_asked_for() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let topic = format!("{}.state", site.name);
    site.send_times(0, minutes(0..5));
    site.run_to_the_end("").succeeded();
    broker.delete(&topic);
    site.run_to_the_end("").refused(1, &["has run before", &topic, "--start-over"]);
    assert_eq!(widths(&site.output().components), [5]);
    site.run_to_the_end("--start-over").succeeded();
    assert!(site.run_to_the_end("--start-over").succeeded().stderr.contains("--start-over has no effect"));
    assert_eq!(widths(&site.output().components), [5, 5]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_state_that_retention_has_emptied_is_refused() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let topic = format!("{}.state", site.name);
    site.run_to_the_end("").succeeded();
    // A compacted topic refuses to delete records.
    broker.delete(&topic);
    broker.create(&topic, 1, &[("cleanup.policy", "delete")]);
    broker.send(&topic, [(0, "old")]);
    broker.delete_before(&topic, 0, 1);
    broker.configure(&topic, "cleanup.policy", "compact");
    site.run_to_the_end("").refused(1, &["records were deleted from its state topic", "--start-over"]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_state_topic_that_is_deleted_under_a_running_pipeline_stops_it() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    // With one topic of another name for all events, only the group's offsets show the earlier run.
    let events = broker.topic("events", 1);
    let flags = format!("--components-topic {events} --alerts-topic {events}");
    site.run_to_the_end(&flags).succeeded();
    let mut service = site.start(&flags).running();
    site.send_times(0, minutes(0..3).chain(minutes(5..9)));
    crate::broker::eventually("a component closes", || widths(&broker.read_json(&events)).pop());
    broker.delete(&format!("{}.state", site.name));
    site.send_times(0, minutes(9..12));
    assert_eq!(service.exit_code(), Some(1));
    service.await_log("has offsets").await_log("--start-over");
    assert_eq!(widths(&broker.read_json(&events)), [3]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_standby_that_could_not_resume_exits_and_leaves_the_owner_running() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let owner = site.start("").running();
    let mut changed = site.start("--aggregate max");
    assert_eq!(changed.exit_code(), Some(1));
    changed.await_log("saved with --aggregate mean");
    site.start("").await_state("standby", "");
    assert_eq!(owner.log().matches(": reading ").count(), 1);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_state_resumes_after_the_broker_has_compacted_it() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let topic = format!("{}.state", site.name);
    let eager = [("segment.ms", "100"), ("min.cleanable.dirty.ratio", "0.01"), ("delete.retention.ms", "100")];
    broker.create(&topic, 1, &[&eager[..], &[("cleanup.policy", "compact")]].concat());
    let service = site.start("--commit-interval 0s --idle-timeout 1h").running();
    // The first look may find them gone already, and one layer alone gives no component.
    site.send_times(0, minutes(0..1));
    let mut minute = 1;
    crate::broker::eventually("the oldest records are compacted away", || {
        site.send_times(0, minutes(minute..minute + 1));
        minute += 1;
        (rdkafka::Message::offset(broker.read(&topic).get(1)?) > 1).then_some(())
    });
    drop(service);
    site.run_to_the_end("").succeeded();
    assert_eq!(widths(&site.output().components), [minute.unsigned_abs()]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn records_deleted_before_they_were_read_stop_it_until_the_loss_is_accepted() {
    let broker = Broker::shared();
    let site = stopped_midway(&broker);
    site.send_times(0, minutes(5..9));
    broker.delete_before(&site.topic, 0, 42);
    site.run_to_the_end("").refused(1, &["offsets 30 to 41", "partition 0", "--skip-lost"]);
    site.run_to_the_end("--skip-lost").succeeded();
    assert_eq!(widths(&site.output().components), [5, 2]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_good_model_is_taken_and_a_bad_one_refused_with_no_component_lost() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    train(&site, "--step 1m --k 1");
    site.send_times(0, minutes(0..5));
    let service = site.start("--model m --idle-timeout 1h").running();
    service.await_sealed(180);
    let reload = |outcome, count| service.await_metric("model_reloads_total", outcome, count);
    site.scratch.write("m", "not a model");
    reload("refused", 1.0);
    train(&site, "--step 1m --k 1 --aggregate max");
    reload("refused", 2.0);
    train(&site, "--step 1m --k 40");
    reload("taken", 1.0);
    service.signal(Signal::HUP);
    reload("taken", 2.0);

    site.send_times(0, minutes(5..7).chain(minutes(9..12)));
    assert_eq!(site.await_closed(1), [7]);
    let closed = site.output().components.pop().unwrap();
    assert!(closed["distance"].as_f64() < Some(0.01), "only the new model has a pattern for each node: {closed}");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_names_of_quiet_nodes_are_freed_and_make_room_for_others() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    train(&site, "--step 1m --k 1");
    let service = site.start("--model m --max-unknown-nodes 8 --idle-timeout 1h").running();
    let send = |day: i64, names: &[String]| {
        let record = |seconds, name| format!(r#"{{"time": {}, "node": "{name}"}}"#, ORIGIN + day * 86_400 + seconds);
        let times = minutes(0..4).flat_map(|seconds| names.iter().map(move |name| (0, record(seconds, name))));
        broker.send(&site.topic, times);
        service.await_sealed(day * 86_400 + 120);
    };
    let names = |stem: &str| (0..7).map(|n| format!("{stem}-{n}")).collect::<Vec<_>>();
    send(0, &names("old"));
    send(20, &["kept".into()]);
    service.await_log("freed the names").await_metric("unknown_nodes", "", 1.0);
    send(21, &names("new"));
    service.stop();
    site.run_to_the_end("--model m").succeeded();
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead), (vec![4; 15], vec![]));
}
