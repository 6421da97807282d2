//! A consumer of chosen partitions, each with a bounded queue of its own.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::{Offset, TopicPartitionList};

use super::cluster::Cluster;
use super::context::Context;
use super::error::{Attempt, BrokerError};
use super::queue::Queue;
use crate::error::Result;

const SETTINGS: [(&str, &str); 12] = [
    ("enable.auto.commit", "false"),
    ("enable.auto.offset.store", "false"),
    ("enable.partition.eof", "true"),
    ("isolation.level", "read_committed"),
    // The other choices skip deleted records silently.
    ("auto.offset.reset", "error"),
    // These two bound each partition's queue, give or take one fetch.
    ("queued.min.messages", "10000"),
    ("queued.max.messages.kbytes", "4096"),
    // A fetch of small records takes some ten times its bytes once unpacked. Smaller ones cost the broker more.
    ("max.partition.fetch.bytes", "1048576"),
    // A partition whose queue was full waits for both of these before it is fetched again.
    ("fetch.queue.backoff.ms", "2"),
    ("fetch.wait.max.ms", "25"),
    ("fetch.error.backoff.ms", "100"),
    // Closing the client waits this long for offsets that cannot reach the group. The default is 45 s.
    ("session.timeout.ms", "3000"),
];

/// A new cluster takes a few seconds to create its topic of offsets.
const OFFSETS_TIMEOUT: Duration = Duration::from_secs(5);

/// Looking a topic up only saves time, so it gets little.
const LOOK_UP_TIMEOUT: Duration = Duration::from_millis(500);

/// Reads committed records. It never joins `group`, and uses it only to show its offsets.
#[derive(Clone)]
pub struct Reader {
    consumer: Arc<BaseConsumer<Context>>,
    /// The topics that it has looked up.
    topics: Arc<Mutex<BTreeSet<String>>>,
}

impl Reader {
    /// A reader of no partitions yet.
    pub fn new(cluster: &Cluster, group: &str) -> Result<Self> {
        let consumer = Arc::new(cluster.client(&[&SETTINGS[..], &[("group.id", group)]].concat())?);
        Ok(Self { consumer, topics: Arc::default() })
    }

    /// Starts to fetch a partition from `offset`, or from its oldest record.
    pub fn open(&self, topic: &str, partition: i32, offset: Option<i64>) -> Attempt<Queue> {
        let queue = Queue::split(&self.consumer, topic, partition);
        let queue =
            queue.ok_or_else(|| BrokerError::fatal(format!("cannot read {topic:?}: it is not a topic's name")))?;
        // librdkafka waits half a second before it starts a partition whose leader it does not know yet.
        if self.topics.lock().unwrap_or_else(PoisonError::into_inner).insert(topic.into()) {
            self.consumer.fetch_metadata(Some(topic), LOOK_UP_TIMEOUT).ok();
        }
        let mut list = TopicPartitionList::new();
        list.add_partition_offset(topic, partition, offset.map_or(Offset::Beginning, Offset::Offset))
            .and_then(|()| self.consumer.incremental_assign(&list))
            .map_err(|error| BrokerError::of(format_args!("read {topic}"), &error, self.consumer.context()))?;
        Ok(queue)
    }

    /// The error that a queue's [`Next::Failed`](super::queue::Next::Failed) stands for.
    pub fn failure(&self, topic: &str, partition: i32, code: RDKafkaErrorCode) -> BrokerError {
        let error = KafkaError::MessageConsumption(code);
        BrokerError::of(format_args!("read partition {partition} of {topic}"), &error, self.consumer.context())
    }

    /// Serves the client's logs and errors, which would accumulate otherwise.
    pub fn poll(&self) -> Attempt<()> {
        match self.consumer.poll(Duration::ZERO) {
            Some(Err(error @ KafkaError::MessageConsumptionFatal(_))) => {
                Err(BrokerError::of("read", &error, self.consumer.context()))
            }
            _ => BrokerError::check_current(self.consumer.context()),
        }
    }

    /// Whether the group has an offset for any of `partitions`.
    pub fn has_shown_offsets(&self, partitions: &[(&str, i32)]) -> Attempt<bool> {
        let mut list = TopicPartitionList::new();
        for &(topic, partition) in partitions {
            list.add_partition(topic, partition);
        }
        let shown = self.consumer.committed_offsets(list, OFFSETS_TIMEOUT);
        let shown =
            shown.map_err(|error| BrokerError::of("read the group's offsets", &error, self.consumer.context()))?;
        Ok(shown.elements().iter().any(|partition| matches!(partition.offset(), Offset::Offset(_))))
    }

    /// Shows next offsets under the group, for tools that watch lag. Reading never resumes from them.
    pub fn show_offsets<'a>(&self, offsets: impl Iterator<Item = (&'a str, i32, i64)>) {
        let mut list = TopicPartitionList::new();
        for (topic, partition, offset) in offsets {
            list.add_partition_offset(topic, partition, Offset::Offset(offset)).ok();
        }
        // Closing the client waits for the answer, and librdkafka logs a refusal.
        if list.count() > 0 {
            self.consumer.commit(&list, CommitMode::Async).ok();
        }
    }
}
