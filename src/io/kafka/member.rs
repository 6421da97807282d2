//! A member of a consumer group that is assigned topics and does not read them.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rdkafka::TopicPartitionList;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;

use super::cluster::Cluster;
use super::context::Context;
use super::error::{Attempt, BrokerError};
use crate::error::Result;

const SETTINGS: [(&str, &str); 2] = [("enable.auto.commit", "false"), ("topic.metadata.refresh.interval.ms", "30000")];

/// With `group.protocol=consumer` the brokers decide these, and librdkafka refuses them.
const CLASSIC_SETTINGS: [(&str, &str); 3] = [
    // A change of members moves only what must move.
    ("partition.assignment.strategy", "cooperative-sticky"),
    // The shortest that brokers allow by default. It is most of the time that a failover takes.
    ("session.timeout.ms", "6000"),
    ("heartbeat.interval.ms", "500"),
];

/// Whoever is assigned partition 0 of a topic holds that topic. Dropping the member leaves the group.
pub struct GroupMember {
    consumer: BaseConsumer<Context>,
    group: String,
    is_classic: bool,
    assigned: TopicPartitionList,
}

impl GroupMember {
    /// A member that subscribes to nothing yet.
    pub fn new(cluster: &Cluster, group: &str) -> Result<Self> {
        let is_classic = cluster.setting("group.protocol").is_none_or(|name| name.eq_ignore_ascii_case("classic"));
        let classic = if is_classic { &CLASSIC_SETTINGS[..] } else { &[] };
        let consumer = cluster.member_client(&[&SETTINGS[..], classic, &[("group.id", group)]].concat())?;
        Ok(Self { consumer, group: group.into(), is_classic, assigned: TopicPartitionList::new() })
    }

    /// Asks for a share of `topics`, in place of any earlier subscription.
    pub fn subscribe(&self, topics: &[&str]) -> Attempt<()> {
        self.consumer.context().assigned.store(false, Relaxed);
        if topics.is_empty() {
            self.consumer.unsubscribe();
            return Ok(());
        }
        self.consumer.subscribe(topics).map_err(|error| self.failure(&error))
    }

    /// Takes part in the group for up to `timeout`.
    pub fn poll(&mut self, timeout: Duration) -> Attempt<()> {
        let error = self.consumer.poll(timeout).and_then(|outcome| outcome.err());
        if let Some((code, explanation)) = self.consumer.client().fatal_error() {
            let what = format_args!("take part in group {}", self.group);
            let error = BrokerError::explained(what, code, &explanation, self.consumer.context());
            return Err(BrokerError::Fatal(error.into_error()));
        }
        let assigned = self.consumer.assignment().map_err(|error| self.failure(&error))?;
        if assigned != self.assigned {
            self.consumer.pause(&assigned).map_err(|error| self.failure(&error))?;
            self.assigned = assigned;
        }
        error.map_or(Ok(()), |error| Err(self.failure(&error)))
    }

    /// Whether the group has answered the last subscription, so that what this member does not hold is another's.
    pub fn is_settled(&self) -> bool {
        self.consumer.context().assigned.load(Relaxed)
    }

    /// What to check when the group does not answer. librdkafka reports no error for either of these causes.
    pub fn advice(&self) -> &'static str {
        if self.is_classic {
            "with under three brokers, lower their offsets.topic.replication.factor; otherwise see the brokers' logs"
        } else {
            "group.protocol=consumer needs Kafka 4.0, so leave it unset on older brokers"
        }
    }

    /// Whether it cannot connect and its certificate has been renewed, so that a new member should replace it.
    pub fn is_outdated(&self) -> bool {
        self.consumer.context().is_outdated()
    }

    /// Whether `topic` was assigned to this member at the last poll.
    pub fn holds(&self, topic: &str) -> bool {
        self.assigned.find_partition(topic, 0).is_some()
    }

    fn failure(&self, error: &KafkaError) -> BrokerError {
        BrokerError::of(format_args!("take part in group {}", self.group), error, self.consumer.context())
    }
}
