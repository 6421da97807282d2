//! Records that cannot be used.

use rdkafka::Message;
use rdkafka::message::{Header, OwnedHeaders};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};

use super::{Site, minutes, widths};
use crate::broker::{Broker, PATIENCE, header};
use crate::topics::mock_registry::MockRegistry;

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_bad_record_becomes_a_dead_letter_with_its_bytes_origin_and_reason() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 2);
    site.send_times(1, minutes(0..2));
    let producer: BaseProducer = broker.config().create().unwrap();
    let headers = OwnedHeaders::new().insert(Header { key: "trace", value: Some("abc") });
    let to_input = || BaseRecord::<str, [u8]>::to(&site.topic).partition(1).key("k");
    producer.send(to_input().payload(b"{\"time\": \xff").headers(headers)).unwrap();
    producer.send(to_input()).unwrap();
    producer.flush(PATIENCE).unwrap();
    site.send_times(1, minutes(2..4));

    let ran = site.run_to_the_end("").succeeded();
    assert!(ran.stderr.contains("partition 1, offset 12"), "{}", ran.stderr);
    assert_eq!(widths(&site.output().components), [4]);
    let [letter] = &broker.read(&format!("{}.dead", site.name))[..] else { panic!("a tombstone is no dead letter") };
    assert_eq!((letter.key(), letter.payload()), (Some(&b"k"[..]), Some(&b"{\"time\": \xff"[..])));
    let names = ["trace", "ripplewatch.topic", "ripplewatch.partition", "ripplewatch.offset", "ripplewatch.reason"];
    assert_eq!(names.map(|name| header(letter, name).unwrap()), ["abc", &site.topic, "1", "12", "malformed"]);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_bad_record_at_the_size_limit_is_cut_to_fit() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    broker.send(&site.topic, [(0, vec![b'x'; 999_900])]);
    site.run_to_the_end("").succeeded();
    let letter = broker.read(&format!("{}.dead", site.name)).remove(0);
    assert!(letter.payload().unwrap().len() > 900_000 && header(&letter, "ripplewatch.truncated").is_some());
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_flood_of_bad_records_fails_readiness_until_good_ones_outnumber_them() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let service = site.start("").running();
    service.await_readyz(200);
    broker.send(&site.topic, vec![(0, "garbage"); 200]);
    service.await_readyz(503);
    assert_eq!(service.get("/healthz").0, 200);
    site.send_times(0, minutes(0..50));
    service.await_readyz(200);
    assert_eq!(service.log().matches("dead letter: ").count(), 1, "the log is not flooded too");
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_stray_record_that_looks_like_a_guid_does_not_block_the_pipeline() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    broker.send(&site.topic, [(0, [1; 17])]);
    site.send_times(0, minutes(0..3));
    site.run_to_the_end(&format!("--format json --registry-url {}", MockRegistry::start().url())).succeeded();
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead), (vec![3], vec![("unknown_schema".into(), 0, 0)]));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_record_whose_schema_never_comes_can_be_skipped() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let registry = MockRegistry::start();
    registry.state().answers.insert("/schemas/ids/99".into(), "not a schema".into());
    broker.send(&site.topic, [(0, [0, 0, 0, 0, 99, 1])]);
    site.send_times(0, minutes(0..3));
    let flags = format!("--registry-url {}", registry.url());
    site.start(&flags).await_state("retrying", "waits at offset 0").await_log("--skip-missing-schemas");
    site.run_to_the_end(&format!("{flags} --skip-missing-schemas")).succeeded();
    let output = site.output();
    assert_eq!((widths(&output.components), output.dead.len()), (vec![3], 1));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_flood_of_unknown_schemas_waits_until_the_registry_gives_the_schema() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    let registry = MockRegistry::start();
    let framed = |seconds| [&[0, 0, 0, 0, 99], super::activation(seconds).as_bytes()].concat();
    broker.send(&site.topic, minutes(0..30).map(|seconds| (0, framed(seconds))));
    let flags = format!("--registry-url {}", registry.url());
    site.run_to_the_end(&flags).refused(1, &["waits at offset 20", "no schema 99", "may read it"]);

    let service = site.start(&flags);
    service.await_state("retrying", "in a row have an unknown schema");
    registry.state().answers.insert("/schemas/ids/99".into(), r#"{"schemaType":"JSON","schema":"{}"}"#.into());
    service.await_sealed(60 * 28);
    service.stop();
    assert_eq!(site.output().dead.len(), 20);
}
