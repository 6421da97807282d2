//! A producer that checks the delivery of every record it takes.

use std::time::Duration;

use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{BaseProducer, BaseRecord, Producer};

use crate::error::{Error, Result};
use crate::io::kafka::{BrokerError, Cluster, Context};

/// Short, because a sender that waits for room in the queue is idle for this long.
const POLL: Duration = Duration::from_millis(2);
/// Polling is rare enough to cost little, and frequent enough to notice a failed delivery early.
const RECORDS_BETWEEN_POLLS: u64 = 256;
const DEFAULTS: [(&str, &str); 3] = [
    // Or a retry could repeat or reorder records.
    ("enable.idempotence", "true"),
    ("queue.buffering.max.kbytes", "65536"),
    ("message.timeout.ms", "60000"),
];

/// Sends records to one topic. A full queue makes the sender wait.
pub struct Outbox {
    producer: BaseProducer<Context>,
    topic: String,
    sent: u64,
}

impl Outbox {
    pub fn new(cluster: &Cluster, topic: &str) -> Result<Self> {
        Ok(Self { producer: cluster.client(&DEFAULTS)?, topic: topic.into(), sent: 0 })
    }

    /// The record is stamped now: retention would delete one with an old event time.
    pub fn send(&mut self, key: Option<&str>, partition: Option<i32>, payload: &[u8]) -> Result<()> {
        loop {
            let record = BaseRecord { key, partition, payload: Some(payload), ..BaseRecord::to(&self.topic) };
            match self.producer.send(record) {
                Ok(()) => break,
                Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), _)) => self.poll(POLL)?,
                Err((cause, _)) => return Err(self.failure(&cause)),
            }
        }
        self.sent += 1;
        if self.sent.is_multiple_of(RECORDS_BETWEEN_POLLS) { self.poll(Duration::ZERO) } else { Ok(()) }
    }

    /// Handles delivery reports for `span`, and fails if any record was not delivered.
    pub fn poll(&self, span: Duration) -> Result<()> {
        self.producer.poll(span);
        self.producer.context().undelivered().map_or(Ok(()), |(_, cause)| Err(self.failure(&cause)))
    }

    /// Waits until the brokers have every record, and says how many. `message.timeout.ms` bounds the wait.
    pub fn finish(self) -> Result<u64> {
        while self.producer.in_flight_count() > 0 {
            self.poll(POLL)?;
        }
        self.poll(Duration::ZERO).map(|()| self.sent)
    }

    fn failure(&self, cause: &KafkaError) -> Error {
        let topic = &self.topic;
        let sent = self.sent;
        let what = format_args!("publish to {topic}, which may hold some of the {sent} records sent so far");
        match cause.rdkafka_error_code() {
            Some(code @ (RDKafkaErrorCode::MessageSizeTooLarge | RDKafkaErrorCode::MessageBatchTooLarge)) => {
                Error::failure(format!("cannot {what}: {code}; give a smaller --batch, or -X batch.size=BYTES"))
            }
            _ => BrokerError::of(what, cause, self.producer.context()).into_error(),
        }
    }
}
