//! Records of every kind through `run`, which must make of them what `detect` makes of the file.

use std::process::Stdio;

use rdkafka::Message;
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::{Value, json};

use super::mock_registry::{MockRegistry, confluent_record};
use crate::broker::{Broker, PATIENCE, eventually, header, unique};
use crate::support::Scratch;

const START: u64 = 1_700_000_040;
const METHOD: &str = "--graph g.csv --step 1m --normalize none --threshold 5";

/// A road of six nodes, and its signal by node: waves that run along it.
fn road() -> Scratch {
    let scratch = Scratch::new();
    let row = |node: u64, at: u64| format!("{},n{node},{}\n", START + 60 * at, (at + 11 - node) % 9);
    let rows: String = (0..6).flat_map(|node| (0..40).map(move |at| row(node, at))).collect();
    scratch.write("g.csv", "source,target\nn0,n1\nn1,n2\nn2,n3\nn3,n4\nn4,n5\n");
    scratch.write("s.csv", format!("time,node,value\n{rows}"));
    scratch
}

fn run_line(broker: &Broker, topic: &str, flags: &str) -> String {
    format!("run --brokers {} --topic {topic} --name {topic} --listen 127.0.0.1:0 --until-end {flags}", broker.address)
}

/// The closed components of a pipeline that dead-lettered nothing.
#[track_caller]
fn closed(broker: &Broker, name: &str) -> Vec<Value> {
    assert_eq!(broker.read(&format!("{name}.dead")).len(), 0);
    let events = broker.read_json(&format!("{name}.components"));
    events.into_iter().filter(|event| event["type"] == "closed").collect()
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn every_style_of_publishing_gives_the_components_of_the_file() {
    let broker = Broker::shared();
    let scratch = road();
    let expected = scratch.ok(&format!("detect {METHOD} --input s.csv")).events_of("closed");
    assert!(expected.len() > 3);
    for style in ["", "--batch 50", "--format protobuf", "--format protobuf --batch 50"] {
        let topic = unique("style");
        scratch.ok(&format!("publish --brokers {} --topic {topic} --input s.csv {style}", broker.address));
        scratch.ok(&run_line(&broker, &topic, METHOD));
        assert_eq!(closed(&broker, &topic), expected, "{style}");
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn one_config_serves_publish_and_run_with_edges_from_a_topic() {
    let broker = Broker::shared();
    let scratch = road();
    let name = unique("config");
    let cut = START + 600;
    let mended = START + 1500;
    scratch.write("timed.csv", format!("source,target,start,end\nn0,n1,,\nn1,n2,,{cut}\nn3,n2,,\nn1,n2,{mended},\n"));
    scratch.write("g.csv", "source,target\nn4,n5\n");
    let config = format!(
        "name = '{name}'\ntopic = '{name}'\nedge_topic = '{name}-edges'\nkafka.brokers = '{}'\ngraph.file = 'g.csv'\n\
         [method]\nstep = '1m'\nnormalize = 'none'\nthreshold = 7\ndirected = true\n",
        broker.address
    );
    scratch.write("c.toml", config).ok("publish --config c.toml --input s.csv");
    scratch.ok("publish --config c.toml --edges --graph timed.csv --format protobuf");
    scratch.ok("run --config c.toml --listen 127.0.0.1:0 --until-end");
    let detect = "detect --graph timed.csv g.csv --input s.csv --step 1m --normalize none --threshold 7 --directed";
    let expected = scratch.ok(detect).events_of("closed");
    assert!(expected.len() > 3);
    assert_eq!(closed(&broker, &name), expected);
}

#[test]
#[ignore = "needs a broker and the real data; run scripts/test"]
fn real_data_england_covid_with_its_edges_in_a_topic_gives_the_components_of_the_files() {
    let broker = Broker::shared();
    let scratch = Scratch::with_data();
    let topic = unique("covid");
    let graph = "data/england-covid/graph.csv.gz";
    let cases = "data/england-covid/cases.csv.gz";
    let method = "--step 1d --directed --min-weight 1000";
    let publish = format!("publish --brokers {} {method} --topic {topic}", broker.address);
    scratch.ok(&format!("{publish} --input {cases}"));
    scratch.ok(&format!("{publish}-edges --edges --graph {graph} --batch 100"));
    // Both get the same statistics from a model, and the pipeline gets no edge but from the topic.
    scratch.ok(&format!("train --graph {graph} --input {cases} {method} --k 2 --out m"));
    scratch.write("none.csv", "source,target,weight\n0,1,0\n");
    scratch.ok(&run_line(&broker, &topic, &format!("--graph none.csv --model m --edge-topic {topic}-edges")));
    let expected = scratch.ok(&format!("detect --graph {graph} --input {cases} --model m")).events_of("closed");
    assert!(expected.iter().any(|component| component["spread"].as_u64() > Some(10)));
    assert_eq!(closed(&broker, &topic), expected);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn published_positions_give_the_components_of_the_grids_own_signal() {
    let broker = Broker::shared();
    let scratch = Scratch::new();
    let topic = unique("tracks");
    let step = |who: u64, at: u64| format!("{},p{who},{}.5,{}.5\n", START + 40 * (who / 3) + at, at / 2, who % 2);
    let rows: String = (0..18).flat_map(|who| (0..20).map(move |at| step(who, at))).collect();
    scratch.write("t.csv", format!("time,id,x,y\n{rows}")).ok("grid --input t.csv --step 2s --out hall");
    let publish = format!("publish --brokers {} --topic {topic} --positions --input t.csv", broker.address);
    scratch.ok(&format!("{publish} --format protobuf --batch 20"));
    let method = "--step 2s --normalize none --threshold 1";
    scratch.ok(&run_line(&broker, &topic, &format!("--grid hall/grid.json {method}")));
    let expected =
        scratch.ok(&format!("detect --graph hall/graph.csv --input hall/signal.csv {method}")).events_of("closed");
    assert!(expected.len() > 3);
    assert_eq!(closed(&broker, &topic), expected);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_registry_outage_stalls_the_pipeline_and_only_a_bad_record_is_dead_lettered() {
    let broker = Broker::shared();
    let (scratch, registry, topic) = (Scratch::new(), MockRegistry::start(), broker.topic("registry", 1));
    let kinds =
        ["avro flat prefix", "avro decimal header", "protobuf flat header", "protobuf ours prefix", "json flat header"];
    let unknown_schema = (vec![0, 0, 0, 0, 99, 1], None);
    let next_minute = (json!({"time": START + 60, "node": "b", "value": -20}).to_string().into_bytes(), None);
    let producer: BaseProducer = broker.config().set("enable.idempotence", "true").create().unwrap();
    for (payload, id) in kinds.map(confluent_record).into_iter().chain([unknown_schema, next_minute]) {
        let headers = id.map(|id| OwnedHeaders::new().insert(Header { key: "__value_schema_id", value: Some(&id) }));
        let record = BaseRecord::<(), _> { headers, ..BaseRecord::to(&topic).payload(&payload) };
        producer.send(record).map_err(|(error, _)| error).unwrap();
    }
    producer.flush(PATIENCE).unwrap();

    // Node a is active only if all five readings of -3.1 arrive.
    let method = "--graph g.csv --step 1m --aggregate sum --normalize none --direction below --threshold -15";
    registry.state().authorization = Some("Basic YW5uOmh1c2g=");
    registry.state().failure = Some((503, ""));
    let flags = format!("{method} --registry-url http://ann:hush@{}", registry.address);
    let mut command = scratch.write("g.csv", "source,target\na,b\n").command(&run_line(&broker, &topic, &flags));
    let log = std::fs::File::create(scratch.path("log")).unwrap();
    let mut child = command.stdout(Stdio::null()).stderr(log).spawn().unwrap();
    eventually("the registry has been asked again and again", || (registry.state().requests.len() > 6).then_some(()));
    let stalled = child.try_wait().unwrap().is_none();
    let dead_meanwhile = broker.read(&format!("{topic}.dead")).len();
    registry.state().failure = None;
    let status = child.wait().unwrap();
    let log = scratch.read("log");

    assert!(stalled && dead_meanwhile == 0 && status.success(), "{log}");
    assert!(log.contains(&format!("{} answers HTTP 503", registry.url())) && !log.contains("hush"), "{log}");
    let dead = broker.read(&format!("{topic}.dead"));
    assert_eq!(dead.iter().map(|record| record.payload().unwrap()).collect::<Vec<_>>(), [[0, 0, 0, 0, 99, 1]]);
    assert_eq!(header(&dead[0], "ripplewatch.reason").as_deref(), Some("unknown_schema"));
    let events = broker.read_json(&format!("{topic}.components"));
    assert_eq!(events.iter().map(|event| &event["nodes"]).collect::<Vec<_>>(), [&json!({"a": 1, "b": 1})]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_value_under_another_name_is_taken_and_named() {
    let broker = Broker::shared();
    let topic = broker.topic("unread", 1);
    broker.send(&topic, [(0, json!({"time": START, "node": "n0", "data": {"speed": 3}}).to_string())]);
    let log = road().ok(&run_line(&broker, &topic, METHOD)).stderr;
    assert!(log.contains(r#"the value is "data.speed""#), "{log}");
}

#[test]
fn help_shows_no_secret_from_the_environment() {
    let scratch = Scratch::new();
    let mut command = scratch.command("run --help");
    for setting in ["URL", "USER", "PASSWORD", "TOKEN"] {
        command.env(format!("RIPPLEWATCH_REGISTRY_{setting}"), "hush");
    }
    let help = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert!(help.contains("RIPPLEWATCH_REGISTRY_PASSWORD") && !help.contains("hush"));
}
