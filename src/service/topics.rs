//! The topics of a pipeline: their names, and creating those that it writes.

use std::collections::BTreeSet;
use std::num::NonZeroU16;

use super::transport::TopicAdmin;
use crate::error::{Error, Result};
use crate::io::kafka::{Attempt, BrokerError, NewTopic};
use crate::service::config::{OutputOptions, PipelineOptions};
use crate::service::stream::Content;

/// Kafka's own limit.
const MAX_NAME_BYTES: usize = 249;

/// The newest segment is never compacted, and a restart reads all of it, so segments are kept small.
/// Only the first setting is required. Managed clusters refuse some of the others.
const STATE_SETTINGS: [(&str, &str); 5] = [
    ("cleanup.policy", "compact"),
    ("segment.bytes", "16777216"),
    ("segment.ms", "3600000"),
    ("min.cleanable.dirty.ratio", "0.2"),
    ("delete.retention.ms", "3600000"),
];

pub struct Topics {
    pub inputs: Vec<(String, Content)>,
    pub components: String,
    pub alerts: String,
    /// For `resolved` and `sensor` events.
    pub status: String,
    pub dead: String,
    pub state: String,
    /// The topics of events and dead letters that have their default names, so no other pipeline writes to them.
    pub exclusive_outputs: Vec<String>,
}

/// Refuses what Kafka would as the name of a topic.
pub fn check_name(name: &str) -> Result<()> {
    let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"._-".contains(&byte);
    if (1..=MAX_NAME_BYTES).contains(&name.len()) && name.bytes().all(allowed) && !matches!(name, "." | "..") {
        return Ok(());
    }
    let rule = format!("use up to {MAX_NAME_BYTES} letters, digits, dots, dashes and underscores");
    Err(Error::usage(format!("{name:?} cannot name a topic; {rule}")))
}

impl Topics {
    pub fn new(name: &str, options: &PipelineOptions) -> Result<Self> {
        let readings = options.topic.clone().filter(|topics| !topics.is_empty());
        let readings =
            readings.ok_or_else(|| Error::usage("no input is given; name the topic of readings with --topic"))?;
        let edges = options.edge_topic.clone().map(|topic| (topic, Content::Edges));
        let named = |given: &Option<String>, ending| given.clone().unwrap_or_else(|| format!("{name}.{ending}"));
        let OutputOptions { components_topic, alerts_topic, dead_topic, .. } = &options.output;
        let outputs = [(components_topic, "components"), (alerts_topic, "alerts"), (dead_topic, "dead")];
        let exclusive = outputs.into_iter().filter(|(given, _)| given.is_none());
        let topics = Self {
            exclusive_outputs: exclusive.map(|(given, ending)| named(given, ending)).collect(),
            inputs: readings.into_iter().map(|topic| (topic, Content::Readings)).chain(edges).collect(),
            components: named(components_topic, "components"),
            alerts: named(alerts_topic, "alerts"),
            status: options.output.status_topic.clone().unwrap_or_else(|| named(components_topic, "components")),
            dead: named(dead_topic, "dead"),
            state: named(&options.output.state_topic, "state"),
        };
        // Events of any types may share a topic. Any other sharing would give a reader records it cannot decode.
        let mut seen = BTreeSet::new();
        for topic in topics.all() {
            check_name(topic)?;
            if !seen.insert(topic) {
                return Err(Error::usage(format!("the topic {topic} is given two uses; give each its own")));
            }
        }
        Ok(topics)
    }

    pub fn outputs(&self) -> Vec<&str> {
        let mut outputs = Vec::new();
        for topic in [&*self.components, &self.alerts, &self.status] {
            if !outputs.contains(&topic) {
                outputs.push(topic);
            }
        }
        outputs.extend([&*self.dead, &self.state]);
        outputs
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.outputs().into_iter().chain(self.input_names())
    }

    pub fn input_names(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().map(|(topic, _)| topic.as_str())
    }

    /// Makes sure that the topics to write are there, and that the state topic will keep the state.
    pub fn prepare(&self, admin: &dyn TopicAdmin, options: &OutputOptions) -> Attempt<()> {
        let may_create = options.create_topics.unwrap_or(true);
        let partitions = options.output_partitions.map_or(1, NonZeroU16::get);
        let replicas = options.replicas.map(Into::into);
        for name in self.outputs() {
            if may_create && name == self.state {
                ensure_state(admin, NewTopic { name, partitions: 1, replicas, settings: &STATE_SETTINGS })?;
            } else if may_create {
                admin.ensure(&NewTopic { name, partitions, replicas, settings: &[] })?;
            } else if admin.partitions(name)?.is_none() {
                return Err(BrokerError::retryable(format!(
                    "there is no topic {name}; create it, or allow --create-topics"
                )));
            }
        }
        match admin.topic_setting(&self.state, "cleanup.policy") {
            Ok(Some(policy)) if policy != "compact" => Err(BrokerError::fatal(format!(
                "the topic {} has cleanup.policy={policy}, so retention would delete the state; set it to compact",
                self.state
            ))),
            Ok(_) => Ok(()),
            // The pipeline works without this right, and a state that retention has deleted is noticed later.
            Err(error) => {
                tracing::warn!("cannot check that the state topic is compacted, which needs DescribeConfigs: {error}");
                Ok(())
            }
        }
    }
}

fn ensure_state(admin: &dyn TopicAdmin, topic: NewTopic) -> Attempt<()> {
    let Err(error) = admin.ensure(&topic) else { return Ok(()) };
    if matches!(error, BrokerError::Retryable(_)) {
        return Err(error);
    }
    admin.ensure(&NewTopic { settings: &topic.settings[..1], ..topic })?;
    tracing::warn!(
        "created {} with cleanup.policy=compact alone, so restarts may be slower. The first try gave: {error}",
        topic.name
    );
    Ok(())
}
