//! The thread that empties the outbox, so that a slow receiver never delays detection.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::client::{Client, Failure};
use super::notification::Notification;
use super::outbox::Outbox;
use crate::service::telemetry::{Delivery, WebhookMeters};
use crate::service::web::PageLinks;
use crate::types::time::{Span, Time};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
/// The longest that an alert waits after the receiver is back.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A receiver that asks for a longer pause gets this one, so that one wrong header does not stop all alerts.
const LONGEST_RETRY_AFTER: Duration = Duration::from_secs(300);
/// A body that is refused this often is dropped, since it would block all the others until it expired.
const ATTEMPTS_FOR_A_REFUSED_BODY: u32 = 3;

/// What the pipeline's thread and the sender share. Nobody holds the lock during a request.
#[derive(Default)]
pub struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
pub struct State {
    pub outbox: Outbox,
    /// The session is over, so the sender must end.
    pub closed: bool,
}

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes a change, and wakes whoever waits.
    pub fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.lock());
        self.changed.notify_all();
    }

    /// Waits for at most `timeout` until `holds`.
    pub fn wait_until(&self, timeout: Duration, holds: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(self.lock(), timeout, |state| !holds(state));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

pub struct Sender {
    pub shared: Arc<Shared>,
    pub client: Client,
    pub pipeline: String,
    pub links: PageLinks,
    pub max_age: Span,
    pub meters: WebhookMeters,
}

/// Whether an event is too old to be posted.
pub fn is_expired(notification: &Notification, max_age: Span) -> bool {
    notification.time + max_age < Time(jiff::Timestamp::now().as_microsecond())
}

impl Sender {
    /// Sends one notification at a time, until the session is over.
    pub fn run(self) {
        let mut retries = Retries::default();
        while let Some(notification) = self.next() {
            match self.attempt(&notification, &mut retries) {
                Ok(delivery) => {
                    retries.refusals = 0;
                    self.meters.count(delivery);
                    self.shared.update(|state| state.outbox.remove(&notification));
                }
                Err(pause) => drop(self.shared.wait_until(pause, |state| state.closed)),
            }
        }
    }

    fn next(&self) -> Option<Arc<Notification>> {
        loop {
            let state = self.shared.wait_until(LONGEST_PAUSE, |state| state.closed || state.outbox.next().is_some());
            match state.outbox.next() {
                _ if state.closed => return None,
                Some(notification) => return Some(notification),
                None => {}
            }
        }
    }

    /// What became of the notification, or how long to wait before the next attempt.
    fn attempt(&self, notification: &Notification, retries: &mut Retries) -> Result<Delivery, Duration> {
        if is_expired(notification, self.max_age) {
            return Ok(Delivery::Expired);
        }
        let link = self.links.to(&self.pipeline, notification.alert.as_deref());
        let body = notification.body(&self.pipeline, &link);
        match self.meters.time(|| self.client.post(&body)) {
            Ok(()) => {
                if std::mem::take(retries).failures > 0 {
                    tracing::info!("the webhook accepts notifications again");
                }
                Ok(Delivery::Delivered)
            }
            Err(failure) => {
                self.meters.failed(&failure.reason);
                retries.pause_after(&failure).map_or(Ok(Delivery::Refused), Err)
            }
        }
    }
}

#[derive(Default)]
struct Retries {
    /// Failed requests since the last success.
    failures: u32,
    /// How often the present body was refused.
    refusals: u32,
}

impl Retries {
    /// `None` when the notification should be dropped.
    fn pause_after(&mut self, failure: &Failure) -> Option<Duration> {
        let doubled = FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(self.failures)).min(LONGEST_PAUSE);
        self.failures = self.failures.saturating_add(1);
        self.refusals += u32::from(failure.is_about_body);
        let asked = failure.retry_after.unwrap_or_default().min(LONGEST_RETRY_AFTER);
        (self.refusals < ATTEMPTS_FOR_A_REFUSED_BODY).then_some(doubled.max(asked))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pauses(count: usize, is_about_body: bool, retry_after: Option<u64>) -> Vec<Option<f64>> {
        let retry_after = retry_after.map(Duration::from_secs);
        let failure = Failure { reason: String::new(), is_about_body, retry_after };
        let mut retries = Retries::default();
        (0..count).map(|_| retries.pause_after(&failure).map(|pause| pause.as_secs_f64())).collect()
    }

    #[test]
    fn pauses_double_up_to_a_limit_and_only_a_refused_body_is_given_up() {
        let outage = pauses(100, false, None);
        assert_eq!(outage[..7], [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 30.0].map(Some));
        assert_eq!(outage[99], Some(30.0));
        assert_eq!(pauses(3, true, None), [Some(0.5), Some(1.0), None]);
        assert_eq!([pauses(1, false, Some(7))[0], pauses(1, false, Some(u64::MAX))[0]], [Some(7.0), Some(300.0)]);
    }
}
