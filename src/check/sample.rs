//! The newest records of some topics, decoded. It joins no group and commits nothing.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::message::{BorrowedMessage, Headers};
use rdkafka::{Message, Offset, TopicPartitionList};

use crate::decode::{DecodeError, Decoder, Record, Skipped};
use crate::error::{Error, Result};
use crate::kafka::{Admin, Cluster, Context, Trouble};
use crate::reading::Reading;

/// Batches can make few records into very many readings.
const MAX_READINGS: usize = 4_000_000;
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

/// What some records of a pipeline's topics hold.
#[derive(Debug, Default)]
pub struct Sample {
    /// In time order.
    pub readings: Vec<Reading>,
    /// How many records were read, good or bad.
    pub records: u64,
    /// Whether those are all that the topics have.
    pub whole: bool,
    pub skipped: Skipped,
    /// The bad records, by reason.
    pub failures: BTreeMap<&'static str, Failure>,
}

/// The records that were refused for one reason.
#[derive(Debug)]
pub struct Failure {
    pub count: u64,
    /// Where the first is, what is wrong with it, and the remedy.
    pub first: String,
}

/// Reads about `limit` records, shared evenly among the topics and their partitions.
pub fn sample(cluster: &Cluster, topics: &[String], decoder: &mut Decoder, limit: usize) -> Result<Sample> {
    let (admin, mut sample) = (Admin::new(cluster)?, Sample { whole: true, ..Sample::default() });
    for topic in topics {
        let absent = || Error::failure(format!("there is no topic {topic}; check its name, or publish to it first"));
        let partitions = admin.partitions(topic).map_err(Trouble::into_error)?.ok_or_else(absent)?;
        let starts = admin.starts(topic, partitions).map_err(Trouble::into_error)?;
        let ends = admin.ends(topic, partitions).map_err(Trouble::into_error)?;
        let shares = topics.len() * partitions.max(1);
        let tails = (0..).zip(starts.into_iter().zip(ends)).map(|(partition, (start, end))| {
            let from = start.max(end.saturating_sub_unsigned(limit.div_ceil(shares) as u64));
            sample.whole &= from == start;
            (partition, Tail { from, end, room: MAX_READINGS / shares })
        });
        let tails = tails.filter(|(_, tail)| tail.from < tail.end).collect();
        sample.read(&cluster.client(&CONSUMER)?, topic, tails, decoder)?;
    }
    sample.readings.sort_by_key(|reading| reading.time);
    Ok(Sample { skipped: decoder.take_skipped(), ..sample })
}

/// The offsets to read of one partition.
struct Tail {
    from: i64,
    end: i64,
    /// How many more readings it may give.
    room: usize,
}

impl Sample {
    fn read(
        &mut self,
        consumer: &BaseConsumer<Context>,
        topic: &str,
        mut tails: BTreeMap<i32, Tail>,
        decoder: &mut Decoder,
    ) -> Result<()> {
        let failed = |error| Trouble::of(format_args!("read topic {topic}"), &error, consumer.context());
        let offsets = tails.iter().map(|(&partition, tail)| ((topic.into(), partition), Offset::Offset(tail.from)));
        let assigned = TopicPartitionList::from_topic_map(&offsets.collect()).and_then(|list| consumer.assign(&list));
        assigned.map_err(|error| failed(error).into_error())?;
        let (mut heard, mut trouble) = (Instant::now(), Trouble::passing(format!("topic {topic} gives no records")));
        while !tails.is_empty() {
            match consumer.poll(Duration::from_millis(100)) {
                Some(Ok(record)) => {
                    heard = Instant::now();
                    let Some(tail) = tails.get_mut(&record.partition()) else { continue };
                    tail.room = tail.room.saturating_sub(self.take(&record, decoder)?);
                    let last = record.offset() + 1 >= tail.end;
                    if last || tail.room == 0 {
                        self.whole &= last;
                        tails.remove(&record.partition());
                    }
                }
                // The last offsets may be commit markers, which never arrive.
                Some(Err(KafkaError::PartitionEOF(partition))) => drop(tails.remove(&partition)),
                Some(Err(error)) => trouble = failed(error),
                None => {}
            }
            if matches!(trouble, Trouble::Lasting(_)) || heard.elapsed() > PATIENCE {
                return Err(trouble.into_error());
            }
        }
        Ok(())
    }

    /// Decodes one record, and says how many readings it gave.
    fn take(&mut self, message: &BorrowedMessage, decoder: &mut Decoder) -> Result<usize> {
        let header = |name: &str| message.headers()?.iter().filter(|header| header.key == name).last()?.value;
        let (key, payload, timestamp) = (message.key(), message.payload(), message.timestamp().to_millis());
        let before = self.readings.len();
        self.records += 1;
        match decoder.readings(&Record { key, payload, timestamp, header: &header }, &mut self.readings) {
            Ok(()) => {}
            Err(DecodeError::TryAgain(outage)) => return Err(Error::failure(outage)),
            Err(DecodeError::Bad { reason, message: fault }) => {
                let (topic, partition, offset) = (message.topic(), message.partition(), message.offset());
                let first = || format!("topic {topic}, partition {partition}, offset {offset}: {fault}");
                self.failures.entry(reason).or_insert_with(|| Failure { count: 0, first: first() }).count += 1;
            }
        }
        Ok(self.readings.len() - before)
    }
}
