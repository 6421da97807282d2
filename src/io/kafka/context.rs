//! What librdkafka says on the side: logs, connection errors, failed deliveries and rebalances.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::{BaseConsumer, ConsumerContext, Rebalance};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{DeliveryResult, ProducerContext};
use rdkafka::{ClientContext, Message};

/// How long a connection error is offered as the cause of other failures.
const CAUSE_LIFETIME: Duration = Duration::from_secs(60);

/// The context of every client. It keeps the causes that librdkafka's return codes leave out.
#[derive(Default)]
pub struct Context {
    connection_error: Mutex<Option<(Instant, String)>>,
    undelivered: Mutex<Option<(String, KafkaError)>>,
    /// Whether the last that the consumer heard from its group was an assignment, if only an empty one.
    pub(super) assigned: AtomicBool,
}

impl Context {
    /// Why a connection failed lately, such as a refused password.
    pub fn connection_error(&self) -> Option<String> {
        lock(&self.connection_error).clone().filter(|(at, _)| at.elapsed() < CAUSE_LIFETIME).map(|(_, why)| why)
    }

    /// The topic and error of the first record that could not be delivered.
    pub fn undelivered(&self) -> Option<(String, KafkaError)> {
        lock(&self.undelivered).clone()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl ClientContext for Context {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        // One set of settings serves all kinds of client, and whoever meets a failed connection reports it once.
        let expected = matches!(facility, "CONFWARN" | "FAIL");
        if level as i32 <= RDKafkaLogLevel::Warning as i32 && !expected {
            tracing::warn!(target: "librdkafka", "{facility}: {message}");
        } else {
            tracing::debug!(target: "librdkafka", "{facility}: {message}");
        }
    }

    fn error(&self, error: KafkaError, reason: &str) {
        tracing::debug!(target: "librdkafka", "{error}: {reason}");
        use RDKafkaErrorCode::{Authentication, BrokerTransportFailure, Resolve, SSL};
        if matches!(error.rdkafka_error_code(), Some(Authentication | BrokerTransportFailure | Resolve | SSL)) {
            *lock(&self.connection_error) = Some((Instant::now(), reason.into()));
        }
    }
}

impl ConsumerContext for Context {
    fn post_rebalance(&self, _: &BaseConsumer<Self>, rebalance: &Rebalance<'_>) {
        self.assigned.store(matches!(rebalance, Rebalance::Assign(_)), Relaxed);
    }
}

impl ProducerContext for Context {
    type DeliveryOpaque = ();

    fn delivery(&self, result: &DeliveryResult<'_>, (): ()) {
        if let Err((error, record)) = result {
            lock(&self.undelivered).get_or_insert_with(|| (record.topic().into(), error.clone()));
        }
    }
}
