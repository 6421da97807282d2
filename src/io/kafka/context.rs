//! What librdkafka reports through callbacks: logs, connection errors, failed deliveries and rebalances.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::{BaseConsumer, ConsumerContext, Rebalance};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::{DeliveryResult, ProducerContext};
use rdkafka::{ClientContext, Message};

/// How long a connection error counts as the cause of other failures. librdkafka repeats one every 30 s.
const CAUSE_LIFETIME: Duration = Duration::from_secs(60);

/// The context of every client. It keeps the causes that librdkafka's return codes leave out.
#[derive(Default)]
pub struct Context {
    connection_error: Mutex<Option<(Instant, String)>>,
    last_error: Mutex<Option<(RDKafkaErrorCode, String)>>,
    undelivered: Mutex<Option<(String, KafkaError)>>,
    /// The certificates and keys that the client read when it was made, and when each had been modified.
    files: Vec<(PathBuf, Option<SystemTime>)>,
    /// Whether the consumer's last rebalance event was an assignment, which may be empty.
    pub(super) assigned: AtomicBool,
}

impl Context {
    pub(super) fn reading(files: impl Iterator<Item = PathBuf>) -> Self {
        Self { files: files.map(|path| (path.clone(), modified(&path))).collect(), ..Self::default() }
    }

    /// Whether a connection has failed and a certificate or key has been renewed, which only a new client reads.
    pub(super) fn is_outdated(&self) -> bool {
        self.connection_error().is_some() && self.files.iter().any(|(path, then)| modified(path) != *then)
    }

    /// What librdkafka said with `code`, if that was its last error.
    pub(super) fn explanation(&self, code: RDKafkaErrorCode) -> Option<String> {
        lock(&self.last_error).clone().filter(|(last, _)| *last == code).map(|(_, explanation)| explanation)
    }

    /// Why a connection failed recently, such as a refused password.
    pub fn connection_error(&self) -> Option<String> {
        lock(&self.connection_error).clone().filter(|(at, _)| at.elapsed() < CAUSE_LIFETIME).map(|(_, why)| why)
    }

    /// The topic and error of the first record that could not be delivered.
    pub fn undelivered(&self) -> Option<(String, KafkaError)> {
        lock(&self.undelivered).clone()
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|metadata| metadata.modified()).ok()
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
        } else {
            *lock(&self.last_error) = error.rdkafka_error_code().map(|code| (code, reason.into()));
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
