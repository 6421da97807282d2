//! Records of a pipeline's topics, decoded. It joins no group and commits nothing.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::message::{BorrowedMessage, Headers};
use rdkafka::{Message, Offset, TopicPartitionList};

use super::Topics;
use crate::error::{Error, Result};
use crate::io::kafka::{Admin, BrokerError, Cluster, Context};
use crate::io::records::{DecodeError, Decoder, Record, Skipped};
use crate::types::graph::EdgeChange;
use crate::types::reading::Reading;

/// Batches can make few records into very many readings or edge changes.
const MAX_ITEMS: usize = 4_000_000;
/// How long a topic may give nothing before it counts as unreadable.
const PATIENCE: Duration = Duration::from_secs(15);
const CONSUMER: [(&str, &str); 6] = [
    // librdkafka wants one even for partitions that are assigned by hand.
    ("group.id", "ripplewatch-check"),
    ("enable.auto.commit", "false"),
    ("enable.partition.eof", "true"),
    ("auto.offset.reset", "earliest"),
    ("fetch.wait.max.ms", "50"),
    ("fetch.queue.backoff.ms", "10"),
];

type Decode<T> = fn(&mut Decoder, &Record, &mut Vec<T>) -> Result<(), DecodeError>;

/// The readings, in time order, of about the newest `limit` records of `topics`.
pub fn newest_readings(
    cluster: &Cluster,
    topics: &[String],
    decoder: &mut Decoder,
    limit: u64,
) -> Result<(Vec<Reading>, Topics)> {
    let (mut readings, topics) = sample(cluster, topics, decoder, Decoder::readings, limit)?;
    readings.sort_by_key(|reading| reading.time);
    Ok((readings, topics))
}

/// The changes in `topic` from its start, since an edge added long ago is still there.
pub fn edge_changes(cluster: &Cluster, topic: &str, decoder: &mut Decoder) -> Result<(Vec<EdgeChange>, Topics)> {
    sample(cluster, &[topic.into()], decoder, Decoder::edges, u64::MAX)
}

/// Decodes about the newest `limit` records, shared evenly among the topics and their partitions.
fn sample<T>(
    cluster: &Cluster,
    names: &[String],
    decoder: &mut Decoder,
    decode: Decode<T>,
    limit: u64,
) -> Result<(Vec<T>, Topics)> {
    let topics = Topics { names: names.to_vec(), whole: true, ..Topics::default() };
    let admin = Admin::new(cluster)?;
    let mut sample = Sample { decoder, decode, items: Vec::new(), topics };
    for topic in names {
        let absent = || Error::failure(format!("there is no topic {topic}; check its name, or publish to it first"));
        let partitions = admin.partitions(topic).map_err(BrokerError::into_error)?.ok_or_else(absent)?;
        let starts = admin.starts(topic, partitions).map_err(BrokerError::into_error)?;
        let ends = admin.ends(topic, partitions).map_err(BrokerError::into_error)?;
        let shares = names.len() * partitions.max(1);
        let tails = (0..).zip(starts.into_iter().zip(ends)).map(|(partition, (start, end))| {
            let from = start.max(end.saturating_sub_unsigned(limit.div_ceil(shares as u64)));
            sample.topics.whole &= from == start;
            (partition, Tail { from, end, room: MAX_ITEMS / shares })
        });
        let tails = tails.filter(|(_, tail)| tail.from < tail.end).collect();
        sample.read(&cluster.client(&CONSUMER)?, topic, tails)?;
    }
    let Skipped { tombstones, missing_values, off_grid } = sample.decoder.take_skipped();
    Ok((sample.items, Topics { tombstones, missing_values, positions_off_grid: off_grid, ..sample.topics }))
}

/// A sample being taken.
struct Sample<'d, T> {
    decoder: &'d mut Decoder,
    decode: Decode<T>,
    items: Vec<T>,
    topics: Topics,
}

/// The offsets to read of one partition.
struct Tail {
    from: i64,
    end: i64,
    /// How many more items it may give.
    room: usize,
}

impl<T> Sample<'_, T> {
    fn read(&mut self, consumer: &BaseConsumer<Context>, topic: &str, mut tails: BTreeMap<i32, Tail>) -> Result<()> {
        let failed = |error| BrokerError::of(format_args!("read topic {topic}"), &error, consumer.context());
        let offsets = tails.iter().map(|(&partition, tail)| ((topic.into(), partition), Offset::Offset(tail.from)));
        let assigned = TopicPartitionList::from_topic_map(&offsets.collect()).and_then(|list| consumer.assign(&list));
        assigned.map_err(|error| failed(error).into_error())?;
        let mut heard = Instant::now();
        let mut trouble = BrokerError::retryable(format!("topic {topic} gives no records"));
        while !tails.is_empty() {
            match consumer.poll(Duration::from_millis(100)) {
                Some(Ok(record)) => {
                    heard = Instant::now();
                    let Some(tail) = tails.get_mut(&record.partition()) else { continue };
                    tail.room = tail.room.saturating_sub(self.take(&record)?);
                    let last = record.offset() + 1 >= tail.end;
                    if last || tail.room == 0 {
                        self.topics.whole &= last;
                        tails.remove(&record.partition());
                    }
                }
                // The last offsets may be commit markers, which never arrive.
                Some(Err(KafkaError::PartitionEOF(partition))) => drop(tails.remove(&partition)),
                Some(Err(error)) => trouble = failed(error),
                None => {}
            }
            if matches!(trouble, BrokerError::Fatal(_)) || heard.elapsed() > PATIENCE {
                return Err(trouble.into_error());
            }
        }
        Ok(())
    }

    /// Decodes one record, and says how many items it gave.
    fn take(&mut self, message: &BorrowedMessage) -> Result<usize> {
        let header = |name: &str| message.headers()?.iter().filter(|header| header.key == name).last()?.value;
        let key = message.key();
        let payload = message.payload();
        let timestamp = message.timestamp().to_millis();
        let before = self.items.len();
        self.topics.records += 1;
        match (self.decode)(self.decoder, &Record { key, payload, timestamp, header: &header }, &mut self.items) {
            Ok(()) => {}
            Err(DecodeError::TryAgain(outage)) => return Err(Error::failure(outage)),
            Err(DecodeError::Bad { reason, message: fault }) => {
                let topic = message.topic();
                let partition = message.partition();
                let offset = message.offset();
                let first = || format!("topic {topic}, partition {partition}, offset {offset}: {fault}");
                self.topics.refuse(reason, first);
            }
        }
        Ok(self.items.len() - before)
    }
}
