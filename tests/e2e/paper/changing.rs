//! Edges that come and go, from a file and from a topic.

use serde_json::Value;

use crate::broker::{Broker, eventually, unique};
use crate::service::Service;
use crate::support::Scratch;

const GRAPH: &str = "--graph data/england-covid/graph.csv.gz --directed --min-weight 1000";
const CASES: &str = "--input data/england-covid/cases.csv.gz";

#[test]
fn the_state_of_an_edge_at_the_earlier_layer_decides() {
    let scratch = Scratch::new();
    scratch.write("graph.csv", "source,target,start,end\na,b,,1\nc,d,1,\ne,f,-5,0\n");
    scratch.write("signal.csv", "time,node\n0,a\n1,b\n0,c\n1,d\n0,e\n1,f\n");
    let closed = scratch.ok("detect --graph graph.csv --input signal.csv --step 1s").events_of("closed");
    assert_eq!(closed.iter().map(|event| &event["id"]).collect::<Vec<_>>(), ["0-a"]);
}

#[test]
#[ignore = "needs a broker and the real data; run scripts/test"]
fn real_data_edges_from_a_topic_outlive_a_crash_and_give_the_events_of_the_file() {
    let scratch = Scratch::with_data();
    let broker = Broker::shared();
    scratch.ok(&format!("train {GRAPH} {CASES} --step 1d --k 3 --out model"));
    let mut expected = scratch.ok(&format!("detect {GRAPH} {CASES} --model model")).events_of("closed");

    let days =
        flate2::read::GzDecoder::new(std::fs::File::open(scratch.path("data/england-covid/cases.csv.gz")).unwrap());
    let days: Vec<_> = std::io::read_to_string(days).unwrap().lines().map(String::from).collect();
    scratch.write("early.csv", days[..26].join("\n")).write("late.csv", [&days[..1], &days[26..]].concat().join("\n"));
    // Every node and every edge is new to the service.
    scratch.write("empty.csv", "source,target,weight\nx,y,1\n");
    let name = unique("england");
    let cases = broker.topic("cases", 4);
    let travel = broker.topic("travel", 1);
    let publish = |what: String| scratch.ok(&format!("publish --brokers {} {what}", broker.address));
    publish(format!("--topic {travel} --edges {GRAPH}"));
    publish(format!("--topic {cases} --input early.csv"));

    let run = format!(
        "run --brokers {} --name {name} --topic {cases} --edge-topic {travel} --graph empty.csv --model model \
         --listen 127.0.0.1:0",
        broker.address
    );
    let output = format!("{name}.components");
    let closed = || broker.read_json(&output).into_iter().filter(|event| event["type"] == "closed").collect::<Vec<_>>();
    broker.create(&output, 1, &[]);
    let service = Service::start(&scratch, &run);
    let is_recent = |event: &Value| event["end"].as_str() >= Some("2020-04-01");
    eventually("the early days are committed", || closed().iter().any(is_recent).then_some(()));
    drop(service);
    publish(format!("--topic {cases} --input late.csv"));
    scratch.ok(&format!("{run} --until-end"));

    let mut found = closed();
    for events in [&mut found, &mut expected].iter_mut() {
        events.sort_by_key(|event| event["id"].to_string());
    }
    assert!(expected.len() > 20);
    assert_eq!(found, expected);
}
