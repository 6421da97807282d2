//! The transport of a real Kafka cluster.

use std::time::Duration;

use super::record::{Headers, Item, SourceRecord};
use super::traits::{Destination, Membership, PartitionReader, Source, TopicAdmin, Transport};
use crate::io::kafka::{
    Admin, Attempt, Cluster, Fetched, GroupMember, NewTopic, Next, Outgoing, Queue, Reader, Writer,
};
use crate::types::wire::input_record::Header;

impl Transport for Cluster {
    fn admin(&self) -> Attempt<Box<dyn TopicAdmin>> {
        Ok(Box::new(Admin::new(self)?))
    }

    fn source(&self, group: &str) -> Attempt<Box<dyn Source>> {
        Ok(Box::new(Reader::new(self, group)?))
    }

    fn destination(&self, transactional_id: Option<&str>, topics: &[&str]) -> Attempt<Box<dyn Destination>> {
        Ok(Box::new(Writer::new(self, transactional_id, topics)?))
    }

    fn membership(&self, group: &str) -> Attempt<Box<dyn Membership>> {
        Ok(Box::new(GroupMember::new(self, group)?))
    }
}

impl TopicAdmin for Admin {
    fn partitions(&self, topic: &str) -> Attempt<Option<usize>> {
        Self::partitions(self, topic)
    }

    fn ensure(&self, topic: &NewTopic) -> Attempt<usize> {
        Self::ensure(self, topic)
    }

    fn topic_setting(&self, topic: &str, key: &str) -> Attempt<Option<String>> {
        Self::topic_setting(self, topic, key)
    }

    fn topic_id(&self, topic: &str) -> Attempt<Option<u128>> {
        Self::topic_id(self, topic)
    }

    fn starts(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        Self::starts(self, topic, partitions)
    }

    fn ends(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>> {
        Self::ends(self, topic, partitions)
    }

    fn offsets_at(&self, topic: &str, partitions: usize, millis: i64) -> Attempt<Vec<i64>> {
        Self::offsets_at(self, topic, partitions, millis)
    }
}

impl Source for Reader {
    fn open(&self, topic: &str, partition: i32, offset: Option<i64>) -> Attempt<Box<dyn PartitionReader>> {
        let queue = Self::open(self, topic, partition, offset)?;
        Ok(Box::new(KafkaPartition { queue, reader: self.clone(), topic: topic.into(), partition }))
    }

    fn poll(&self) -> Attempt<()> {
        Self::poll(self)
    }

    fn show_offsets(&self, offsets: &[(&str, i32, i64)]) {
        Self::show_offsets(self, offsets.iter().copied());
    }

    fn has_shown_offsets(&self, partitions: &[(&str, i32)]) -> Attempt<bool> {
        Self::has_shown_offsets(self, partitions)
    }
}

struct KafkaPartition {
    queue: Queue,
    reader: Reader,
    topic: String,
    partition: i32,
}

impl PartitionReader for KafkaPartition {
    fn read(&mut self, take: &mut dyn FnMut(Item) -> bool) -> Attempt<()> {
        loop {
            let is_taken = match self.queue.peek() {
                Some(Next::Record(fetched)) => take(Item::Record(&record(&fetched))),
                Some(Next::End(offset)) => take(Item::End(offset)),
                Some(Next::Failed(code)) => return Err(self.reader.failure(&self.topic, self.partition, code)),
                None => false,
            };
            if !is_taken {
                return Ok(());
            }
            self.queue.pop();
        }
    }
}

#[inline]
fn record<'a>(fetched: &'a Fetched) -> SourceRecord<'a> {
    SourceRecord {
        offset: fetched.offset(),
        timestamp: fetched.timestamp(),
        key: fetched.key(),
        payload: fetched.payload(),
        headers: fetched,
    }
}

impl Headers for Fetched<'_> {
    fn value(&self, name: &str) -> Option<&[u8]> {
        self.headers().filter(|(key, _)| *key == name.as_bytes()).last()?.1
    }

    fn to_vec(&self) -> Vec<Header> {
        let owned = |(name, value): (_, Option<&[u8]>)| Header {
            name: String::from_utf8_lossy(name).into_owned(),
            value: value.map(Vec::from),
        };
        self.headers().map(owned).collect()
    }
}

impl Destination for Writer {
    fn room(&self) -> usize {
        Self::room(self)
    }

    fn send(&mut self, record: Outgoing) -> Attempt<()> {
        Self::send(self, record)
    }

    fn barrier(&mut self) -> Attempt<()> {
        Self::barrier(self)
    }

    fn commit(&mut self) -> Attempt<()> {
        Self::commit(self)
    }

    fn poll(&mut self) -> Attempt<()> {
        Self::poll(self)
    }
}

impl Membership for GroupMember {
    fn subscribe(&mut self, topics: &[&str]) -> Attempt<()> {
        Self::subscribe(self, topics)
    }

    fn poll(&mut self, timeout: Duration) -> Attempt<()> {
        Self::poll(self, timeout)
    }

    fn is_settled(&self) -> bool {
        Self::is_settled(self)
    }

    fn holds(&self, topic: &str) -> bool {
        Self::holds(self, topic)
    }

    fn advice(&self) -> &'static str {
        Self::advice(self)
    }

    fn is_outdated(&self) -> bool {
        Self::is_outdated(self)
    }
}
