//! TLS and SASL. librdkafka does them, and no secret may be shown.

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

fn openssl(keys: &Scratch, args: &str) {
    Ran::of(Command::new("openssl").args(args.split(' ')).current_dir(keys.path("")), b"").succeeded();
}

/// Writes a self-signed `NAME.pem` for 127.0.0.1, and its `NAME.key`.
fn make_certificate(keys: &Scratch, name: &str) {
    let subject = format!("-subj /CN={name} -addext subjectAltName=IP:127.0.0.1");
    openssl(keys, &format!("req -x509 -newkey rsa:2048 -nodes -days 2 {subject} -keyout {name}.key -out {name}.pem"));
}

/// Makes `client.pem` the only certificate that the broker accepts from its next start on.
fn trust_client(keys: &Scratch) {
    std::fs::remove_file(keys.path("trusted.p12")).ok();
    let args = "-importcert -noprompt -file client.pem -keystore trusted.p12 -storepass changeit";
    Ran::of(Command::new("keytool").args(args.split(' ')).current_dir(keys.path("")), b"").succeeded();
}

#[test]
#[ignore = "needs a broker; run scripts/test"]
fn a_renewed_client_certificate_is_used_without_a_restart() {
    let keys = Scratch::new();
    make_certificate(&keys, "broker");
    make_certificate(&keys, "client");
    openssl(&keys, "pkcs12 -export -in broker.pem -inkey broker.key -out broker.p12 -passout pass:changeit");
    trust_client(&keys);
    let folder = keys.path("").display().to_string();
    let plain_port = free_port();
    let secure_port = free_port();
    let settings = format!(
        "listeners=PLAINTEXT://127.0.0.1:{plain_port},SSL://127.0.0.1:{secure_port}
        ssl.client.auth=required
        ssl.keystore.location={folder}/broker.p12
        ssl.keystore.password=changeit
        ssl.truststore.location={folder}/trusted.p12
        ssl.truststore.password=changeit"
    );
    let broker = Broker::private(plain_port, &settings);
    let site = Site::new(&broker, 1);
    let flags = format!(
        "--idle-timeout 1h -X security.protocol=ssl -X ssl.ca.location={folder}/broker.pem \
         -X ssl.certificate.location={folder}/client.pem -X ssl.key.location={folder}/client.key"
    );
    let service = Service::start(&site.scratch, &site.args_at(secure_port, &flags)).running();

    make_certificate(&keys, "client");
    trust_client(&keys);
    broker.stop();
    broker.start();
    site.send_times(0, minutes(0..3).chain(minutes(5..9)));
    assert_eq!(site.await_closed(1), [3]);
    service.await_log("with the renewed certificate").await_state("running", "");
}
