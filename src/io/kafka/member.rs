//! A member of a consumer group, for the sake of being assigned things and not of reading them.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use rdkafka::TopicPartitionList;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;

use super::{Attempt, BrokerError, Cluster, Context};
use crate::error::Result;

const SETTINGS: [(&str, &str); 5] = [
    ("enable.auto.commit", "false"),
    // A change of members moves only what must move.
    ("partition.assignment.strategy", "cooperative-sticky"),
    // The shortest that brokers allow by default. It is most of the time that a failover takes.
    ("session.timeout.ms", "6000"),
    ("heartbeat.interval.ms", "500"),
    ("topic.metadata.refresh.interval.ms", "30000"),
];

/// Whoever is assigned partition 0 of a topic holds that topic. Dropping the member leaves the group.
pub struct GroupMember {
    consumer: BaseConsumer<Context>,
    group: String,
    assigned: TopicPartitionList,
}

impl GroupMember {
    /// A member that bids for nothing yet.
    pub fn new(cluster: &Cluster, group: &str) -> Result<Self> {
        let consumer = cluster.client(&[&SETTINGS[..], &[("group.id", group)]].concat())?;
        Ok(Self { consumer, group: group.into(), assigned: TopicPartitionList::new() })
    }

    /// Asks for a share of `topics`, in place of any earlier bid.
    pub fn bid(&self, topics: &[&str]) -> Attempt<()> {
        self.consumer.context().assigned.store(false, Relaxed);
        self.consumer.subscribe(topics).map_err(|error| self.trouble(&error))
    }

    /// Takes part in the group for up to `timeout`.
    pub fn poll(&mut self, timeout: Duration) -> Attempt<()> {
        let failure = self.consumer.poll(timeout).and_then(|outcome| outcome.err());
        let assigned = self.consumer.assignment().map_err(|error| self.trouble(&error))?;
        if assigned != self.assigned {
            self.consumer.pause(&assigned).map_err(|error| self.trouble(&error))?;
            self.assigned = assigned;
        }
        match failure {
            Some(error @ KafkaError::MessageConsumptionFatal(_)) => {
                Err(BrokerError::Fatal(self.trouble(&error).into_error()))
            }
            Some(error) => Err(self.trouble(&error)),
            None => Ok(()),
        }
    }

    /// Whether the group has answered the last bid, so that what this member does not hold is another's.
    pub fn is_settled(&self) -> bool {
        self.consumer.context().assigned.load(Relaxed)
    }

    /// Whether `topic` was assigned to this member at the last poll.
    pub fn holds(&self, topic: &str) -> bool {
        self.assigned.find_partition(topic, 0).is_some()
    }

    fn trouble(&self, error: &KafkaError) -> BrokerError {
        BrokerError::of(format_args!("take part in group {}", self.group), error, self.consumer.context())
    }
}
