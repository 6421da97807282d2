//! What `publish` leaves in a topic.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::TcpListener;
use std::process::Stdio;
use std::time::SystemTime;

use rdkafka::Message;
use serde_json::{Value, json};

use crate::broker::{Broker, eventually, unique};
use crate::support::Scratch;

const START: u64 = 1_330_560_000;

fn command(broker: &Broker, topic: &str, flags: &str) -> String {
    format!("publish --brokers {} --topic {topic} {flags}", broker.address)
}

/// Twenty minutes of twelve sensors from 2012, one sensor after another and newest first.
fn by_sensor() -> String {
    let rows = (0..12).flat_map(|node| (0..20).rev().map(move |at| format!("{},s{node},{at}.5\n", START + 60 * at)));
    format!("time,node,value\n{}", rows.collect::<String>())
}

/// The JSON readings of each partition in order, with batches taken apart.
fn by_partition(broker: &Broker, topic: &str) -> BTreeMap<i32, Vec<Value>> {
    let mut partitions = BTreeMap::<_, Vec<_>>::new();
    for record in broker.read(topic) {
        let rows: Value = serde_json::from_slice(record.payload().unwrap()).unwrap();
        partitions.entry(record.partition()).or_default().extend(rows.as_array().cloned().unwrap_or(vec![rows]));
    }
    partitions
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_file_in_any_order_arrives_in_time_order_keyed_by_node_and_stamped_now() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = unique("publish");
    let began = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_millis() as i64;
    let ran = scratch.write("s.csv", by_sensor()).ok(&command(&broker, &topic, "--input s.csv --partitions 3"));
    assert!(ran.stderr.contains("published 240 readings") && ran.stdout.is_empty(), "{}", ran.stderr);

    let partitions = by_partition(&broker, &topic);
    assert_eq!((partitions.len(), partitions.values().flatten().count()), (3, 240));
    assert!(partitions.values().all(|rows| rows.is_sorted_by_key(|row| row["time"].as_u64())));
    assert!(partitions.values().flatten().any(|row| *row == json!({"time": START + 60, "node": "s7", "value": 1.5})));
    for record in broker.read(&topic) {
        let row: Value = serde_json::from_slice(record.payload().unwrap()).unwrap();
        assert_eq!(record.key(), row["node"].as_str().map(str::as_bytes));
        assert!(record.timestamp().to_millis().unwrap() >= began);
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn batches_put_every_reading_where_a_keyed_record_goes() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let single = unique("single");
    let batched = unique("batched");
    scratch.write("s.csv", by_sensor()).ok(&command(&broker, &single, "--input s.csv"));
    scratch.ok(&command(&broker, &batched, "--input s.csv --batch 25"));
    assert_eq!(by_partition(&broker, &batched), by_partition(&broker, &single));
    assert_eq!(broker.read_json(&batched).iter().map(|batch| batch.as_array().unwrap().len()).max(), Some(25));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_bad_line_anywhere_in_a_file_publishes_nothing() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = broker.topic("bad-line", 1);
    scratch.write("s.csv", by_sensor() + "soon,s1,2\n");
    scratch.run(&command(&broker, &topic, "--input s.csv")).refused(1, &["s.csv, line 242"]);
    assert!(broker.read(&topic).is_empty());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn stdin_goes_out_as_it_comes_with_a_warning_if_it_goes_back_in_time() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = broker.topic("stdin", 1);
    let mut publish = scratch.command(&command(&broker, &topic, "--input - --batch 100"));
    let mut child = publish.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    writeln!(stdin, "time,node,value\n{},a,1", START + 120).unwrap();
    eventually("the first row is in the topic", || broker.read(&topic).pop());
    writeln!(stdin, "{START},a,2").unwrap();
    drop(stdin);
    let output = child.wait_with_output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && stderr.contains("--lateness 2m"), "{stderr}");
    assert_eq!(by_partition(&broker, &topic)[&0].len(), 2);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_speed_holds_readings_back_until_their_time() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = broker.topic("paced", 1);
    scratch.write("s.csv", format!("time,node\n{START},a\n{},a\n", START + 1_000_000));
    let mut child = scratch.command(&command(&broker, &topic, "--input s.csv --speed 2 --batch 9")).spawn().unwrap();
    let sent = eventually("the first reading is in the topic", || by_partition(&broker, &topic).remove(&0));
    let waiting = child.try_wait().unwrap().is_none();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(waiting && sent == [json!({"time": START, "node": "a"})]);
    let ran = scratch.ok(&command(&broker, &topic, "--input s.csv --speed 1e7"));
    assert!(ran.stderr.contains("published 2 readings"), "{}", ran.stderr);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn edges_become_additions_and_removals() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = unique("edges");
    scratch.write("g.csv", "source,target,weight,start,end\nb,a,5,60,120\nb,a,5,120,180\nc,a,5,,\na,d,1,60,\n");
    scratch.ok(&command(&broker, &topic, "--edges --graph g.csv --directed --min-weight 2"));
    let expected = [
        json!({"time": "1000-01-01T00:00:00Z", "source": "c", "target": "a", "op": "add"}),
        json!({"time": 60, "source": "b", "target": "a", "op": "add"}),
        json!({"time": 180, "source": "b", "target": "a", "op": "remove"}),
    ];
    assert_eq!(broker.read_json(&topic), expected);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn positions_keep_their_ids_and_coordinates() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = broker.topic("positions", 1);
    scratch.write("t.csv", "time,id,x,y\n1.5,007,0.25,-3\n1,7,0,0\n");
    scratch.ok(&command(&broker, &topic, "--positions --input t.csv"));
    let later = json!({"time": "1970-01-01T00:00:01.5Z", "id": "007", "x": 0.25, "y": -3.0});
    assert_eq!(broker.read_json(&topic), [json!({"time": 1, "id": "7", "x": 0.0, "y": 0.0}), later]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_record_that_the_broker_refuses_fails_the_command() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = unique("small");
    broker.create(&topic, 1, &[("max.message.bytes", "1000")]);
    let ran = scratch.write("s.csv", by_sensor()).run(&command(&broker, &topic, "--input s.csv --batch 500"));
    ran.refused(1, &["cannot publish", "a smaller --batch"]);
}

#[test]
fn wrong_flags_are_refused_before_any_broker_is_asked() {
    let scratch = Scratch::new();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let run = |flags| scratch.run(&format!("publish --brokers {} {flags}", silent.local_addr().unwrap()));
    run("--input -").refused(2, &["--topic"]);
    run("--topic t").refused(2, &["--input"]);
    run("--topic t --edges --input -").refused(2, &["--graph"]);
    run("--topic t --input - --speed 0").refused(2, &["above 0"]);
    run("--topic t --input absent.csv").refused(1, &["absent.csv"]);
    silent.set_nonblocking(true).unwrap();
    assert!(silent.accept().is_err());
}
