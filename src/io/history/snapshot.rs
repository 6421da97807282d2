//! The offsets that some topics had at one moment, and reading the records between them.

use std::time::{Duration, Instant};

use super::account::TopicAccount;
use crate::error::{Error, Result};
use crate::io::files::Progress;
use crate::io::kafka::{Admin, Attempt, BrokerError, Cluster, Fetched, Next, Reader};
use crate::io::records::{DecodeError, Decoder, Record};

/// librdkafka requires a group id even for partitions that are assigned by hand. The group is never joined.
const GROUP: &str = "ripplewatch-check";
/// Longer than a leader election takes, so only a real outage ends the read.
const TIMEOUT: Duration = Duration::from_secs(30);
/// Large enough that the cost of a call to the sink does not show.
const BATCH_ITEMS: usize = 1 << 14;
/// A sample should take seconds, and batches can turn few records into very many readings.
const MAX_SAMPLE_ITEMS: usize = 4_000_000;

/// [`Decoder::readings`] or [`Decoder::edges`].
pub type Decode<T> = fn(&mut Decoder, &Record, &mut Vec<T>) -> Result<(), DecodeError>;

/// Records that are written after it was taken are never read, so every read gives the same.
#[derive(Clone)]
pub struct Snapshot {
    cluster: Cluster,
    topics: Vec<String>,
    partitions: Vec<Offsets>,
}

/// The part of one partition to read.
#[derive(Clone)]
struct Offsets {
    topic: String,
    number: i32,
    oldest: i64,
    from: i64,
    end: i64,
    max_items: usize,
}

impl Snapshot {
    /// Asks the cluster where `topics` begin and end.
    pub fn take(cluster: &Cluster, topics: &[String]) -> Result<Self> {
        let admin = Admin::new(cluster)?;
        let mut partitions = Vec::new();
        for (at, topic) in topics.iter().enumerate() {
            if topics[..at].contains(topic) {
                return Err(Error::usage(format!("the topic {topic} is given twice; name it once")));
            }
            partitions.extend(offsets(&admin, topic).map_err(BrokerError::into_error)?);
        }
        Ok(Self { cluster: cluster.clone(), topics: topics.to_vec(), partitions })
    }

    /// Keeps about the newest `records` records, shared evenly among the partitions.
    pub fn keep_newest(&mut self, records: u64) {
        let shares = self.partitions.len();
        for offsets in &mut self.partitions {
            offsets.from = offsets.from.max(offsets.end.saturating_sub_unsigned(records.div_ceil(shares as u64)));
            offsets.max_items = MAX_SAMPLE_ITEMS / shares;
        }
    }

    /// Decodes the committed records and gives `sink` their items, some at a time.
    ///
    /// Partitions are read one after another, so that the order does not depend on the network.
    pub fn read<T>(
        &self,
        decoder: &mut Decoder,
        decode: Decode<T>,
        sink: &mut dyn FnMut(&mut Vec<T>) -> Result<()>,
    ) -> Result<TopicAccount> {
        let total = self.partitions.iter().map(|offsets| offsets.end.abs_diff(offsets.from)).sum();
        let mut scan = Scan {
            reader: Reader::new(&self.cluster, GROUP)?,
            progress: Progress::new(format!("reading {}", self.topics.join(", ")), total),
            account: TopicAccount { names: self.topics.clone(), whole: true, ..TopicAccount::default() },
            items: Vec::new(),
            decoder,
            decode,
            sink,
        };
        for offsets in self.partitions.iter().filter(|offsets| offsets.from < offsets.end) {
            scan.read_partition(offsets).map_err(BrokerError::into_error)?;
        }
        let skipped = scan.decoder.take_skipped();
        Ok(TopicAccount {
            tombstones: skipped.tombstones,
            missing_values: skipped.missing_values,
            positions_off_grid: skipped.off_grid,
            filtered: skipped.filtered,
            ..scan.account
        })
    }
}

