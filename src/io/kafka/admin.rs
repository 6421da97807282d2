//! Questions about topics, and creating them.

use std::fmt::Display;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::metadata::Metadata;
use rdkafka::{Offset, TopicPartitionList};

use super::cluster::Cluster;
use super::context::Context;
use super::error::{Attempt, BrokerError};
use super::request::{self, Refusal, Resource};
use crate::error::Result;

const TIMEOUT: Duration = Duration::from_millis(request::TIMEOUT_MILLIS as u64);
/// What production clusters usually have, and the fewest that can take writes safely with one broker down.
const USUAL_REPLICAS: usize = 3;
/// Asks for the cluster's default number of replicas. Brokers accept it from Kafka 2.4 on.
const CLUSTER_DEFAULT: i32 = -1;

/// A topic as it should be created.
#[derive(Debug, Clone, Copy)]
pub struct NewTopic<'a> {
    /// Its name.
    pub name: &'a str,
    /// How many partitions it gets.
    pub partitions: u16,
    /// How many replicas it gets, if not the cluster's default.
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
            Some(code) => Err(self.failure(format_args!("look up topic {topic}"), &KafkaError::MetadataFetch(code))),
        }
    }

    /// Creates the topic unless it exists, and returns how many partitions it has.
    pub fn ensure(&self, topic: &NewTopic) -> Attempt<usize> {
        if let Some(partitions) = self.partitions(topic.name)? {
            return Ok(partitions);
        }
        self.create(topic)?;
        // Brokers learn of a new topic a moment after the controller has made it.
        let asked = Instant::now();
        loop {
            match self.partitions(topic.name) {
                Ok(Some(partitions)) => {
                    self.warn_of_one_replica(topic);
                    return Ok(partitions);
                }
                _ if asked.elapsed() < TIMEOUT => std::thread::sleep(Duration::from_millis(5)),
                Ok(None) => {
                    return Err(BrokerError::retryable(format!("topic {} was created but is not there", topic.name)));
                }
                Err(error) => return Err(error),
            }
        }
    }

    fn create(&self, topic: &NewTopic) -> Attempt<()> {
        let NewTopic { name, partitions, replicas, settings } = *topic;
        let create =
            |replicas| request::create_topic(self.client.client(), name, partitions.into(), replicas, settings);
        let outcome = match create(replicas.map_or(CLUSTER_DEFAULT, i32::from)) {
            Err(refusal) if refusal.code == RDKafkaErrorCode::UnsupportedFeature && replicas.is_none() => {
                create(self.default_replicas(name)?)
            }
            outcome => outcome,
        };
        let Err(refusal) = outcome else {
            tracing::info!("created topic {name}");
            return Ok(());
        };
        let error = self.refused(format_args!("create topic {name}"), &refusal);
        match refusal.code {
            RDKafkaErrorCode::TopicAlreadyExists => Ok(()),
            RDKafkaErrorCode::InvalidReplicationFactor if replicas.is_none() => {
                Err(error.with_hint("start the brokers that are down, or ask for fewer with --replicas"))
            }
            RDKafkaErrorCode::InvalidReplicationFactor => {
                Err(BrokerError::fatal(format!("{error}; give --replicas a number that the cluster allows")))
            }
            RDKafkaErrorCode::InvalidRequest => Err(BrokerError::fatal(format!("{error}; create the topic yourself"))),
            _ => Err(error),
        }
    }

    /// The default of a cluster that cannot apply it by itself.
    fn default_replicas(&self, topic: &str) -> Attempt<i32> {
        let metadata = self.metadata(topic)?;
        let broker = answering_broker(&metadata);
        let setting = request::setting(self.client.client(), broker, Resource::Broker, "default.replication.factor");
        Ok(setting.ok().flatten().and_then(|value| value.parse().ok()).unwrap_or_else(|| {
            let replicas = metadata.brokers().len().min(USUAL_REPLICAS);
            tracing::warn!(
                "cannot read the cluster's default.replication.factor, so topic {topic} gets a replica on each of \
                 {replicas} brokers that are up now; give --replicas to choose"
            );
            replicas as i32
        }))
    }

    /// Kafka's own default is one replica, and many clusters leave it so.
    fn warn_of_one_replica(&self, topic: &NewTopic) {
        let Ok(metadata) = self.metadata(topic.name) else { return };
        let mut partitions = metadata.topics().iter().flat_map(|topic| topic.partitions());
        if topic.replicas.is_none() && metadata.brokers().len() > 1 && partitions.any(|it| it.replicas().len() == 1) {
            let name = topic.name;
            tracing::warn!("topic {name} has one replica, which is the cluster's default; --replicas asks for more");
        }
    }

    /// The value of a topic's setting, or `None` if the cluster has no such setting or request.
    pub fn topic_setting(&self, topic: &str, key: &str) -> Attempt<Option<String>> {
        let broker = answering_broker(&self.metadata(topic)?);
        match request::setting(self.client.client(), broker, Resource::Topic(topic), key) {
            Err(refusal) if refusal.code == RDKafkaErrorCode::UnsupportedFeature => Ok(None),
            outcome => outcome.map_err(|refusal| self.refused(format_args!("read {key} of topic {topic}"), &refusal)),
        }
    }

    /// The id that tells a topic from an earlier one of the same name, if the cluster has ids.
    pub fn topic_id(&self, topic: &str) -> Attempt<Option<u128>> {
        let broker = answering_broker(&self.metadata(topic)?);
        match request::topic_id(self.client.client(), broker, topic) {
            Err(refusal) if refusal.code == RDKafkaErrorCode::UnsupportedFeature => Ok(None),
            outcome => outcome.map_err(|refusal| self.refused(format_args!("look up topic {topic}"), &refusal)),
        }
    }

    /// The offset of the oldest record kept in each of the first `partitions` of `topic`.
    pub fn starts(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        self.offsets(topic, partitions, Offset::Beginning)
    }

    /// The offset after the newest record in each, committed or not.
    pub fn ends(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        self.offsets(topic, partitions, Offset::End)
    }

    /// The offset of the first record in each whose timestamp is at least `millis`, or `i64::MAX` if there is none.
    pub fn offsets_at(&self, topic: &str, partitions: usize, millis: i64) -> Attempt<Vec<i64>> {
        self.offsets(topic, partitions, Offset::Offset(millis.max(0)))
    }

    fn offsets(&self, topic: &str, partitions: usize, which: Offset) -> Attempt<Vec<i64>> {
        let failed = |error| self.failure(format_args!("list the offsets of topic {topic}"), &error);
        let mut wanted = TopicPartitionList::new();
        for partition in 0..partitions as i32 {
            wanted.add_partition_offset(topic, partition, which).map_err(failed)?;
        }
        let found = self.client.offsets_for_times(wanted, TIMEOUT).map_err(failed)?;
        let offset = |partition| {
            let answer = found.find_partition(topic, partition as i32);
            match answer.map(|answer| answer.error().map(|()| answer.offset())) {
                Some(Ok(Offset::Offset(offset))) => Ok(offset),
                Some(Ok(Offset::End)) if matches!(which, Offset::Offset(_)) => Ok(i64::MAX),
                Some(Err(error)) => Err(failed(error)),
                _ => Err(failed(KafkaError::OffsetFetch(RDKafkaErrorCode::OffsetNotAvailable))),
            }
        };
        (0..partitions).map(offset).collect()
    }

    fn metadata(&self, topic: &str) -> Attempt<Metadata> {
        self.serve_events();
        let metadata = self.client.fetch_metadata(Some(topic), TIMEOUT);
        metadata.map_err(|error| self.failure(format_args!("reach Kafka at {}", self.cluster.brokers()), &error))
    }

    fn failure(&self, what: impl Display, error: &KafkaError) -> BrokerError {
        self.serve_events();
        BrokerError::of(what, error, self.client.context())
    }

    fn refused(&self, what: impl Display, refusal: &Refusal) -> BrokerError {
        self.serve_events();
        BrokerError::explained(what, refusal.code, &refusal.explanation, self.client.context())
    }

    /// Logs and errors reach the context only through a poll, and would accumulate without one.
    fn serve_events(&self) {
        while self.client.poll(Duration::from_millis(1)).is_some() {}
    }
}

/// A broker that is up. By default an admin request goes to the controller, and times out while there is none.
fn answering_broker(metadata: &Metadata) -> i32 {
    // One that is known only by its bootstrap address has no id.
    match (metadata.orig_broker_id(), metadata.brokers().first()) {
        (..0, Some(listed)) => listed.id(),
        (id, _) => id,
    }
}

#[cfg(test)]
mod tests {
    use rdkafka::mocking::MockCluster;

    use super::*;
    use crate::io::kafka::KafkaOptions;

    /// Unlike the tests' real broker, librdkafka's mock has topic ids. It has no controller and no settings.
    #[test]
    fn topics_have_ids_and_a_missing_admin_api_is_no_error() {
        let mock = MockCluster::new(1).unwrap();
        for topic in ["a", "b"] {
            mock.create_topic(topic, 1, 1).unwrap();
        }
        let admin = Admin::new(&KafkaOptions::at(&mock.bootstrap_servers()).cluster().unwrap()).unwrap();
        let [first, again, other] = ["a", "a", "b"].map(|topic| admin.topic_id(topic).unwrap().unwrap());
        assert!(first == again && first != other);
        assert_eq!(admin.topic_setting("a", "cleanup.policy").unwrap(), None);
    }
}
