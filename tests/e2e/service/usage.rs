//! What `run` refuses, and how flags, variables and the config combine.

use super::{Service, Site};
use crate::broker::{Broker, free_port, unique};
use crate::support::{Ran, Scratch};

/// A folder with a graph, and flags for a broker that is not there.
fn without_a_broker() -> (Scratch, String) {
    let scratch = Scratch::new();
    scratch.write("g.csv", "source,target\na,b\n");
    (scratch, format!("run --brokers 127.0.0.1:{} --listen 127.0.0.1:0", free_port()))
}

#[test]
fn mistakes_are_refused_before_kafka_is_needed() {
    let (scratch, run) = without_a_broker();
    let cases = [
        ("--graph g.csv --step 1m --topic t", 2, "--name"),
        ("--graph g.csv --step 1m --name n", 2, "--topic"),
        ("--graph g.csv --topic t --name n", 2, "--step"),
        ("--graph g.csv --step 1m --topic t --name a/b", 2, "letters, digits"),
        ("--graph g.csv --step 1m --topic n.dead --name n", 2, "two uses"),
        ("--graph g.csv --step 1m --topic t --name n -X group.id=g", 2, "--group"),
        ("--graph g.csv --step 1m --topic t --name n --commit-interval 1m", 2, "at most 10s"),
        ("--graph g.csv --step 1m --topic t --name n -X sasl.mechanisms=AWS_MSK_IAM", 2, "IAM login is not supported"),
        ("--graph absent.csv --step 1m --topic t --name n", 1, "absent.csv"),
        ("--graph g.csv --model g.csv --topic t --name n", 1, "model"),
    ];
    for (flags, code, words) in cases {
        scratch.run(&format!("{run} {flags}")).refused(code, &[words]);
    }
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_config() {
    let (scratch, run) = without_a_broker();
    scratch.write("c.toml", "name = 'n'\ntopic = 't'\nmethod.step = '1m'\ngraph.file = 'from-config.csv'");
    let with_variable = |flags| {
        let mut command = scratch.command(&format!("{run} --config c.toml {flags}"));
        Ran::of(command.env("RIPPLEWATCH_GRAPH", "from-variable.csv"), b"")
    };
    scratch.run(&format!("{run} --config c.toml")).refused(1, &["from-config.csv"]);
    with_variable("").refused(1, &["from-variable.csv"]);
    with_variable("--graph from-flag.csv").refused(1, &["from-flag.csv"]);
}

#[test]
fn help_shows_no_secret_from_the_environment() {
    let mut command = Scratch::new().command("run --help");
    command.current_dir("/").env("RIPPLEWATCH_KAFKA_PROPERTY", "sasl.password=hunter2");
    let help = Ran::of(&mut command, b"").succeeded().stdout;
    assert!(help.contains("RIPPLEWATCH_KAFKA_PROPERTY") && !help.contains("hunter2"));
}

#[test]
fn with_no_broker_it_is_alive_but_not_ready_and_still_stops() {
    let (scratch, run) = without_a_broker();
    let service = Service::start(&scratch, &format!("{run} --graph g.csv --step 1m --topic t --name n"));
    service.await_log("cannot reach Kafka at 127.0.0.1");
    assert_eq!((service.get("/healthz").0, service.get("/readyz").0), (200, 503));
    service.stop();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_missing_input_topic_fails_a_batch_but_a_service_waits_for_it() {
    let broker = Broker::shared();
    let site = Site { topic: unique("later"), ..Site::new(&broker, 1) };
    site.run_to_the_end("").refused(1, &["there is no topic", &site.topic]);
    let service = site.start("");
    service.await_log("there is no topic");
    broker.create(&site.topic, 1, &[]);
    service.running().stop();
}
