//! Whether the input topics still continue where they were read to.
//!
//! Retention may have deleted records that were not read. A topic may also have been truncated, or deleted and
//! created again, so that its offsets now belong to other records. The topic's id shows the last of these. Where
//! there is none, the last record that was read is fetched again and compared with its fingerprint.

use std::collections::BTreeMap;

use super::pipeline::Pipeline;
use super::transport::{Item, TopicAdmin, scan};
use crate::io::kafka::Attempt;
use crate::service::stream::{Partition, Stream};

/// A partition that cannot simply be read on.
pub struct Discontinuity {
    /// The stream's index of the partition.
    pub index: usize,
    /// What has happened to it.
    pub cause: String,
    /// The offset of the first record in it that has not been read.
    pub resume_at: i64,
    pub topic_id: Option<u128>,
}

/// An input topic as it is now.
struct Topic<'a> {
    pipeline: &'a Pipeline,
    admin: &'a dyn TopicAdmin,
    name: &'a str,
    id: Option<u128>,
    starts: Vec<i64>,
    ends: Vec<i64>,
}

/// The partitions of `stream` that do not continue where they were read to.
pub fn find(pipeline: &Pipeline, admin: &dyn TopicAdmin, stream: &Stream) -> Attempt<Vec<Discontinuity>> {
    let mut by_topic = BTreeMap::<_, Vec<_>>::new();
    for (index, partition) in stream.partitions().iter().enumerate() {
        if let Some(next) = partition.position.next_offset() {
            by_topic.entry(partition.topic.as_str()).or_default().push((index, partition, next));
        }
    }
    let mut found = Vec::new();
    for (name, read) in by_topic {
        let count = read.iter().map(|(_, partition, _)| partition.number as usize + 1).max().unwrap_or_default();
        let id = admin.topic_id(name)?;
        let starts = admin.starts(name, count)?;
        let topic = Topic { pipeline, admin, name, id, starts, ends: admin.ends(name, count)? };
        let partitions: Vec<_> = read.iter().map(|&(_, partition, _)| partition).collect();
        let replaced = topic.find_replaced(&partitions)?;
        for (index, partition, next) in read {
            let number = partition.number;
            let start = topic.starts[number as usize];
            // Another partition may have been replaced too, with nothing left in it to show that.
            let (cause, resume_at) = match &replaced {
                Some(cause) => (cause.clone(), topic.first_unread(partition, next)?),
                None if next < start => {
                    let last = start - 1;
                    (
                        format!("offsets {next} to {last} of topic {name}, partition {number}, were deleted unread"),
                        start,
                    )
                }
                None => continue,
            };
            found.push(Discontinuity { index, cause, resume_at, topic_id: id });
        }
    }
    Ok(found)
}

impl Topic<'_> {
    /// What shows that the records which were read from `partitions` are no longer there, if anything does.
    fn find_replaced(&self, partitions: &[&Partition]) -> Attempt<Option<String>> {
        let name = self.name;
        let conclusion = "so it was truncated, or deleted and created again";
        let mut comparable = Vec::new();
        for &partition in partitions {
            let Partition { number, position, .. } = partition;
            let end = self.ends[*number as usize];
            if position.topic_id().zip(self.id).is_some_and(|(was, is)| was != is) {
                return Ok(Some(format!("topic {name} has a new id, so it was deleted and created again")));
            }
            if let Some(next) = position.next_offset().filter(|&next| next > end) {
                let place = format!("topic {name}, partition {number}");
                return Ok(Some(format!("{place}, was read to offset {next} but now ends at {end}, {conclusion}")));
            }
            let last = position.fingerprint().filter(|last| last.offset >= self.starts[*number as usize]);
            comparable.extend(last.map(|last| (partition, last)));
        }
        if comparable.is_empty() {
            return Ok(None);
        }
        let source = self.pipeline.source()?;
        // All are opened first, so that their fetches overlap.
        let readers = comparable.iter().map(|(partition, last)| source.open(name, partition.number, Some(last.offset)));
        let readers = readers.collect::<Attempt<Vec<_>>>()?;
        for ((partition, last), mut reader) in comparable.into_iter().zip(readers) {
            let now = scan(&*source, &mut *reader, name, &*self.pipeline.clock, |item| match item {
                Item::Record(record) => Some(Some(record.fingerprint())),
                Item::End(_) => Some(None),
            })?;
            let is_same = match now.filter(|now| Some(now.offset) < partition.position.next_offset()) {
                Some(now) => now == last,
                // Compaction removes records too, but it does not put newer ones before them.
                None => self.first_unread(partition, last.offset)? == last.offset,
            };
            if !is_same {
                let place = format!("topic {name}, partition {}", partition.number);
                return Ok(Some(format!(
                    "{place}, has another record at offset {} than was read, {conclusion}",
                    last.offset
                )));
            }
        }
        Ok(None)
    }

    /// The offset of the first record that is newer than all that were read, but at most `limit`.
    fn first_unread(&self, partition: &Partition, limit: i64) -> Attempt<i64> {
        let number = partition.number as usize;
        let start = self.starts[number];
        let limit = limit.min(self.ends[number]).max(start);
        let Some(newest) = partition.position.newest_timestamp() else {
            return Ok(if partition.has_event_time() { limit } else { start });
        };
        let from = self.admin.offsets_at(self.name, number + 1, newest + 1)?[number].max(start);
        if from >= limit {
            return Ok(limit);
        }
        // The broker's answer also counts the markers of transactions, and timestamps that are far in the future.
        let now = self.pipeline.clock.now();
        let source = self.pipeline.source()?;
        let mut reader = source.open(self.name, partition.number, Some(from))?;
        scan(&*source, &mut *reader, self.name, &*self.pipeline.clock, |item| match item {
            Item::Record(record) if record.offset < limit => {
                partition.position.is_newer(record.timestamp, now).then_some(record.offset)
            }
            _ => Some(limit),
        })
    }
}
