//! A producer that commits what it has sent, in a transaction if it has an id for one.

use std::time::Duration;

use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::message::OwnedHeaders;
use rdkafka::producer::{BaseProducer, BaseRecord, Producer, PurgeConfig};
use rdkafka::util::Timeout;

use super::cluster::Cluster;
use super::context::Context;
use super::error::{Attempt, BrokerError};

const SETTINGS: [(&str, &str); 8] = [
    ("enable.idempotence", "true"),
    ("compression.type", "lz4"),
    // A commit ends this wait, so it delays no event. Full batches cost the client and the broker less.
    ("linger.ms", "100"),
    ("retry.backoff.ms", "10"),
    // Topics exist before a writer is made, so one that stays unknown has been deleted. The default is 30 s.
    ("topic.metadata.propagation.max.ms", "5000"),
    ("delivery.report.only.error", "true"),
    ("queue.buffering.max.kbytes", "16384"),
    // Java clients put a key in the same partition.
    ("partitioner", "murmur2_random"),
];
/// Three times the longest commit interval.
const TIMEOUT_MILLIS: &str = "30000";
const SETUP_TIMEOUT: Duration = Duration::from_secs(10);
/// librdkafka's default for `message.max.bytes`, which is just under a broker's own.
const MESSAGE_MAX_BYTES: usize = 1_000_000;
/// The crate's own flush waits in slices of 100 ms, which would be most of an alert's delay.
const PAUSE: Duration = Duration::from_micros(250);

/// A record to write.
#[derive(Default)]
pub struct Outgoing<'a> {
    /// Where to.
    pub topic: &'a str,
    /// By default it follows from the key.
    pub partition: Option<i32>,
    /// Its key.
    pub key: Option<&'a [u8]>,
    /// `None` is a tombstone.
    pub payload: Option<&'a [u8]>,
    /// Its headers.
    pub headers: Option<OwnedHeaders>,
}

/// After any error it cannot be used: drop it, which aborts, and start again from what was committed.
pub struct Writer {
    producer: BaseProducer<Context>,
    transactional: bool,
    in_transaction: bool,
    max_bytes: usize,
}

impl Writer {
    /// Connects. With an id, this fences whoever had it before and ends their open transaction.
    pub fn new(cluster: &Cluster, transactional_id: Option<&str>, topics: &[&str]) -> Attempt<Self> {
        let own: &[_] = match transactional_id {
            Some(id) => &[("transactional.id", id), ("transaction.timeout.ms", TIMEOUT_MILLIS)],
            None => &[("message.timeout.ms", TIMEOUT_MILLIS)],
        };
        let producer: BaseProducer<Context> = cluster.client(&[&SETTINGS, own].concat())?;
        let max_bytes = cluster.setting("message.max.bytes").and_then(|bytes| bytes.parse().ok());
        let transactional = transactional_id.is_some();
        let max_bytes = max_bytes.unwrap_or(MESSAGE_MAX_BYTES);
        let writer = Self { producer, transactional, in_transaction: false, max_bytes };
        // Otherwise the producer would look a topic up only once the first event is waiting.
        for topic in topics {
            let found = writer.producer.client().fetch_metadata(Some(topic), SETUP_TIMEOUT);
            found.map_err(|error| writer.failure(&format!("look up topic {topic}"), &error))?;
        }
        if transactional {
            let hint = "with under three brokers, lower their transaction.state.log.replication.factor and \
                        transaction.state.log.min.isr; without transactions, give --guarantee at-least-once";
            let started = writer.producer.init_transactions(SETUP_TIMEOUT);
            started.map_err(|error| writer.failure("start transactions", &error).with_hint(hint))?;
        }
        Ok(writer)
    }

    /// The most bytes of key, value and headers in one record.
    pub fn room(&self) -> usize {
        // The rest is for the framing of the record and its batch.
        self.max_bytes - self.max_bytes / 50 - 200
    }

    /// Queues a record. It waits while the queue is full, which is how a slow sink slows the reader.
    pub fn send(&mut self, outgoing: Outgoing) -> Attempt<()> {
        if self.transactional && !self.in_transaction {
            self.producer.begin_transaction().map_err(|error| self.failure("begin a transaction", &error))?;
            self.in_transaction = true;
        }
        let Outgoing { topic, partition, key, payload, headers } = outgoing;
        let mut record = BaseRecord { partition, key, payload, headers, ..BaseRecord::to(topic) };
        loop {
            match self.producer.send(record) {
                Ok(()) => return Ok(()),
                Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), returned)) => record = returned,
                Err((error, _)) => return Err(self.failure(&format!("write to {topic}"), &error)),
            }
            // With many partitions, the queue can be full before any of their batches is.
            self.producer.flush(Duration::ZERO).ok();
            self.pause()?;
        }
    }

    /// Makes sure that nothing sent after this counts unless all before it does.
    pub fn barrier(&self) -> Attempt<()> {
        if self.transactional { Ok(()) } else { self.drain() }
    }

    /// Makes all that was sent visible and durable.
    pub fn commit(&mut self) -> Attempt<()> {
        self.drain()?;
        while self.in_transaction {
            // With a timeout of our own we could not tell whether it had gone through.
            match self.producer.commit_transaction(Timeout::Never) {
                Ok(()) => self.in_transaction = false,
                Err(KafkaError::Transaction(error)) if error.is_retriable() => self.pause()?,
                Err(error) => return Err(self.failure("commit", &error)),
            }
        }
        Ok(())
    }

    /// Serves the client's reports, and fails if a record was not delivered.
    pub fn poll(&self) -> Attempt<()> {
        self.producer.poll(Duration::ZERO);
        match self.producer.context().undelivered() {
            Some((topic, error)) => Err(self.failure(&format!("write to {topic}"), &error)),
            None => BrokerError::check_current(self.producer.context()),
        }
    }

    fn drain(&self) -> Attempt<()> {
        // A flush that does not wait still ends the wait of `linger.ms`.
        while self.producer.flush(Duration::ZERO).is_err() {
            self.pause()?;
        }
        self.poll()
    }

    fn pause(&self) -> Attempt<()> {
        std::thread::sleep(PAUSE);
        self.poll()
    }

    fn failure(&self, what: &str, error: &KafkaError) -> BrokerError {
        self.producer.poll(Duration::from_millis(5));
        // After a fatal error, such as being fenced, every call fails with the same bare code.
        match self.producer.client().fatal_error() {
            Some((RDKafkaErrorCode::Fenced | RDKafkaErrorCode::ProducerFenced, _)) => BrokerError::retryable(format!(
                "cannot {what}: fenced, because another instance took the pipeline over or the transaction timed out"
            )),
            Some((code, explanation)) => BrokerError::explained(what, code, &explanation, self.producer.context()),
            None => BrokerError::of(what, error, self.producer.context()),
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // An open transaction blocks readers. If this fails, the next owner or the broker aborts it.
        if self.in_transaction && self.producer.client().fatal_error().is_none() {
            self.producer.purge(PurgeConfig::default().queue().inflight());
            self.producer.flush(Duration::from_secs(1)).ok();
            self.producer.abort_transaction(Duration::from_secs(1)).ok();
        }
    }
}
