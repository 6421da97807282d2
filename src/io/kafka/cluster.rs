//! The checked settings of one cluster, from which every client is made.

use std::collections::BTreeMap;

use rdkafka::ClientConfig;
use rdkafka::config::{FromClientConfigAndContext, RDKafkaLogLevel};
use rdkafka::error::KafkaError;

use super::context::Context;
use crate::error::{Error, Result};

/// Settings that the guarantees depend on, with what to do instead.
const RESERVED: [(&str, &str); 7] = [
    ("group.id", "use --group"),
    ("transactional.id", "it follows from the pipeline's name"),
    ("enable.auto.commit", "offsets are committed with the state"),
    ("enable.auto.offset.store", "offsets are committed with the state"),
    ("auto.offset.reset", "see --skip-lost"),
    ("enable.partition.eof", "it is how a quiet partition is noticed"),
    ("isolation.level", "only committed records are read"),
];

/// librdkafka's two names for one setting. Given both, it would take either, so the first is changed to the second.
const ALIASES: [(&str, &str); 12] = [
    ("metadata.broker.list", "bootstrap.servers"),
    ("max.in.flight.requests.per.connection", "max.in.flight"),
    ("sasl.mechanisms", "sasl.mechanism"),
    ("sasl.oauthbearer.client.credentials.client.id", "sasl.oauthbearer.client.id"),
    ("sasl.oauthbearer.client.credentials.client.secret", "sasl.oauthbearer.client.secret"),
    ("fetch.message.max.bytes", "max.partition.fetch.bytes"),
    ("queue.buffering.max.ms", "linger.ms"),
    ("message.send.max.retries", "retries"),
    ("compression.codec", "compression.type"),
    ("request.required.acks", "acks"),
    ("delivery.timeout.ms", "message.timeout.ms"),
    ("auto.commit.enable", "enable.auto.commit"),
];

/// Only for a client that joins its group. With these, brokers may refuse the offsets of one that does not.
const MEMBER_ONLY: [&str; 3] = ["group.instance.id", "group.protocol", "group.remote.assignor"];

const COMMON: [(&str, &str); 5] = [
    // librdkafka plans to change its default to a protocol that needs Kafka 4.0.
    ("group.protocol", "classic"),
    ("client.id", "ripplewatch"),
    ("socket.keepalive.enable", "true"),
    ("socket.nagle.disable", "true"),
    ("reconnect.backoff.max.ms", "2000"),
];

/// Where a cluster is and how to log in. It has no `Debug`, because it holds passwords.
#[derive(Clone)]
pub struct Cluster {
    settings: BTreeMap<String, String>,
}

impl Cluster {
    pub(super) fn new(settings: BTreeMap<String, String>) -> Result<Self> {
        for (key, value) in &settings {
            if let Some((_, instead)) = RESERVED.iter().find(|(reserved, _)| reserved == key) {
                return Err(Error::usage(format!("the Kafka setting {key} cannot be changed: {instead}")));
            }
            if key == "sasl.mechanism" && value.eq_ignore_ascii_case("AWS_MSK_IAM") {
                return Err(Error::usage("Amazon MSK's IAM login is not supported; use SCRAM or a client certificate"));
            }
            ClientConfig::new().set(key, value).create_native_config().map_err(refusal)?;
        }
        let cluster = Self { settings };
        if cluster.brokers().trim().is_empty() {
            return Err(Error::usage("no brokers are given; name one with --brokers, such as localhost:9092"));
        }
        Ok(cluster)
    }

    /// The addresses to start from.
    pub fn brokers(&self) -> &str {
        self.setting("bootstrap.servers").unwrap_or_default()
    }

    /// What the user set `key` to.
    pub fn setting(&self, key: &str) -> Option<&str> {
        self.settings.get(key).map(String::as_str)
    }

    /// A client that joins no group, with the settings `defaults`, except where the user has given others.
    pub fn client<T: FromClientConfigAndContext<Context>>(&self, defaults: &[(&str, &str)]) -> Result<T> {
        self.create(defaults, &MEMBER_ONLY)
    }

    /// The same for a client that joins a group.
    pub(super) fn member_client<T: FromClientConfigAndContext<Context>>(&self, defaults: &[(&str, &str)]) -> Result<T> {
        self.create(defaults, &[])
    }

    fn create<T: FromClientConfigAndContext<Context>>(&self, defaults: &[(&str, &str)], skipped: &[&str]) -> Result<T> {
        let files = self.settings.iter().filter(|(key, _)| key.ends_with(".location")).map(|(_, path)| path.into());
        self.config(defaults, skipped).create_with_context(Context::reading(files)).map_err(refusal)
    }

    pub(super) fn config(&self, defaults: &[(&str, &str)], skipped: &[&str]) -> ClientConfig {
        let mut config = ClientConfig::new();
        for (key, value) in COMMON.iter().chain(defaults) {
            config.set(canonical_name(key), *value);
        }
        config.extend(self.settings.clone().into_iter().filter(|(key, _)| !skipped.contains(&key.as_str())));
        // The filter of `tracing` decides what is shown.
        config.set_log_level(RDKafkaLogLevel::Debug);
        config
    }
}

/// The one name under which the setting `key` is kept.
pub fn canonical_name(key: &str) -> &str {
    ALIASES.iter().find(|(alias, _)| *alias == key).map_or(key, |(_, name)| name)
}

/// The wrapper's own message would show the value, which may be a password under a mistyped key.
fn refusal(error: KafkaError) -> Error {
    Error::usage(match error {
        KafkaError::ClientConfig(_, why, key, value) => {
            let why = why.replace(&format!(" \"{value}\""), "");
            format!("the Kafka setting {key} is refused: {why}; see librdkafka's CONFIGURATION.md")
        }
        KafkaError::ClientCreation(why) => format!("the Kafka settings are refused: {why}"),
        _ => "a Kafka setting holds a NUL character".into(),
    })
}
