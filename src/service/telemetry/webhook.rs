//! The counts of one pipeline's webhook, and the log lines that go with them.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use metrics::{Counter, Gauge, Histogram};

use super::catalogue::{full_name, gauge};
use super::log_limit::LogLimit;
use crate::types::time::Span;

/// What became of a notification.
#[derive(Debug, Clone, Copy)]
pub enum Delivery {
    /// The receiver accepted it.
    Delivered,
    /// Its event is older than `--webhook-max-age`.
    Expired,
    /// The receiver objects to its body.
    Refused,
    /// The outbox was full.
    Overflow,
}

/// In the order of [`Delivery`].
const OUTCOMES: [&str; 4] = ["delivered", "expired", "refused", "overflow"];

/// Clones share the counts.
#[derive(Clone)]
pub struct WebhookMeters {
    outcomes: [Counter; 4],
    failures: Counter,
    pending: Gauge,
    durations: Histogram,
    max_age: Span,
    log_limit: Arc<Mutex<LogLimit>>,
}

impl WebhookMeters {
    /// Registers the series, so that their first increase shows.
    pub fn new(pipeline: &str, max_age: Span) -> Self {
        let name = || pipeline.to_owned();
        let total = || full_name("webhook_notifications_total");
        Self {
            outcomes: OUTCOMES.map(|outcome| metrics::counter!(total(), "pipeline" => name(), "outcome" => outcome)),
            failures: metrics::counter!(full_name("webhook_failures_total"), "pipeline" => name()),
            pending: gauge("webhook_pending", pipeline),
            durations: metrics::histogram!(full_name("webhook_duration_seconds"), "pipeline" => name()),
            max_age,
            log_limit: Arc::default(),
        }
    }

    /// A notification is finished with.
    pub fn count(&self, delivery: Delivery) {
        self.outcomes[delivery as usize].increment(1);
        let why = match delivery {
            Delivery::Delivered => return,
            Delivery::Expired => &format!("they are older than --webhook-max-age {}", self.max_age),
            Delivery::Refused => "the receiver refuses their content",
            Delivery::Overflow => "too many are waiting for the receiver",
        };
        if self.may_log(OUTCOMES[delivery as usize]) {
            tracing::warn!("some events are not posted to the webhook, because {why}");
        }
    }

    /// A request failed.
    pub fn failed(&self, reason: &str) {
        self.failures.increment(1);
        if self.may_log("failure") {
            tracing::warn!("the webhook {reason}");
        }
    }

    /// Records how long `request` takes.
    pub fn time<T>(&self, request: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let outcome = request();
        self.durations.record(began.elapsed());
        outcome
    }

    /// How many notifications wait.
    pub fn set_pending(&self, count: usize) {
        self.pending.set(count as f64);
    }

    fn may_log(&self, subject: &'static str) -> bool {
        self.log_limit.lock().unwrap_or_else(PoisonError::into_inner).allows(subject)
    }
}
