//! The operations that the service needs of a cluster. The types of `io::kafka` explain them in more detail.

use std::time::Duration;

use super::record::Item;
use crate::io::kafka::{Attempt, NewTopic, Outgoing};

/// Makes the clients of one cluster.
pub trait Transport: Send + Sync {
    fn admin(&self) -> Attempt<Box<dyn TopicAdmin>>;

    /// A source that shows its offsets under `group`.
    fn source(&self, group: &str) -> Attempt<Box<dyn Source>>;

    /// A destination for `topics`. With an id, it fences any earlier one that has the same id.
    fn destination(&self, transactional_id: Option<&str>, topics: &[&str]) -> Attempt<Box<dyn Destination>>;

    fn membership(&self, group: &str) -> Attempt<Box<dyn Membership>>;
}

/// Describes and creates topics. Offsets are listed for the first `partitions` of a topic.
pub trait TopicAdmin: Send {
    /// `None` if there is no such topic.
    fn partitions(&self, topic: &str) -> Attempt<Option<usize>>;
    fn ensure(&self, topic: &NewTopic) -> Attempt<usize>;
    fn topic_setting(&self, topic: &str, key: &str) -> Attempt<Option<String>>;
    fn topic_id(&self, topic: &str) -> Attempt<Option<u128>>;
    fn starts(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>>;
    fn ends(&self, topic: &str, partitions: usize) -> Attempt<Vec<i64>>;
    /// The first offsets whose timestamp is at least `millis`, or `i64::MAX`.
    fn offsets_at(&self, topic: &str, partitions: usize, millis: i64) -> Attempt<Vec<i64>>;
}

/// Reads committed records.
pub trait Source: Send + Sync {
    /// Starts to fetch a partition from `offset`, or from its oldest record. Arrivals wake the calling thread.
    fn open(&self, topic: &str, partition: i32, offset: Option<i64>) -> Attempt<Box<dyn PartitionReader>>;
    /// Must be called regularly. It fails if the source has to be replaced.
    fn poll(&self) -> Attempt<()>;
    fn show_offsets(&self, offsets: &[(&str, i32, i64)]);
    fn has_shown_offsets(&self, partitions: &[(&str, i32)]) -> Attempt<bool>;
}

/// The fetched records of one partition.
pub trait PartitionReader: Send {
    /// Offers each item that has arrived to `take`, without waiting. The first that it declines stays in front,
    /// and so does a failure.
    fn read(&mut self, take: &mut dyn FnMut(Item) -> bool) -> Attempt<()>;
}

/// Writes output and state. After an error, drop it.
pub trait Destination {
    /// The most bytes of key, value and headers in one record.
    fn room(&self) -> usize;
    fn send(&mut self, record: Outgoing) -> Attempt<()>;
    /// Nothing that is sent after this counts unless all before it does.
    fn barrier(&mut self) -> Attempt<()>;
    fn commit(&mut self) -> Attempt<()>;
    /// Fails if a record was not delivered.
    fn poll(&mut self) -> Attempt<()>;
}

/// A member of the group that assigns topics to instances. Dropping it leaves the group.
pub trait Membership: Send {
    fn subscribe(&mut self, topics: &[&str]) -> Attempt<()>;
    /// Takes part in the group for up to `timeout`.
    fn poll(&mut self, timeout: Duration) -> Attempt<()>;
    /// Whether the group has answered the last subscription.
    fn is_settled(&self) -> bool;
    fn holds(&self, topic: &str) -> bool;
    /// What to check when the group does not answer and there is no error.
    fn advice(&self) -> &'static str;
    /// Whether it cannot connect, and a new member might.
    fn is_outdated(&self) -> bool;
}
