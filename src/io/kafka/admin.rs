//! Questions about topics, and creating them.

use std::fmt::Display;
use std::task::{Poll, Waker};
use std::time::{Duration, Instant};

use rdkafka::admin::{self, AdminClient, AdminOptions, ResourceSpecifier, TopicReplication};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::metadata::Metadata;
use rdkafka::{Offset, TopicPartitionList};

use super::{Attempt, BrokerError, Cluster, Context};
use crate::error::Result;

const TIMEOUT: Duration = Duration::from_secs(10);
const USUAL_REPLICAS: usize = 3;

/// A topic as it should be created.
#[derive(Debug, Clone, Copy)]
pub struct NewTopic<'a> {
    /// Its name.
    pub name: &'a str,
    /// How many partitions it gets.
    pub partitions: u16,
    /// How many copies it gets; by default three, or one on each broker if there are fewer.
    pub replicas: Option<u16>,
    /// Topic settings, such as `cleanup.policy`.
    pub settings: &'a [(&'a str, &'a str)],
}

/// Asks a cluster about its topics. Every request gives up after ten seconds.
pub struct Admin {
    cluster: Cluster,
    client: BaseConsumer<Context>,
}

impl Admin {
    /// Starts to connect.
    pub fn new(cluster: &Cluster) -> Result<Self> {
        // So the end of a partition includes open transactions, and a reader that one blocks is not caught up.
        let client = cluster.client(&[("isolation.level", "read_uncommitted")])?;
        Ok(Self { cluster: cluster.clone(), client })
    }

    /// How many partitions `topic` has, or `None` if there is no such topic.
    pub fn partitions(&self, topic: &str) -> Attempt<Option<usize>> {
        let metadata = self.metadata(topic)?;
        let Some(found) = metadata.topics().first() else { return Ok(None) };
        match found.error().map(RDKafkaErrorCode::from) {
            None => Ok(Some(found.partitions().len())),
            Some(RDKafkaErrorCode::UnknownTopicOrPartition | RDKafkaErrorCode::UnknownTopic) => Ok(None),
            Some(code) => Err(self.trouble(format_args!("look up topic {topic}"), &KafkaError::MetadataFetch(code))),
        }
    }

    /// Creates the topic unless it exists, and returns how many partitions it has.
    pub fn ensure(&self, topic: &NewTopic) -> Attempt<usize> {
        if let Some(partitions) = self.partitions(topic.name)? {
            return Ok(partitions);
        }
        self.create(topic)?;
        // Brokers hear of a new topic a moment after the controller has made it.
        let asked = Instant::now();
        loop {
            match self.partitions(topic.name) {
                Ok(Some(partitions)) => return Ok(partitions),
                _ if asked.elapsed() < TIMEOUT => std::thread::sleep(Duration::from_millis(20)),
                Ok(None) => {
                    return Err(BrokerError::retryable(format!("topic {} was created but is not there", topic.name)));
                }
                Err(trouble) => return Err(trouble),
            }
        }
    }

    fn create(&self, topic: &NewTopic) -> Attempt<()> {
        // Brokers before 2.4 cannot be asked for their own default.
        let replicas = match topic.replicas {
            Some(replicas) => replicas.into(),
            None => self.metadata(topic.name)?.brokers().len().min(USUAL_REPLICAS) as i32,
        };
        let mut new = admin::NewTopic::new(topic.name, topic.partitions.into(), TopicReplication::Fixed(replicas));
        new.config = topic.settings.to_vec();
        let client: AdminClient<Context> = self.cluster.client(&[])?;
        let options = AdminOptions::new().request_timeout(Some(TIMEOUT)).operation_timeout(Some(TIMEOUT));
        let error = match wait_for(client.create_topics([&new], &options)).map(|mut results| results.pop()) {
            Ok(Some(Err((_, RDKafkaErrorCode::TopicAlreadyExists)))) => return Ok(()),
            Ok(Some(Err((_, code)))) => KafkaError::AdminOp(code),
            Err(error) => error,
            Ok(_) => {
                tracing::info!("created topic {}", topic.name);
                return Ok(());
            }
        };
        Err(self.trouble(format_args!("create topic {}", topic.name), &error))
    }

    /// The value of a topic's setting, if the cluster tells it.
    pub fn topic_setting(&self, topic: &str, key: &str) -> Option<String> {
        let client: AdminClient<Context> = self.cluster.client(&[]).ok()?;
        let options = AdminOptions::new().request_timeout(Some(TIMEOUT));
        let described = wait_for(client.describe_configs([&ResourceSpecifier::Topic(topic)], &options));
        described.ok()?.pop()?.ok()?.get(key)?.value.clone()
    }

    /// The offset of the oldest record kept in each of the first `partitions` of `topic`.
    pub fn starts(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        self.offsets(topic, partitions, Offset::Beginning)
    }

    /// The offset after the newest record in each, committed or not.
    pub fn ends(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        self.offsets(topic, partitions, Offset::End)
    }

    fn offsets(&self, topic: &str, partitions: usize, which: Offset) -> Attempt<Vec<i64>> {
        let failed = |error| self.trouble(format_args!("list the offsets of topic {topic}"), &error);
        let mut wanted = TopicPartitionList::new();
        for partition in 0..partitions as i32 {
            wanted.add_partition_offset(topic, partition, which).map_err(failed)?;
        }
        let found = self.client.offsets_for_times(wanted, TIMEOUT).map_err(failed)?;
        let offset = |partition| {
            let answer = found.find_partition(topic, partition as i32);
            match answer.map(|answer| answer.error().map(|()| answer.offset())) {
                Some(Ok(Offset::Offset(offset))) => Ok(offset),
                Some(Err(error)) => Err(failed(error)),
                _ => Err(failed(KafkaError::OffsetFetch(RDKafkaErrorCode::OffsetNotAvailable))),
            }
        };
        (0..partitions).map(offset).collect()
    }

    fn metadata(&self, topic: &str) -> Attempt<Metadata> {
        self.serve_events();
        let metadata = self.client.fetch_metadata(Some(topic), TIMEOUT);
        metadata.map_err(|error| self.trouble(format_args!("reach Kafka at {}", self.cluster.brokers()), &error))
    }

    fn trouble(&self, what: impl Display, error: &KafkaError) -> BrokerError {
        self.serve_events();
        BrokerError::of(what, error, self.client.context())
    }

    /// Logs and errors reach the context only through a poll, and would pile up without one.
    fn serve_events(&self) {
        while self.client.poll(Duration::from_millis(1)).is_some() {}
    }
}

/// The admin client has a thread of its own that completes its futures, so they need no runtime.
fn wait_for<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    loop {
        match future.as_mut().poll(&mut std::task::Context::from_waker(Waker::noop())) {
            Poll::Ready(output) => return output,
            Poll::Pending => std::thread::sleep(Duration::from_millis(5)),
        }
    }
}
