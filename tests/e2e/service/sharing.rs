//! Many pipelines in one config, and many instances of it.

use super::{ALERTING, Output, Service, Site};
use crate::broker::{Broker, eventually};

/// A config in which each of `names` reads the site's topic. `last` goes into the last pipeline.
fn write_config(site: &Site, names: &[String], last: &str) {
    let pipelines: String = names.iter().map(|name| format!("[[pipeline]]\nname = '{name}'\n")).collect();
    let defaults = format!(
        "topic = '{}'
        kafka.brokers = '{}'
        graph.file = 'ring.csv'
        method = {{ step = '1m', warmup = '15m' }}
        alerts.alerts_per_day = 100
        stream.idle_timeout = '1h'
        web.listen = '127.0.0.1:0'",
        site.topic, site.broker.address
    );
    site.scratch.write("c.toml", format!("{defaults}\n{pipelines}{last}"));
}

#[track_caller]
fn await_two_each(instances: &[Service]) {
    let even = || instances.iter().all(|instance| instance.metric("pipeline_owned", "") == 2.0);
    eventually("each instance has two pipelines", || even().then_some(()));
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn three_instances_share_six_pipelines_while_one_is_killed_and_one_added() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 2);
    let names: Vec<_> = (0..6).map(|n| format!("{}-{n}", site.name)).collect();
    write_config(&site, &names, "");
    let start = || Service::start(&site.scratch, "run --config c.toml");
    let mut instances = vec![start(), start(), start()];
    site.send_traffic(0..100);
    await_two_each(&instances);

    site.send_traffic(100..200);
    drop(instances.remove(0));
    site.send_traffic(200..300);
    for instance in instances.iter() {
        instance.await_metric("pipeline_owned", "", 3.0);
    }
    instances.push(start());
    site.send_traffic(300..400);
    await_two_each(&instances);
    for instance in instances.iter() {
        instance.await_readyz(200);
    }

    for instance in instances {
        instance.stop();
    }
    site.scratch.ok("run --config c.toml --until-end");
    let expected = site.undisturbed(ALERTING);
    for name in names.iter() {
        Output::of(&broker, name).assert_is(&expected);
    }
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_pipeline_that_fails_leaves_the_others_running_and_starts_once_corrected() {
    let broker = Broker::shared();
    let site = Site::new(&broker, 1);
    write_config(&site, &[site.name.clone(), format!("{}-broken", site.name)], "graph.file = 'absent.csv'");
    site.send_traffic(0..20);
    let service = Service::start(&site.scratch, "run --config c.toml").running();
    service.await_log("absent.csv");
    site.await_closed(1);
    assert_eq!((service.get("/readyz").0, service.get("/healthz").0), (503, 200));

    site.scratch.write("absent.csv", site.scratch.read("ring.csv"));
    service.signal(rustix::process::Signal::HUP);
    service.await_metric("pipeline_owned", "", 2.0);
    service.await_readyz(200);
}
