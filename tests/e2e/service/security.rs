//! TLS and SASL, which are librdkafka's to do and ours to pass through without showing a secret.

use std::process::Command;

use super::{Service, Site, minutes, widths};
use crate::broker::{Broker, free_port};
use crate::support::{Ran, Scratch};

const PASSWORD: &str = "correct-horse";

/// Makes a key for 127.0.0.1 with Java's own tool, and returns the settings of a broker that asks for a password.
fn secured(keys: &Scratch, plain_port: u16, secure_port: u16) -> String {
    let keytool = |args: &str| {
        let mut command = Command::new("keytool");
        command.args(args.split(' ')).args(["-alias", "broker", "-storepass", "changeit", "-keystore"]);
        Ran::of(command.arg(keys.path("broker.p12")), b"").succeeded().stdout
    };
    keytool("-genkeypair -keyalg RSA -storetype PKCS12 -dname CN=127.0.0.1 -ext san=ip:127.0.0.1");
    keys.write("ca.pem", keytool("-exportcert -rfc"));
    let module = "org.apache.kafka.common.security.plain.PlainLoginModule";
    format!(
        "listeners=PLAINTEXT://127.0.0.1:{plain_port},SASL_SSL://127.0.0.1:{secure_port}
        ssl.keystore.location={}
        ssl.keystore.type=PKCS12
        ssl.keystore.password=changeit
        sasl.enabled.mechanisms=PLAIN
        listener.name.sasl_ssl.plain.sasl.jaas.config={module} required user_watcher=\"{PASSWORD}\";",
        keys.path("broker.p12").display()
    )
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn tls_and_sasl_pass_through_and_no_password_is_shown() {
    let _ = Broker::shared();
    let keys = Scratch::new();
    let plain_port = free_port();
    let secure_port = free_port();
    let broker = Broker::private(plain_port, &secured(&keys, plain_port, secure_port));
    let site = Site::new(&broker, 1);
    site.send_times(0, minutes(0..3));
    let config = format!(
        "[kafka]
        brokers = '127.0.0.1:{secure_port}'
        [kafka.properties]
        security.protocol = 'sasl_ssl'
        ssl.ca.location = 'ca.pem'
        sasl = {{ mechanism = 'PLAIN', username = 'watcher', password = '${{file:password}}' }}"
    );
    let name = &site.name;
    let topic = &site.topic;
    let path = keys.write("c.toml", config).path("c.toml");
    let args = format!(
        "run --config {} --graph ring.csv --step 1m --topic {topic} --name {name} --listen 127.0.0.1:0 --log debug \
         -X debug=conf,security,broker",
        path.display()
    );

    keys.write("password", "wrong-horse");
    let refused = Service::start(&site.scratch, &args);
    let log = refused.await_log("; trying again").await_log("Invalid username or password").log();
    assert!(!log.contains("-horse") && !refused.get("/api/v1/pipelines").1.contains("-horse"), "{log}");
    drop(refused);

    keys.write("password", PASSWORD);
    let ran = site.scratch.ok(&format!("{args} --until-end"));
    assert!(!ran.stderr.contains(PASSWORD));
    assert_eq!(widths(&site.output().components), [3]);
}
