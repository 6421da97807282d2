//! The checked settings of one cluster, from which every client is made.

use std::collections::BTreeMap;

use rdkafka::ClientConfig;
use rdkafka::config::{FromClientConfigAndContext, RDKafkaLogLevel};
use rdkafka::error::KafkaError;

use super::Context;
use crate::error::{Error, Result};

/// Settings on which the guarantees rest, with what to do instead.
const RESERVED: [(&str, &str); 7] = [
    ("group.id", "use --group"),
    ("transactional.id", "it follows from the pipeline's name"),
    ("enable.auto.commit", "offsets are committed with the state"),
    ("enable.auto.offset.store", "offsets are committed with the state"),
    ("auto.offset.reset", "see --skip-lost"),
    ("enable.partition.eof", "it is how a quiet partition is noticed"),
    ("isolation.level", "only committed records are read"),
];

const COMMON: [(&str, &str); 4] = [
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

    pub(super) fn without(&self, key: &str) -> Self {
        let mut cluster = self.clone();
        cluster.settings.remove(key);
        cluster
    }

    /// A client with the settings `defaults`, except where the user has given others.
    pub fn client<T: FromClientConfigAndContext<Context>>(&self, defaults: &[(&str, &str)]) -> Result<T> {
        let mut config = ClientConfig::new();
        for (key, value) in COMMON.iter().chain(defaults) {
            config.set(*key, *value);
        }
        config.extend(self.settings.clone());
        // The filter of `tracing` decides what is shown.
        config.set_log_level(RDKafkaLogLevel::Debug);
        config.create_with_context(Context::default()).map_err(refusal)
    }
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