fn offsets(admin: &Admin, topic: &str) -> Attempt<Vec<Offsets>> {
    let absent = || BrokerError::fatal(format!("there is no topic {topic}; check its name, or publish to it first"));
    let count = admin.partitions(topic)?.ok_or_else(absent)?;
    let bounds = admin.starts(topic, count)?.into_iter().zip(admin.ends(topic, count)?);
    let whole = |(number, (oldest, end))| Offsets {
        topic: topic.into(),
        number,
        oldest,
        from: oldest,
        end,
        max_items: usize::MAX,
    };
    Ok((0..).zip(bounds).map(whole).collect())
}

/// One pass over a snapshot.
struct Scan<'a, T> {
    reader: Reader,
    progress: Progress,
    account: TopicAccount,
    items: Vec<T>,
    decoder: &'a mut Decoder,
    decode: Decode<T>,
    sink: &'a mut dyn FnMut(&mut Vec<T>) -> Result<()>,
}

impl<T> Scan<'_, T> {
    fn read_partition(&mut self, offsets: &Offsets) -> Attempt<()> {
        let Offsets { topic, number, .. } = offsets;
        // Retention may have moved the start since the snapshot was taken.
        let start = (offsets.from > offsets.oldest).then_some(offsets.from);
        let mut queue = self.reader.open(topic, *number, start)?;
        let mut next = offsets.from;
        let mut shown = next;
        let mut room = offsets.max_items;
        let mut waiting_since = None;
        while next < offsets.end && room > 0 {
            match queue.peek() {
                Some(Next::Record(record)) if record.offset() < offsets.end => {
                    room = room.saturating_sub(self.take(record, offsets)?);
                    next = record.offset() + 1;
                }
                // The last offsets may be commit markers or an open transaction, which never arrive.
                Some(Next::Record(_) | Next::End(_)) => next = offsets.end,
                Some(Next::Failed(code)) => return Err(self.reader.failure(topic, *number, code)),
                None if waiting_since.get_or_insert_with(Instant::now).elapsed() > TIMEOUT => {
                    let place = format!("topic {topic}, partition {number}, offset {next}");
                    return Err(BrokerError::retryable(format!("{place}: no record arrives; check the brokers")));
                }
                None => {
                    self.reader.poll()?;
                    // An arriving record wakes the thread.
                    std::thread::park_timeout(Duration::from_millis(50));
                    continue;
                }
            }
            queue.pop();
            waiting_since = None;
            if self.items.len() >= BATCH_ITEMS {
                self.flush(next.abs_diff(std::mem::replace(&mut shown, next)))?;
            }
        }
        self.account.whole &= start.is_none() && next >= offsets.end;
        Ok(self.flush(offsets.end.abs_diff(shown))?)
    }

    /// Decodes one record, and returns how many items it gave.
    fn take(&mut self, fetched: Fetched, Offsets { topic, number, .. }: &Offsets) -> Result<usize> {
        let header = |name: &str| fetched.headers().filter(|(key, _)| *key == name.as_bytes()).last()?.1;
        let record =
            Record { key: fetched.key(), payload: fetched.payload(), timestamp: fetched.timestamp(), header: &header };
        let before = self.items.len();
        self.account.records += 1;
        match (self.decode)(self.decoder, &record, &mut self.items) {
            Ok(()) => {}
            Err(DecodeError::TryAgain(outage)) => return Err(Error::failure(outage)),
            Err(DecodeError::Bad { reason, message }) => {
                let offset = fetched.offset();
                self.account
                    .refuse(reason, || format!("topic {topic}, partition {number}, offset {offset}: {message}"));
            }
        }
        Ok(self.items.len() - before)
    }

    fn flush(&mut self, offsets_read: u64) -> Result<()> {
        self.progress.advance(offsets_read);
        (self.sink)(&mut self.items)?;
        self.items.clear();
        Ok(())
    }
}
