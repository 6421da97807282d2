//! Entries into a topic, singly or in batches, at once or at a given speed.

use std::mem::discriminant;
use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::encode::Encoding;
use super::entry::Entry;
use super::outbox::Outbox;
use crate::error::Result;
use crate::io::kafka::Cluster;
use crate::types::graph::{GraphBuilder, Names};
use crate::types::time::{Span, Time};

/// Within the 1 MB that brokers take by default.
const MAX_BATCH_BYTES: usize = 900_000;
/// A shorter wait would make batches smaller and gain nothing.
const SHORTEST_WAIT: Duration = Duration::from_millis(5);
/// A failed delivery is noticed at least this often.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// How to write a topic. The default is one JSON entry a record, as fast as the brokers take them.
#[derive(Debug, Clone, Copy, Default)]
pub struct Style {
    pub encoding: Encoding,
    /// The most entries in a record.
    pub batch: Option<NonZeroUsize>,
    /// Seconds of event time in a second.
    pub speed: Option<f64>,
}

/// What the brokers have confirmed.
#[derive(Debug, Clone, Copy)]
pub struct Published {
    pub entries: u64,
    pub records: u64,
}

/// The batch that is growing for one partition.
#[derive(Default, Clone)]
struct Batch {
    entries: Vec<Entry>,
    most_bytes: usize,
}

/// Writes entries in the order given. All those of one name go to one partition.
pub struct Publisher {
    outbox: Outbox,
    names: Arc<Names>,
    style: Style,
    batches: Vec<Batch>,
    payload: Vec<u8>,
    entries: u64,
    /// The first event time, and when it was sent.
    origin: Option<(Time, Instant)>,
    /// The latest event time that is due. Edges that were always there have the earliest, and cause no wait.
    due: Time,
}

impl Publisher {
    /// A publisher to `topic`, which exists and has this many `partitions`.
    pub fn new(cluster: &Cluster, topic: &str, partitions: usize, names: Arc<Names>, style: Style) -> Result<Self> {
        let outbox = Outbox::new(cluster, topic)?;
        let batches = vec![Batch::default(); partitions.max(1)];
        Ok(Self { outbox, names, style, batches, payload: Vec::new(), entries: 0, origin: None, due: Time::MIN })
    }

    /// The names that entries refer to.
    pub fn names(&self) -> Arc<Names> {
        Arc::clone(&self.names)
    }

    /// Sends what is waiting and starts an empty table of names. Earlier ids and [`Publisher::names`] become invalid.
    pub fn forget_names(&mut self) -> Result<()> {
        self.flush()?;
        self.names = GraphBuilder::default().build(1).names;
        Ok(())
    }

    /// Takes a `&Reading`, an `&EdgeChange` or an [`Entry`]. With a speed, it first waits for its time.
    pub fn send(&mut self, entry: impl Into<Entry>) -> Result<()> {
        let entry = entry.into();
        if let Some(speed) = self.style.speed.filter(|_| entry.time > self.due) {
            self.wait_for(entry.time, speed)?;
        }
        self.entries += 1;
        let key = self.names.name(entry.name);
        let Some(length) = self.style.batch else {
            self.payload.clear();
            self.style.encoding.single(&entry, &self.names, &mut self.payload);
            return self.outbox.send(Some(key), None, &self.payload);
        };
        // Where librdkafka would put a record with this key.
        let partition = crc32fast::hash(key.as_bytes()) as usize % self.batches.len();
        let batch = &self.batches[partition];
        let bytes = self.style.encoding.most_bytes(&entry, &self.names);
        let other_kind =
            batch.entries.first().is_some_and(|it| discriminant(&it.detail) != discriminant(&entry.detail));
        if other_kind || batch.entries.len() == length.get() || batch.most_bytes + bytes > MAX_BATCH_BYTES {
            // All of them, or a partition with few entries would fall behind and look idle.
            self.flush()?;
        }
        self.batches[partition].entries.push(entry);
        self.batches[partition].most_bytes += bytes;
        Ok(())
    }

    /// Sends the batches that are not yet full.
    pub fn flush(&mut self) -> Result<()> {
        for partition in 0..self.batches.len() {
            self.send_batch(partition)?;
        }
        self.outbox.poll(Duration::ZERO)
    }

    /// Waits until the brokers have confirmed everything.
    pub fn finish(mut self) -> Result<Published> {
        self.flush()?;
        Ok(Published { entries: self.entries, records: self.outbox.finish()? })
    }

    fn send_batch(&mut self, partition: usize) -> Result<()> {
        let batch = &mut self.batches[partition];
        if batch.entries.is_empty() {
            return Ok(());
        }
        self.payload.clear();
        self.style.encoding.batch(&batch.entries, &self.names, &mut self.payload);
        batch.entries.clear();
        batch.most_bytes = 0;
        self.outbox.send(None, Some(partition as i32), &self.payload)
    }

    /// Counts from the first entry, so that delays do not add up.
    fn wait_for(&mut self, time: Time, speed: f64) -> Result<()> {
        self.due = time;
        let (first, started) = *self.origin.get_or_insert_with(|| (time, Instant::now()));
        let after = Duration::try_from_secs_f64(Span(time.0 - first.0).seconds() / speed).unwrap_or(Duration::MAX);
        while let Some(left) = after.checked_sub(started.elapsed()).filter(|&left| left >= SHORTEST_WAIT) {
            self.flush()?;
            // A poll of that length would spin through its last millisecond.
            std::thread::sleep(left.min(LONGEST_WAIT));
        }
        Ok(())
    }
}
