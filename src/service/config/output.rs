//! Where and how a pipeline writes, as a user gives it.

use std::num::NonZeroU16;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use serde::Deserialize;

use crate::types::settings::Encoding;
use crate::types::settings::first_of;
use crate::types::time::Span;

/// The `[output]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// The topic of opened, merged and closed events [default: NAME.components]
    #[arg(long, env = "RIPPLEWATCH_COMPONENTS_TOPIC", value_name = "TOPIC")]
    pub components_topic: Option<String>,
    /// The topic of anomaly events [default: NAME.alerts]
    #[arg(long, env = "RIPPLEWATCH_ALERTS_TOPIC", value_name = "TOPIC")]
    pub alerts_topic: Option<String>,
    /// The topic of resolved and sensor events; it may be that of the alerts [default: that of the components]
    #[arg(long, env = "RIPPLEWATCH_STATUS_TOPIC", value_name = "TOPIC")]
    pub status_topic: Option<String>,
    /// The topic of records that were set aside [default: NAME.dead]
    #[arg(long, env = "RIPPLEWATCH_DEAD_TOPIC", value_name = "TOPIC")]
    pub dead_topic: Option<String>,
    /// The compacted topic that the pipeline resumes from [default: NAME.state]
    #[arg(long, env = "RIPPLEWATCH_STATE_TOPIC", value_name = "TOPIC")]
    pub state_topic: Option<String>,
    /// The form of events [default: json]
    #[arg(id = "event_encoding", long = "event-encoding", env = "RIPPLEWATCH_EVENT_ENCODING", value_name = "ENCODING")]
    pub event_encoding: Option<Encoding>,
    /// What holds through a crash [default: exactly-once]
    #[arg(long, env = "RIPPLEWATCH_GUARANTEE")]
    pub guarantee: Option<Guarantee>,
    /// The time between commits, up to 10s; events of a live stream are committed at once [default: 1s]
    #[arg(long, env = "RIPPLEWATCH_COMMIT_INTERVAL", value_name = "SPAN")]
    pub commit_interval: Option<Span>,
    /// Create these topics if they are missing [default: true]
    #[arg(long, env = "RIPPLEWATCH_CREATE_TOPICS", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub create_topics: Option<bool>,
    /// Partitions of a new topic of events or dead letters [default: 1]
    #[arg(long, env = "RIPPLEWATCH_OUTPUT_PARTITIONS", value_name = "N")]
    pub output_partitions: Option<NonZeroU16>,
    /// Replicas of a new topic [default: the cluster's]
    #[arg(long, env = "RIPPLEWATCH_REPLICAS", value_name = "N")]
    pub replicas: Option<NonZeroU16>,
}

impl OutputOptions {
    /// These options, with those that are unset taken from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; components_topic, alerts_topic, status_topic, dead_topic, state_topic, event_encoding,
            guarantee, commit_interval, create_topics, output_partitions, replicas)
    }
}

/// What holds of the output through a crash.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Guarantee {
    /// Events and state are committed together in transactions
    #[default]
    ExactlyOnce,
    /// For brokers without transactions; an event may repeat, with the same event_id
    AtLeastOnce,
}
