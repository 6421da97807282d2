//! The JSON API, and who may read it.

use serde_json::{Value, json};

use super::process::{Service, agent};
use super::scene::{Live, TOKEN, UNUSUAL, USUAL};
use crate::support::{Ran, Scratch};

fn sorted(names: &Value) -> Vec<&str> {
    let mut names: Vec<_> = names.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
    names.sort_unstable();
    names
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn follows_an_alert_from_its_first_layer_until_it_clears() {
    let live = Live::new(0);
    let service = live.run("");
    let name = &live.name;
    live.begin_incident();
    let now = service.api(&format!("/{name}/live"), |now| now["time"] == "2024-01-09T09:29:00Z");
    let [incident, crowd] = [0, 1].map(|at| &now["components"][at]);
    assert_eq!((&now["open_components"], &now["active_nodes"], &now["map"]), (&json!(2), &json!(8), &Value::Null));
    assert_eq!((&incident["alerted"], sorted(&incident["active"])), (&json!(true), sorted(&json!(UNUSUAL))));
    assert_eq!((&crowd["alerted"], &crowd["past"]), (&json!(false), &json!([USUAL[0]])));
    assert!(sorted(&crowd["forecast"]["next"]).contains(&USUAL[3]), "{crowd}");

    let graph = service.api(&format!("/{name}/graph"), |_| true);
    assert_eq!((&graph["node_count"], graph["map"]["edges"].as_array().unwrap().len()), (&json!(12), 10));
    let first = service.api(&format!("/{name}/alerts/1"), |answer| answer["alert"].is_object());
    let written = &live.broker.read_json(&format!("{name}.alerts"))[0];
    for field in ["id", "time", "start", "node", "reasons", "score", "pattern", "message"] {
        assert_eq!(first["alert"][field], written[field], "{field}");
    }
    assert_eq!(first["replay"]["activations"].as_array().unwrap().len(), written["size"]);
    assert_eq!(first["pattern"], service.api(&format!("/{name}/patterns"), |_| true)["patterns"][0]);
    assert_eq!(first["alert"]["cleared"], Value::Null);

    live.end_incident();
    service.api(&format!("/{name}/alerts"), |feed| feed["alerts"][0]["cleared"] == "2024-01-09T09:30:00Z");
    for path in ["/absent/live", &format!("/{name}/alerts/999"), &format!("/{name}/alerts/x"), "/a/b/c/d"] {
        assert_eq!(service.request(&format!("/api/v1/pipelines{path}"), &[]).status(), 404, "{path}");
    }
    assert_eq!(agent().delete(format!("{}/api/v1/pipelines", service.url)).call().unwrap().status(), 405);
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_token_guards_the_data_but_not_the_probes_and_is_never_logged() {
    let live = Live::new(0);
    let mut command = live.scratch.command("run --config config.toml --listen 127.0.0.1:0 --log debug");
    let service = Service::start(command.env("RIPPLEWATCH_TOKEN", TOKEN));
    let status = |path: &str, token: &str| service.request(path, &[("Authorization", token)]).status();
    for path in ["/metrics", "/api/v1/pipelines"] {
        assert_eq!([status(path, "Bearer wrong"), status(path, &format!("Bearer {TOKEN}"))], [401, 200], "{path}");
    }
    for view in ["live", "graph", "patterns", "alerts", "alerts/1"] {
        let response = service.request(&format!("/api/v1/pipelines/{}/{view}", live.name), &[]);
        assert_eq!(response.headers()["www-authenticate"], "Bearer", "{view}");
    }
    assert_eq!(["/healthz", "/", "/assets/page.js"].map(|path| status(path, "none")), [200; 3]);
    crate::broker::eventually("it is ready", || (status("/readyz", "none") == 200).then_some(()));
    assert!(!service.process.output().contains(TOKEN));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn with_no_token_it_answers_only_to_local_names_unless_told_otherwise() {
    let live = Live::new(0);
    for (flags, expected) in [("", 403), ("--no-token", 200)] {
        let service = live.run(flags);
        let status = |path, host| service.request(path, &[("Host", host)]).status();
        assert_eq!([status("/metrics", "site.example"), status("/api/v1/pipelines", "site.example")], [expected; 2]);
        assert_eq!([status("/metrics", "localhost:9464"), status("/healthz", "site.example")], [200; 2]);
        let policy = &service.request("/", &[]).into_parts().0.headers["content-security-policy"];
        assert!(policy.to_str().unwrap().starts_with("default-src 'none'; script-src 'self';"));
    }
}

#[test]
fn refuses_an_open_address_a_weak_token_and_a_port_that_is_taken() {
    let scratch = Scratch::new();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    // Each is refused before any file is read or any broker is asked.
    let run = format!("run --graph graph.csv --step 1m --brokers {address} --topic in --name test");
    // An address that is kept for documentation and that no machine has, so it could not be bound in any case.
    scratch.run(&format!("{run} --listen 192.0.2.1:9464")).refused(2, &["needs a token", "--no-token"]);
    scratch.run(&format!("{run} --listen 9464")).refused(2, &["127.0.0.1:9464"]);
    scratch.run(&format!("{run} --listen 127.0.0.1:0 --token-file absent")).refused(2, &["absent"]);
    let mut empty = scratch.command(&format!("{run} --listen 127.0.0.1:0"));
    Ran::of(empty.env("RIPPLEWATCH_TOKEN", ""), b"").refused(2, &["RIPPLEWATCH_TOKEN", "16"]);

    scratch.run(&format!("{run} --listen {address}")).refused(1, &[&address, "--listen"]);
}
