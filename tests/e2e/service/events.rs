//! `run` writes what `detect` prints.

use rdkafka::Message;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::{Offset, TopicPartitionList};
use serde_json::Value;

use super::{ALERTING, NODES, ORIGIN, Output, Service, Site, minutes, widths};
use crate::broker::{Broker, PATIENCE, eventually, unique};
use crate::support::Scratch;

fn as_output(events: Vec<Value>) -> Output {
    let (alerts, components) = events.into_iter().partition(|event| event["type"] == "anomaly");
    Output { components, alerts, dead: Vec::new() }
}

#[test]
#[ignore = "needs a broker and the real data; run scripts/test"]
fn real_data_la_traffic_through_four_partitions_gives_the_events_of_detect() {
    let broker = Broker::shared();
    let scratch = Scratch::with_data();
    let graph = "--graph data/la-traffic/graph.csv";
    let input = "--input data/la-traffic/speed.csv.gz";
    let kafka = format!("--brokers {} --topic {}", broker.address, broker.topic("la", 4));
    let name = unique("la");
    scratch.ok(&format!("train {graph} {input} --step 5m --preset traffic --k 10 --out m"));
    scratch.ok(&format!("publish {kafka} {input}"));
    scratch.ok(&format!("run {graph} --model m {kafka} --name {name} --until-end --listen 127.0.0.1:0"));
    let expected = as_output(scratch.ok(&format!("detect {graph} {input} --model m")).events());
    assert!(!expected.alerts.is_empty() && Output::of(&broker, &name) == expected);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn reading_while_publish_writes_gives_the_events_of_detect_even_with_partitions_left_empty() {
    let broker = Broker::shared();
    // Five nodes cannot fill eight partitions.
    let site = Site::new(&broker, 8);
    let cells = (0..3000).flat_map(|minute| (0..5).map(move |node| (minute + minute / 1000 * 480, node)));
    let rows =
        cells.map(|(minute, node)| format!("{},{node},{}\n", ORIGIN + 60 * minute, (minute * minute + 7 * node) % 11));
    site.scratch.write("signal.csv", format!("time,node,value\n{}", rows.collect::<String>()));
    // With no model, `detect` takes its alert threshold from the whole file, which `run` cannot.
    let training = "--step 1m --normalize none --threshold 4 --alerts-per-day 5 --k 2";
    site.scratch.ok(&format!("train --graph ring.csv --input signal.csv {training} --out m"));
    let method = "--model m";
    let expected = site.scratch.ok(&format!("detect --graph ring.csv --input signal.csv --step 1m {method}")).events();

    let service = site.start(method).running();
    site.scratch
        .ok(&format!("publish --brokers {} --topic {} --input signal.csv --speed 80000", broker.address, site.topic));
    service.await_sealed(60 * 3900);
    service.stop();
    site.run_to_the_end(method).succeeded();
    let output = site.output();
    assert_eq!(output.dead, []);
    assert!(output.components.len() > 100 && output == as_output(expected));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn several_topics_are_one_stream_and_events_are_keyed_by_component() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let other = Site::new(&broker, 2);
    site.send_times(0, minutes(0..3).chain(minutes(6..8)));
    other.send_times(1, minutes(3..6));
    site.run_to_the_end(&format!("--topic {} --report-size 2", other.topic)).succeeded();
    let events = site.output().components;
    assert_eq!(widths(&events), [8]);
    let keys: Vec<_> =
        broker.read(&format!("{}.components", site.name)).iter().map(|r| r.key().unwrap().to_vec()).collect();
    assert_eq!(keys, [events[0]["id"].as_str().unwrap().as_bytes(); 2]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn an_event_too_large_for_a_message_keeps_its_heaviest_nodes() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let reading = |minute: i64, node| format!(r#"{{"time": {}, "node": "{node}"}}"#, ORIGIN + 60 * minute);
    broker.send(&site.topic, (0..30).flat_map(|minute| (0..NODES).map(move |node| (0, reading(minute, node)))));
    site.run_to_the_end("--members -X message.max.bytes=2000").succeeded();
    let closed = site.output().components.pop().unwrap();
    assert!(closed["size"] == 30 * NODES && closed["members_omitted"].as_u64() > Some(1000), "{closed}");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn metrics_and_the_consumer_group_agree_with_the_topics() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    site.send_traffic(0..100);
    let records = broker.read(&site.topic).len();
    let service: Service = site.start(&format!("{ALERTING} --idle-timeout 500ms --close-after 1s")).running();
    let expected = site.undisturbed(ALERTING);
    service.await_metric("events_total", "", (expected.components.len() + expected.alerts.len()) as f64);
    service.await_metric("open_components", "", 0.0);
    assert_eq!(service.metric("records_total", ""), records as f64);
    assert_eq!(service.metric("alerts_total", ""), expected.alerts.len() as f64);
    assert_eq!(service.metric("dead_letters_total", ""), expected.dead.len() as f64);
    assert_eq!(service.metric("component_size_count", ""), widths(&expected.components).len() as f64);
    assert_eq!(
        (service.metric("lag_records", ""), service.get("/readyz").0, service.get("/healthz").0),
        (0.0, 200, 200)
    );

    let watcher: BaseConsumer = broker.config().set("group.id", format!("ripplewatch.{}", site.name)).create().unwrap();
    eventually("the group shows the end offset", || {
        let mut wanted = TopicPartitionList::new();
        wanted.add_partition(&site.topic, 0);
        let shown = watcher.committed_offsets(wanted, PATIENCE).ok()?;
        (shown.elements()[0].offset() == Offset::Offset(records as i64)).then_some(())
    });
}
