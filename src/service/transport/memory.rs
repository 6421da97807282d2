//! A cluster in memory for tests, with transactions, fencing and faults on request.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use super::record::Item;
use super::traits::{Destination, Membership, PartitionReader, Source, TopicAdmin, Transport};
use crate::io::kafka::{Attempt, BrokerError, NewTopic, Outgoing};
use crate::types::wire::InputRecord;

/// Clones share it. Every topic has one partition.
#[derive(Clone, Default)]
pub struct MemoryCluster(Arc<Mutex<Contents>>);

#[derive(Default)]
pub struct Contents {
    pub topics: BTreeMap<String, Topic>,
    /// Whether topics have ids, as they do from Kafka 2.8 on.
    pub has_ids: bool,
    pub is_down: bool,
    /// How many of the next commits fail.
    pub failing_commits: u32,
    pub has_shown_offsets: bool,
    /// The topics that the group assigns to a member that asks for them. With `None` it does not answer.
    pub assignable: Option<Vec<String>>,
    /// Each subscription that any member has made.
    pub subscriptions: Vec<Vec<String>>,
    /// Members with an older certificate cannot connect.
    pub certificate: u32,
    topics_created: u128,
    /// Only the newest destination may commit.
    destinations: u32,
}

#[derive(Default)]
pub struct Topic {
    id: u128,
    /// In order of offset. A test may remove some, as retention or compaction would.
    pub records: Vec<InputRecord>,
    pub start: i64,
    pub end: i64,
    /// How many offsets after `end` belong to a transaction that is open.
    pub uncommitted: i64,
}

impl MemoryCluster {
    pub fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap()
    }

    fn reach(&self) -> Attempt<MutexGuard<'_, Contents>> {
        Some(self.lock()).filter(|contents| !contents.is_down).ok_or_else(|| BrokerError::retryable("no answer"))
    }
}

impl Contents {
    /// Creates an empty topic, in place of any of that name.
    pub fn create(&mut self, name: &str) {
        self.topics_created += 1;
        self.topics.insert(name.into(), Topic { id: self.topics_created, ..Topic::default() });
    }

    pub fn topic(&mut self, name: &str) -> Attempt<&mut Topic> {
        self.topics.get_mut(name).ok_or_else(|| BrokerError::retryable(format!("unknown topic {name}")))
    }
}

impl Topic {
    pub fn append(&mut self, record: InputRecord) {
        self.records.push(InputRecord { offset: self.end, ..record });
        self.end += 1;
    }
}

impl Transport for MemoryCluster {
    fn admin(&self) -> Attempt<Box<dyn TopicAdmin>> {
        Ok(Box::new(self.clone()))
    }

    fn source(&self, _: &str) -> Attempt<Box<dyn Source>> {
        Ok(Box::new(self.clone()))
    }

    fn destination(&self, _: Option<&str>, _: &[&str]) -> Attempt<Box<dyn Destination>> {
        let mut contents = self.reach()?;
        contents.destinations += 1;
        Ok(Box::new(Transaction { cluster: self.clone(), epoch: contents.destinations, sent: Vec::new() }))
    }

    fn membership(&self, _: &str) -> Attempt<Box<dyn Membership>> {
        Ok(Box::new(Member { cluster: self.clone(), certificate: self.lock().certificate, topics: Vec::new() }))
    }
}

impl TopicAdmin for MemoryCluster {
    fn partitions(&self, topic: &str) -> Attempt<Option<usize>> {
        Ok(self.reach()?.topics.get(topic).map(|_| 1))
    }

    fn ensure(&self, topic: &NewTopic) -> Attempt<usize> {
        if self.partitions(topic.name)?.is_none() {
            self.lock().create(topic.name);
        }
        Ok(1)
    }

    fn topic_setting(&self, _: &str, _: &str) -> Attempt<Option<String>> {
        Ok(None)
    }

    fn topic_id(&self, topic: &str) -> Attempt<Option<u128>> {
        let mut contents = self.reach()?;
        Ok(Some(contents.topic(topic)?.id).filter(|_| contents.has_ids))
    }

    fn starts(&self, topic: &str, _: usize) -> Attempt<Vec<i64>> {
        Ok(vec![self.reach()?.topic(topic)?.start])
    }

    fn ends(&self, topic: &str, _: usize) -> Attempt<Vec<i64>> {
        self.reach()?.topic(topic).map(|topic| vec![topic.end + topic.uncommitted])
    }

