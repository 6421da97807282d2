//! Clusters with other rules and defaults than the tests' own, and consumer groups that do not work.

use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, Consumer};

use super::{Site, minutes, widths};
use crate::broker::{Broker, eventually, free_port, unique};

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn topics_follow_the_clusters_policy_and_default_replicas_and_a_refusal_is_explained() {
    let settings = "create.topic.policy.class.name=Plugin\ndefault.replication.factor=2";
    let broker = Broker::with_plugin(free_port(), settings, Some(include_str!("Plugin.java")));
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..3));
    // To the client, this is a cluster of two with one broker down.
    site.start("").await_state("retrying", "larger than available brokers: 1").await_log("--replicas");
    assert_eq!(broker.partitions(&format!("{}.components", site.name)), 0);

    site.run_to_the_end("--replicas 1 --output-partitions 5").refused(1, &["this plan allows 4 partitions"]);
    let log = site.run_to_the_end("--replicas 1").succeeded().stderr;
    assert!(log.contains("segment.bytes must be at least 52428800"), "{log}");
    assert_eq!(broker.setting(&format!("{}.state", site.name), "cleanup.policy").unwrap(), "compact");
    assert_eq!(widths(&site.output().components), [3]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn one_broker_with_the_defaults_for_three_is_reported_with_the_settings_to_lower() {
    let settings = "offsets.topic.replication.factor=3\ntransaction.state.log.replication.factor=3";
    let broker = Broker::private(free_port(), settings);
    let site = Site::new(&broker, 1);
    let service = site.start("");
    let batch = site.start("--until-end");
    batch.await_state("retrying", "transaction.state.log.replication.factor");
    service.await_state("retrying", "offsets.topic.replication.factor");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_group_that_belongs_to_another_application_is_refused() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let group = unique("theirs");
    let other: BaseConsumer = broker.config().set("group.id", &group).create().unwrap();
    other.subscribe(&[&site.topic]).unwrap();
    eventually("the other application has joined", || {
        other.poll(Duration::from_millis(100));
        (other.assignment().unwrap().count() > 0).then_some(())
    });
    let mut service = site.start(&format!("--group {group}"));
    assert_eq!(service.exit_code(), Some(1));
    service.await_log(&format!("group {group}")).await_log("another application uses this group");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_new_group_protocol_is_accepted_and_an_old_broker_is_named_as_the_obstacle() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..3));
    site.run_to_the_end("-X group.protocol=consumer").succeeded();
    assert_eq!(widths(&site.output().components), [3]);
    site.start("-X group.protocol=consumer").await_state("retrying", "needs Kafka 4.0");
}
