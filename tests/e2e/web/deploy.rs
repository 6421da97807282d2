//! The deployment files, against the real binary and real Prometheus and Alertmanager.

use std::process::Command;

use serde_json::Value;

use super::process::{Process, Service, agent, installed, json_of};
use super::receiver::{Answer, Receiver};
use super::scene::{Live, TOKEN, trained};
use super::webhook;
use crate::broker::{Broker, eventually, free_port, unique};
use crate::support::Ran;

fn path(name: &str) -> String {
    format!("{}/deploy/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn read(name: &str) -> String {
    std::fs::read_to_string(path(name)).unwrap()
}

/// Prometheus and Alertmanager with the shipped configs, made quick, and the address of Prometheus.
fn start_monitoring(live: &Live, service: &Service, receiver: &Receiver) -> ([Process; 2], String) {
    let scratch = &live.scratch;
    let [address, manager_address] = [(); 2].map(|()| format!("127.0.0.1:{}", free_port()));
    let routes = read("alertmanager/alertmanager.yml").replace(": 5s", ": 0s").replace(": 1m", ": 1s");
    scratch.write("alertmanager.yml", routes.replace(": []", &format!(": [{{ url: '{}' }}]", receiver.url)));
    let mut command = Command::new(installed("prometheus-alertmanager"));
    command.args(["--config.file=alertmanager.yml", "--storage.path=silences", "--cluster.listen-address="]);
    let mut manager =
        Process::start(command.args(["--web.listen-address", &manager_address]).current_dir(scratch.path("")));
    manager.says("Listening on");

    let config = read("prometheus/prometheus.yml")
        .replace("ripplewatch:9464", service.url.trim_start_matches("http://"))
        .replace("alertmanager:9093", &manager_address);
    scratch.write(
        "prometheus.yml",
        config.replace("/run/secrets/", "").replace(": 5s", ": 250ms").replace(": 15s", ": 500ms"),
    );
    scratch.write("rules.yml", read("prometheus/rules.yml").replace("[90s]", "[3s]"));
    let mut command = Command::new(installed("prometheus"));
    command.args(["--config.file=prometheus.yml", "--storage.tsdb.path=tsdb", "--rules.alert.resend-delay=1s"]);
    let mut prometheus = Process::start(command.args(["--web.listen-address", &address]).current_dir(scratch.path("")));
    prometheus.says("Server is ready");
    ([manager, prometheus], address)
}

/// Every query of the dashboard, as Grafana would send it.
fn dashboard_queries() -> Vec<String> {
    let dashboard: Value = serde_json::from_str(&read("grafana/dashboard.json")).unwrap();
    let targets = dashboard["panels"].as_array().unwrap().iter().flat_map(|panel| panel["targets"].as_array().unwrap());
    let filled =
        |query: &str| query.replace("$pipeline", ".+").replace("$__rate_interval", "5m").replace("$__range", "1h");
    targets.map(|target| filled(target["expr"].as_str().unwrap())).collect()
}

#[test]
#[ignore = "needs Prometheus; run scripts/test"]
fn the_rules_pass_their_unit_tests_and_each_has_one() {
    let promtool = installed("promtool");
    let files = ["prometheus/rules_test.yml", "prometheus/rules_weeks_test.yml"];
    Ran::of(Command::new(promtool).args(["test", "rules"]).args(files.map(path)), b"").succeeded();
    let tests = files.map(read).concat();
    for rule in read("prometheus/rules.yml").lines().filter_map(|line| line.trim().strip_prefix("- alert: ")) {
        assert!(tests.contains(&format!("alertname: {rule}\n")), "{rule}");
    }
}

#[test]
#[ignore = "needs a broker, Prometheus and Alertmanager; run scripts/test"]
fn an_alert_reaches_a_receiver_through_alertmanager_with_its_place_and_is_then_resolved() {
    let live = Live::new(0);
    let receiver = Receiver::start(Answer::Status(200));
    let service = live.run("--token-file token");
    let _monitoring = start_monitoring(&live, &service, &receiver);
    live.begin_incident();
    let firing = receiver.gets(|body| body["status"] == "firing");
    let labels = &firing["alerts"][0]["labels"];
    assert_eq!((&labels["alertname"], &labels["pipeline"]), (&"RipplewatchAnomaly".into(), &live.name.as_str().into()));
    let written = live.broker.read_json(&format!("{}.alerts", live.name));
    assert!(written.iter().any(|alert| alert["node"] == labels["node"] && alert["reasons"][0] == labels["reason"]));
    let summary = firing["alerts"][0]["annotations"]["summary"].as_str().unwrap();
    assert!(summary.ends_with(&format!(" at {}.", labels["node"].as_str().unwrap())), "{summary}");
    live.end_incident();
    receiver.gets(|body| body["status"] == "resolved" && body["alerts"][0]["labels"] == *labels);
}

#[test]
#[ignore = "needs a broker, Prometheus and Alertmanager; run scripts/test"]
fn prometheus_scrapes_the_service_and_every_dashboard_query_has_data() {
    let promtool = installed("promtool");
    let live = Live::new(0);
    let receiver = Receiver::start(Answer::Status(200));
    let service = live.run(&format!("--token-file token {}", webhook::flags(&receiver)));
    let (_monitoring, address) = start_monitoring(&live, &service, &receiver);
    let has_data = |query: &str| {
        eventually(&format!("{query} has data"), || {
            let answer =
                json_of(agent().get(format!("http://{address}/api/v1/query")).query("query", query).call().unwrap());
            assert_eq!(answer["status"], "success", "{query}: {answer}");
            answer["data"]["result"][0]["value"][1].as_str()?.parse().ok().filter(|value: &f64| value.is_finite())
        })
    };
    // A rate needs a scrape before a change and one after it.
    live.begin_incident();
    has_data("ripplewatch_component_size_count > 0");
    has_data("ripplewatch_alert_active");
    let scrape = || service.request("/metrics", &[("Authorization", &format!("Bearer {TOKEN}"))]);
    let metrics = scrape().body_mut().read_to_string().unwrap();
    live.end_incident();
    let queries = dashboard_queries();
    assert!(queries.len() > 20);
    for query in queries.iter() {
        has_data(query);
    }

    Ran::of(Command::new(promtool).args(["check", "metrics"]), metrics.as_bytes()).succeeded();
    let rules = read("prometheus/rules.yml");
    let words = rules.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    for metric in words.filter(|word| word.starts_with("ripplewatch_")) {
        assert!(metrics.contains(&format!("\n{metric}{{")), "the rules use {metric}, which is not served");
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_kubernetes_service_runs_as_in_its_pod_and_takes_the_model_of_the_cron_job() {
    let broker = Broker::shared();
    let scratch = trained(0);
    for volume in ["config", "data"] {
        std::fs::create_dir(scratch.path(volume)).unwrap();
    }
    for (file, mounted) in [("model", "data/roads.model"), ("graph.csv", "data/graph.csv")] {
        std::fs::rename(scratch.path(file), scratch.path(mounted)).unwrap();
    }
    let name = unique("pod");
    let topic = broker.topic("pod", 1);
    let config = read("kubernetes/config.toml")
        .replace("\"roads\"", &format!("{name:?}"))
        .replace("\"speeds\"", &format!("{topic:?}"))
        .replace("kafka:9092", &broker.address)
        .replace("\"5m\"", "\"1m\"")
        .replace("\"traffic\"", "\"crowd\"");
    scratch.write("config/config.toml", config).write("data/nodes.csv", "node,x,y\na0,0,0\n");
    let service =
        Service::start(&mut scratch.command(&format!("{} --listen 127.0.0.1:0", args_of("ripplewatch.yaml"))));
    service.api("", |answer| answer["pipelines"][0]["state"] == "running");
    let manifest = read("kubernetes/ripplewatch.yaml");
    let probes: Vec<_> = manifest.lines().filter_map(|line| line.trim().strip_prefix("path: ")).collect();
    assert_eq!(probes.iter().map(|probe| service.request(probe, &[]).status()).collect::<Vec<_>>(), [200; 2]);

    // The scene is set in 2024.
    let train = args_of("train.yaml").replace("28d", "36500d");
    scratch.run(&train).refused(1, &["no good record"]);
    scratch.ok("publish --config config/config.toml --input history.csv today.csv");
    scratch.ok(&format!("{train} --k 2"));
    service.api(&format!("/{name}/patterns"), |answer| answer["count"] == 2);
    service.awaits_metric("model_reloads_total", "refused", |count| count == 0.0);
}

/// The arguments of the container in a manifest, with paths from the folder of its volumes.
fn args_of(manifest: &str) -> String {
    let text = read(&format!("kubernetes/{manifest}"));
    let list = text.lines().find_map(|line| line.trim().strip_prefix("args: ")).unwrap();
    list.replace(['[', ']', ','], "").replace("/ripplewatch/", "")
}
