//! The table of rights in `docs/operations.md`, on a broker with ACLs.

use super::{Service, Site, minutes, widths};
use crate::broker::{Broker, free_port};

const USERS: [&str; 3] = ["exactly", "atleast", "creator"];

/// The tests' own client is the anonymous superuser, and the pipelines log in on `login_port`.
fn broker_with_acls(login_port: u16) -> Broker {
    let port = free_port();
    let users = USERS.map(|user| format!("user_{user}=\"secret\"")).join(" ");
    let module = "org.apache.kafka.common.security.plain.PlainLoginModule";
    let settings = format!(
        "listeners=PLAINTEXT://127.0.0.1:{port},SASL_PLAINTEXT://127.0.0.1:{login_port}
        authorizer.class.name=kafka.security.auth.SimpleAclAuthorizer
        super.users=User:ANONYMOUS
        sasl.enabled.mechanisms=PLAIN
        listener.name.sasl_plaintext.plain.sasl.jaas.config={module} required {users};"
    );
    Broker::private(port, &settings)
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn the_documented_rights_are_enough() {
    let port = free_port();
    let broker = broker_with_acls(port);
    let site = Site::new(&broker, 1);
    let Site { name, topic, .. } = &site;
    let args = |user: &str, flags: &str| {
        let login = "-X security.protocol=sasl_plaintext -X sasl.mechanism=PLAIN -X sasl.password=secret";
        site.args_at(port, &format!("{login} -X sasl.username={user} {flags}"))
    };
    let to_the_end = |user, flags: &str| site.scratch.run(&args(user, &format!("--until-end {flags}")));
    let outputs = ["components", "alerts", "dead", "state"].map(|end| format!("--topic {name}.{end}")).join(" ");
    let groups = format!("--group ripplewatch.{name} --group ripplewatch.{name}.owners");
    site.send_times(0, minutes(0..3));

    // Missing topics need Create. Without DescribeConfigs the check of the state topic is only a warning.
    broker.allow("*", &format!("--operation Read --topic {topic} --topic {name}.state {groups}"));
    broker.allow("*", &format!("--operation Write {outputs}"));
    to_the_end("exactly", "--replicas 1").refused(1, &["cannot create topic", "grant this user"]);
    broker.allow("creator", &format!("--operation Create {outputs}"));
    let words = ["cannot start transactions", "grant this user", "needs DescribeConfigs"];
    to_the_end("creator", "").refused(1, &words);

    broker.allow("exactly", &format!("--operation Write --transactional-id ripplewatch.{name}"));
    to_the_end("exactly", "").succeeded();
    broker.allow("*", &format!("--operation DescribeConfigs --topic {name}.state"));
    site.send_times(0, minutes(5..7).chain(minutes(9..13)));
    let service = Service::start(&site.scratch, &args("exactly", ""));
    assert_eq!(site.await_closed(2), [3, 2]);
    assert!(!service.log().contains("WARN"), "{}", service.log());
    service.stop();

    // Before Kafka 2.8, a producer with no transactional id needs a right of its own.
    let at_least_once = "--guarantee at-least-once";
    to_the_end("atleast", at_least_once).refused(1, &["IdempotentWrite"]);
    to_the_end("atleast", &format!("{at_least_once} -X enable.idempotence=false")).succeeded();
    broker.allow("atleast", "--operation IdempotentWrite --cluster");
    site.send_times(0, minutes(15..17));
    to_the_end("atleast", at_least_once).succeeded();
    assert_eq!(widths(&site.output().components), [3, 2, 4, 2]);
}
