//! A registry that is down, refuses us or lacks a schema, and the secrets that reach it.

use std::net::TcpListener;
use std::time::{Duration, Instant};

use super::framing::READING;
use super::mock_registry::MockRegistry;
use super::*;

const AVRO: &str = "avro flat prefix";

#[track_caller]
fn waiting(outcome: Outcome) -> String {
    match outcome {
        Err(DecodeError::TryAgain(message)) => message,
        other => panic!("the record should wait, and gave {other:?}"),
    }
}

/// Offers a record until it is read.
fn at_last(bench: &mut Bench, name: &str) -> Vec<String> {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        match bench.confluent(name) {
            Ok(lines) => return lines,
            Err(error) => assert!(Instant::now() < deadline, "{error}"),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_record_waits_out_every_failure_that_is_not_its_own() {
    let wrong_base_path = (404, r#"{"error_code":404,"message":"HTTP 404 Not Found"}"#);
    for failure in [(500, ""), (429, ""), (403, ""), (302, ""), (404, "<html>"), wrong_base_path, (200, "<html>")] {
        let registry = MockRegistry::start();
        let mut bench = Bench::with_registry(&registry, "");
        assert_eq!(bench.confluent("json flat prefix").unwrap(), READING);
        registry.state().failure = Some(failure);
        assert!(waiting(bench.confluent(AVRO)).contains(&registry.url()));
        assert_eq!(bench.confluent("json flat prefix").unwrap(), READING, "a known schema needs no registry");
        registry.state().failure = None;
        assert_eq!(at_last(&mut bench, AVRO), READING);
    }
}

#[test]
fn a_caller_that_spins_does_not_flood_a_failing_registry() {
    let registry = MockRegistry::start();
    registry.state().failure = Some((503, ""));
    let mut bench = Bench::with_registry(&registry, "");
    for _ in 0..1000 {
        drop(waiting(bench.read([0, 0, 0, 0, 2])));
    }
    assert!(registry.state().requests.len() < 50);
}

#[test]
fn a_silent_address_is_left_for_the_next() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let registry = MockRegistry::start();
    let urls = format!("registry_url = 'http://{}, {}/'", silent.local_addr().unwrap(), registry.url());
    let mut bench = Bench::new(&urls);
    assert!(waiting(bench.confluent(AVRO)).contains("does not answer"));
    assert_eq!(at_last(&mut bench, AVRO), READING);
}

#[test]
fn an_id_that_the_registry_lacks_is_bad_until_it_is_registered() {
    let registry = MockRegistry::start();
    let schema = registry.state().answers.remove("/schemas/ids/2").unwrap();
    let mut bench = Bench::with_registry(&registry, "");
    assert_bad(bench.confluent(AVRO), "unknown_schema", "no schema 2");
    registry.state().answers.insert("/schemas/ids/2".into(), schema);
    assert_eq!(at_last(&mut bench, AVRO), READING);
}

#[test]
fn a_stray_record_that_looks_like_a_guid_is_bad_on_a_registry_without_that_route() {
    let registry = MockRegistry::start();
    for format in ["", "format = 'json'"] {
        assert_bad(Bench::with_registry(&registry, format).read([1; 17]), "unknown_schema", "no schema 01010101-");
    }
}

#[test]
fn an_id_that_always_fails_does_not_delay_another() {
    let registry = MockRegistry::start();
    registry.state().answers.insert("/schemas/ids/99".into(), "not a schema".into());
    let mut bench = Bench::with_registry(&registry, "");
    drop(waiting(bench.read([0, 0, 0, 0, 99])));
    assert_eq!(bench.confluent(AVRO).unwrap(), READING);
}

#[test]
fn junk_ids_do_not_push_out_a_schema_in_use() {
    let registry = MockRegistry::start();
    let mut bench = Bench::with_registry(&registry, "");
    assert_eq!(bench.confluent(AVRO).unwrap(), READING);
    for id in 100..1200_u32 {
        assert_bad(bench.read([&[0], id.to_be_bytes().as_slice()].concat()), "unknown_schema", "");
    }
    registry.state().failure = Some((503, ""));
    assert_eq!(bench.confluent(AVRO).unwrap(), READING);
}

#[test]
fn credentials_reach_the_registry_and_no_message() {
    let registry = MockRegistry::start();
    let url = registry.url();
    let address = registry.address;
    let ann = "Basic YW5uOmh1c2hAMQ==";
    for (config, header) in [
        (format!("registry_url = '{url}'\nregistry_user = 'ann'\nregistry_password = 'hush@1'"), ann),
        (format!("registry_url = 'http://ann:hush%401@{address}'"), ann),
        (format!("registry_url = 'http://ann:hush@1@{address}'"), ann),
        (format!("registry_url = '{url}'\nregistry_token = \"hush\\n\""), "Bearer hush"),
    ] {
        registry.state().authorization = Some(header);
        assert_eq!(Bench::new(&config).confluent(AVRO).unwrap(), READING);
        registry.state().authorization = Some("Bearer other");
        let refusal = waiting(Bench::new(&config).confluent(AVRO));
        assert!(refusal.contains("HTTP 401") && !refusal.contains("hush"), "{refusal}");
        assert!(!format!("{:?}", toml::from_str::<FormatOptions>(&config).unwrap()).contains("hush"));
    }
}

#[test]
fn extra_headers_reach_the_registry() {
    let registry = MockRegistry::start();
    registry.state().headers = &["target-sr-cluster: lsrc-1", "x-key: hush:1"];
    assert!(waiting(Bench::with_registry(&registry, "").confluent(AVRO)).contains("HTTP 403"));
    let config = "registry_header = ['target-sr-cluster:lsrc-1', 'X-Key: hush:1']";
    assert_eq!(Bench::with_registry(&registry, config).confluent(AVRO).unwrap(), READING);
}

#[test]
fn a_wrong_setting_is_refused_without_being_quoted() {
    for config in [
        "registry_url = 'ann:hush@localhost'",
        "registry_url = 'ftp://ann:hush@localhost'",
        "registry_url = 'http://ann:hush,1@localhost'",
        "registry_url = 'http://ann:hush'",
        "registry_url = 'http://localhost'\nregistry_header = ['hush']",
        "registry_url = 'http://localhost?key=hush'",
        "registry_url = 'http://localhost'\nregistry_password = 'hush'",
        "registry_url = 'http://localhost'\nregistry_token = \"hush\\nhush\"",
        "registry_url = 'http://localhost'\nregistry_ca = 'Cargo.toml'",
    ] {
        let refusal = Bench::try_new(config).err().expect(config).to_string();
        assert!(refusal.contains("--registry-") && !refusal.contains("hush"), "{refusal}");
    }
}