    fn offsets_at(&self, topic: &str, _: usize, millis: i64) -> Attempt<Vec<i64>> {
        let mut contents = self.reach()?;
        let found = contents.topic(topic)?.records.iter().find(|record| record.timestamp_millis >= Some(millis));
        Ok(vec![found.map_or(i64::MAX, |record| record.offset)])
    }
}

impl Source for MemoryCluster {
    fn open(&self, topic: &str, _: i32, offset: Option<i64>) -> Attempt<Box<dyn PartitionReader>> {
        Ok(Box::new(Cursor { cluster: self.clone(), topic: topic.into(), next: offset.unwrap_or(0) }))
    }

    fn poll(&self) -> Attempt<()> {
        Ok(())
    }

    fn show_offsets(&self, offsets: &[(&str, i32, i64)]) {
        self.lock().has_shown_offsets |= !offsets.is_empty();
    }

    fn has_shown_offsets(&self, _: &[(&str, i32)]) -> Attempt<bool> {
        Ok(self.reach()?.has_shown_offsets)
    }
}

/// Like a Kafka consumer, it reads on by name and offset, whatever happens to the topic.
struct Cursor {
    cluster: MemoryCluster,
    topic: String,
    next: i64,
}

impl PartitionReader for Cursor {
    fn read(&mut self, take: &mut dyn FnMut(Item) -> bool) -> Attempt<()> {
        let Ok(contents) = self.cluster.reach() else { return Ok(()) };
        let Some(topic) = contents.topics.get(&self.topic) else { return Ok(()) };
        if self.next > topic.end {
            return Err(BrokerError::retryable("the offset is out of range"));
        }
        for record in &topic.records[topic.records.partition_point(|record| record.offset < self.next)..] {
            if !take(Item::Record(&record.into())) {
                return Ok(());
            }
            self.next = record.offset + 1;
        }
        take(Item::End(topic.end));
        Ok(())
    }
}

struct Transaction {
    cluster: MemoryCluster,
    epoch: u32,
    sent: Vec<(String, InputRecord)>,
}

impl Destination for Transaction {
    fn room(&self) -> usize {
        100_000
    }

    fn send(&mut self, Outgoing { topic, key, payload, .. }: Outgoing) -> Attempt<()> {
        let record = InputRecord { key: key.map(Vec::from), payload: payload.map(Vec::from), ..InputRecord::default() };
        self.sent.push((topic.into(), record));
        Ok(())
    }

    fn barrier(&mut self) -> Attempt<()> {
        Ok(())
    }

    fn commit(&mut self) -> Attempt<()> {
        let mut contents = self.cluster.reach()?;
        if contents.destinations != self.epoch {
            return Err(BrokerError::retryable("fenced"));
        }
        if contents.failing_commits > 0 {
            contents.failing_commits -= 1;
            return Err(BrokerError::retryable("the commit timed out"));
        }
        for (topic, _) in &self.sent {
            contents.topic(topic)?;
        }
        for (topic, record) in self.sent.drain(..) {
            contents.topic(&topic)?.append(record);
        }
        Ok(())
    }

    fn poll(&mut self) -> Attempt<()> {
        Ok(())
    }
}

struct Member {
    cluster: MemoryCluster,
    certificate: u32,
    topics: Vec<String>,
}

impl Membership for Member {
    fn subscribe(&mut self, topics: &[&str]) -> Attempt<()> {
        self.topics = topics.iter().map(|&topic| topic.into()).collect();
        self.cluster.lock().subscriptions.push(self.topics.clone());
        Ok(())
    }

    fn poll(&mut self, _: Duration) -> Attempt<()> {
        self.cluster.reach().map(drop)
    }

    fn is_settled(&self) -> bool {
        !self.is_outdated() && self.cluster.reach().is_ok_and(|contents| contents.assignable.is_some())
    }

    fn holds(&self, topic: &str) -> bool {
        let is_in = |topics: &Vec<String>| topics.iter().any(|each| each == topic);
        self.is_settled() && is_in(&self.topics) && self.cluster.lock().assignable.as_ref().is_some_and(is_in)
    }

    fn advice(&self) -> &'static str {
        "set `assignable`"
    }

    fn is_outdated(&self) -> bool {
        self.certificate != self.cluster.lock().certificate
    }
}
