//! The background task that fills each partition's channel, and the pipeline's handle to it.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crossbeam::channel::{self, Receiver, Sender, TryRecvError};

use super::batch::Batch;
use super::decoder::{RecordDecoder, Stall};
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::clock::{Background, Clock};
use crate::service::stream::Content;
use crate::service::transport::{Item, PartitionReader, Source};

/// For each partition. Enough to keep decoding while the engine seals a large layer, in a few megabytes.
const BATCHES_AHEAD: usize = 4;
/// How many empty batches are kept for their memory, for all partitions together.
const SPARE_BATCHES: usize = 16;
/// Keeps a record that waits for the Schema Registry from using a whole core.
const REGISTRY_PAUSE: Duration = Duration::from_millis(100);

/// A partition to decode.
pub struct Request {
    pub topic: String,
    pub number: i32,
    pub content: Content,
    /// The offset to start from, or `None` for the oldest there is.
    pub from: Option<i64>,
    /// Records from this offset on are left alone.
    pub until: i64,
}

/// The batches of one partition, in order.
pub struct Batches(Receiver<Attempt<Batch>>);

/// The pipeline's side of the task. Dropping it ends the task.
pub struct Decoding {
    background: Box<dyn Background>,
    requests: Sender<(Request, Sender<Attempt<Batch>>)>,
    spare: Sender<Batch>,
    stall: Arc<Mutex<Option<Stall>>>,
}

struct Task {
    source: Arc<dyn Source>,
    clock: Arc<dyn Clock>,
    decoder: RecordDecoder,
    requests: Receiver<(Request, Sender<Attempt<Batch>>)>,
    spare: Receiver<Batch>,
    partitions: Vec<OpenPartition>,
    /// The batch to fill next.
    batch: Batch,
    stall: Arc<Mutex<Option<Stall>>>,
    paused_until: Duration,
}

struct OpenPartition {
    request: Request,
    reader: Box<dyn PartitionReader>,
    batches: Sender<Attempt<Batch>>,
    /// The offset that the batches so far lead to.
    reached: Option<i64>,
    has_failed: bool,
}

impl Decoding {
    pub fn start(source: Arc<dyn Source>, clock: &Arc<dyn Clock>, decoder: RecordDecoder) -> Attempt<Self> {
        // There is one request for each partition.
        let (requests, requested) = channel::unbounded();
        let (spare, spared) = channel::bounded(SPARE_BATCHES);
        let stall = Arc::default();
        let mut task = Task {
            source,
            clock: Arc::clone(clock),
            decoder,
            requests: requested,
            spare: spared,
            partitions: Vec::new(),
            batch: Batch::default(),
            stall: Arc::clone(&stall),
            paused_until: Duration::ZERO,
        };
        let background = clock.spawn("decoder", Box::new(move || task.round()));
        let background = background.map_err(|cause| BrokerError::fatal(format!("cannot start a thread: {cause}")))?;
        Ok(Self { background, requests, spare, stall })
    }

    /// Adds a partition, from the next [`Decoding::wake`] on.
    pub fn open(&self, request: Request) -> Batches {
        let (sender, receiver) = channel::bounded(BATCHES_AHEAD);
        // If the task has ended, the partition's own channel shows it.
        self.requests.send((request, sender)).ok();
        Batches(receiver)
    }

    /// Lets the task go on. Call it regularly, and after taking batches.
    pub fn wake(&mut self) {
        self.background.wake();
    }

    /// Takes back a batch that has been read.
    pub fn reuse(&self, mut batch: Batch) {
        batch.clear();
        self.spare.try_send(batch).ok();
    }

    /// Why a record waits for the Schema Registry, if one does.
    pub fn stall(&self) -> Option<Stall> {
        self.stall.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Batches {
    /// The next batch, without waiting.
    pub fn next(&self) -> Attempt<Option<Batch>> {
        match self.0.try_recv() {
            Ok(batch) => batch.map(Some),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(BrokerError::fatal("its decoder has panicked, which is a bug")),
        }
    }
}

impl Task {
    /// Decodes at most one batch of each partition that has room for it. True if anything was sent.
    fn round(&mut self) -> bool {
        let mut has_sent = self.open_requested();
        if self.clock.uptime() < self.paused_until {
            return has_sent;
        }
        let mut stall = None;
        for partition in self.partitions.iter_mut().filter(|partition| partition.is_wanted()) {
            let message = match partition.fill(&mut self.batch, &mut self.decoder) {
                Err(error) if self.batch.is_empty() => {
                    partition.has_failed = true;
                    Err(error)
                }
                // The records before a failure go first. The reader repeats the failure in the next round.
                outcome => {
                    stall = outcome.ok().flatten().or(stall);
                    if self.batch.is_empty() {
                        continue;
                    }
                    self.batch.skipped = self.decoder.take_skipped();
                    Ok(std::mem::replace(&mut self.batch, self.spare.try_recv().unwrap_or_default()))
                }
            };
            // This is the only sender, so there still is room. The receiver goes only when the session ends.
            has_sent |= partition.batches.try_send(message).is_ok();
        }
        if stall.is_some() {
            self.paused_until = self.clock.uptime() + REGISTRY_PAUSE;
        }
        *self.stall.lock().unwrap_or_else(PoisonError::into_inner) = stall;
        has_sent
    }

    /// A reader wakes the thread that opened it, so that has to happen here. True if one failed.
    fn open_requested(&mut self) -> bool {
        let mut has_failed = false;
        for (request, batches) in self.requests.try_iter() {
            match self.source.open(&request.topic, request.number, request.from) {
                Ok(reader) => {
                    let reached = request.from;
                    self.partitions.push(OpenPartition { request, reader, batches, reached, has_failed: false });
                }
                Err(error) => has_failed |= batches.try_send(Err(error)).is_ok(),
            }
        }
        has_failed
    }
}

impl OpenPartition {
    fn is_wanted(&self) -> bool {
        !self.has_failed && !self.batches.is_full() && self.reached < Some(self.request.until)
    }

    /// Adds the records that have arrived to `batch`, until it is full or one has to wait.
    fn fill(&mut self, batch: &mut Batch, decoder: &mut RecordDecoder) -> Attempt<Option<Stall>> {
        let Request { topic, number, content, until, .. } = &self.request;
        let mut stall = None;
        self.reader.read(&mut |item| {
            let record = match item {
                Item::Record(record) if record.offset < *until => record,
                Item::Record(_) | Item::End(_) => {
                    let end = if let Item::End(offset) = item { offset.min(*until) } else { *until };
                    if self.reached.replace(end) != Some(end) {
                        batch.end = Some(end);
                    }
                    return end < *until;
                }
            };
            if batch.is_full() {
                return false;
            }
            let refusal = match decoder.decode(record, *content, &mut batch.items) {
                Ok(()) => None,
                Err(error) => match decoder.reject(topic, *number, record.offset, error) {
                    Ok(refusal) => Some(refusal),
                    Err(why) => {
                        stall = Some(why);
                        return false;
                    }
                },
            };
            batch.push(record, refusal);
            self.reached = Some(record.offset + 1);
            true
        })?;
        Ok(stall)
    }
}
