//! `train`, `detect` and `check` on a topic, which must give what they give on the same readings in a file.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};
use serde_json::json;

use crate::broker::{Broker, PATIENCE, unique};
use crate::support::{Ran, Scratch};

/// 2024-01-01T00:00:00Z.
const START: u64 = 1_704_067_200;
const METHOD: &str = "--graph g.csv --step 30m --preset traffic";

/// Twelve days of speeds on a road with jams, two readings a layer. The graph lacks the last two nodes.
fn readings() -> Vec<(u64, String, f64)> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut all = Vec::new();
    for quarter in 0..12 * 96 {
        for node in 0..10 {
            let is_jammed = (quarter + 2 * node) % 61 < 7;
            let speed = if is_jammed { 20.0 } else { 60.0 } + rng.random_range(0.0..9.0);
            all.push((START + 900 * quarter, format!("n{node}"), speed));
        }
    }
    all
}

fn road() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("g.csv", String::from_iter(["source,target\n".into()].into_iter().chain((0..7).map(edge))));
    let table = |keep: &dyn Fn(u64) -> bool| {
        let rows = readings().into_iter().filter(|row| keep((row.0 - START) / 86_400));
        format!(
            "time,node,value\n{}",
            String::from_iter(rows.map(|(time, node, value)| format!("{time},{node},{value}\n")))
        )
    };
    scratch.write("all.csv", table(&|_| true)).write("middle.csv", table(&|day| (2..9).contains(&day)));
    scratch
}

fn edge(node: u32) -> String {
    format!("n{node},n{}\n", node + 1)
}

fn model(scratch: &Scratch, source: &str) -> Vec<u8> {
    scratch.ok(&format!("train {METHOD} --k 3 {source} --out model"));
    std::fs::read(scratch.path("model")).unwrap()
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_topic_gives_the_model_of_its_file_byte_for_byte_in_every_style() {
    let broker = Broker::shared();
    let scratch = road();
    let expected = model(&scratch, "--input all.csv");
    for style in ["", "--batch 50", "--format protobuf", "--format protobuf --batch 50"] {
        let source = format!("--brokers {} --topic {}", broker.address, unique("history"));
        scratch.ok(&format!("publish {source} --input all.csv {style}"));
        assert!(model(&scratch, &source) == expected, "{style}");
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_range_of_other_producers_records_is_a_backtest_that_leaves_nothing_on_the_cluster() {
    let broker = Broker::shared();
    let scratch = road();
    let topic = broker.topic("history", 3);
    // Unkeyed, so the readings of one node and layer are in different partitions.
    let record = |(time, node, value)| json!({"at": time, "sensor": {"id": node}, "mph": value}).to_string();
    broker.send(&topic, (0..3).cycle().zip(readings().into_iter().map(record)));
    broker.send(&topic, [(1, "not JSON".into()), (2, record((START + 400_000, "n1".into(), -1.0)))]);
    let unfinished: BaseProducer = broker.config().set("transactional.id", unique("open")).create().unwrap();
    unfinished.init_transactions(PATIENCE).unwrap();
    unfinished.begin_transaction().unwrap();
    let uncommitted = record((START + 400_000, "n1".into(), 5000.0));
    unfinished.send(BaseRecord::<(), _>::to(&topic).partition(0).payload(&uncommitted)).unwrap();
    unfinished.flush(PATIENCE).unwrap();

    let format = "format = { time_field = 'at', node_field = 'sensor.id' }";
    scratch.write("c.toml", format!("topic = '{topic}'\nkafka.brokers = '{}'\n{format}", broker.address));
    let source = "--config c.toml --value-field mph --missing -1,-2 --from 2024-01-03 --until 2024-01-10T00:00:00Z";
    assert!(model(&scratch, source) == model(&scratch, "--input middle.csv"));
    let backtest = scratch.ok(&format!("detect --graph g.csv --model model {source}"));
    assert!(backtest.events_of("closed").len() > 3);
    assert_eq!(backtest.stdout, scratch.ok("detect --graph g.csv --model model --input middle.csv").stdout);
    assert!(backtest.stderr.contains(&format!("topic {topic}, partition 1, offset 3840: ")), "{}", backtest.stderr);
    let report = scratch.ok(&format!("check --json {METHOD} {source}")).events().remove(0);
    assert_eq!(report["signal"]["readings"], 7 * 96 * 10);

    scratch.run(&format!("detect {METHOD} --config c.toml --from 1d")).refused(1, &["from 2024-01-01T00:00:00Z to"]);
    scratch
        .run(&format!("detect {METHOD} --config c.toml --node-field id"))
        .refused(1, &["no good record", "offset 0"]);
    scratch.run(&format!("detect {METHOD} --config c.toml --topic {topic}.x")).refused(1, &["there is no topic"]);
    assert_eq!(broker.partitions(&format!("{topic}.x")), 0);
    let client: BaseConsumer = broker.config().create().unwrap();
    let groups = client.fetch_group_list(None, PATIENCE).unwrap();
    assert!(groups.groups().iter().all(|group| group.name() != "ripplewatch-check"));
    unfinished.abort_transaction(PATIENCE).unwrap();
}

#[test]
fn flags_of_files_and_of_topics_do_not_mix_but_files_win_over_a_variable() {
    let scratch = road();
    let detect = |flags: &str| scratch.run(&format!("detect {METHOD} {flags}"));
    detect("--input all.csv --topic speeds").refused(2, &["--topic is for a topic"]);
    detect("--input all.csv --node-field id").refused(2, &["--node-field is for a topic"]);
    detect("--topic speeds --sheet 2").refused(2, &["--sheet is for files"]);
    detect("--from 7d").refused(2, &["--from needs a topic"]);
    detect("--topic speeds").refused(2, &["--brokers"]);
    detect("--topic speeds --from 7d --until 8d").refused(2, &["the later time"]);
    let mut command = scratch.command(&format!("detect {METHOD} --input middle.csv"));
    assert!(!Ran::of(command.env("RIPPLEWATCH_TOPIC", "speeds"), b"").succeeded().events().is_empty());
}
