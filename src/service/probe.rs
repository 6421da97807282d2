//! Asks where the input ends, on a thread of its own: for lag, for idleness and for new partitions.

use std::time::Duration;

use crossbeam::channel::{self, Receiver};

use super::clock;
use crate::io::kafka::{Admin, Attempt, BrokerError};
use crate::service::telemetry::{Concern, Health};
use crate::types::time::{Span, Time};

const PERIOD: Duration = Duration::from_millis(250);
/// A longer time between two answers is an outage.
const LONGEST_GAP: Span = Span(3 * Span::SECOND.0);

/// The end offset of each partition of each input topic.
pub struct Ends {
    pub asked_at: Time,
    /// When the last outage ended, if there has been one.
    pub recovered_at: Option<Time>,
    pub offsets: Vec<Vec<i64>>,
}

impl Ends {
    /// With `must_exist`, a missing topic is not waited for.
    pub fn ask(admin: &Admin, topics: &[String], must_exist: bool) -> Attempt<Self> {
        let asked_at = clock();
        let of_topic = |topic: &String| match admin.partitions(topic)? {
            Some(partitions) => admin.ends(topic, partitions),
            None => {
                let missing = format!("there is no topic {topic}; create it, or check its name");
                Err(if must_exist { BrokerError::fatal(missing) } else { BrokerError::retryable(missing) })
            }
        };
        Ok(Self { asked_at, recovered_at: None, offsets: topics.iter().map(of_topic).collect::<Attempt<_>>()? })
    }
}

/// Dropping it ends the thread, without waiting for a request that hangs.
pub struct Probe {
    answers: Receiver<Ends>,
    _alive: channel::Sender<()>,
}

impl Probe {
    /// It also reports brokers that do not answer, which the session cannot while its commit is blocked.
    pub fn start(admin: Admin, topics: Vec<String>, health: Health) -> Self {
        let (sender, answers) = channel::bounded(1);
        let (alive, dropped) = channel::bounded::<()>(0);
        let session = std::thread::current();
        let span = tracing::Span::current();
        std::thread::spawn(move || {
            let _entered = span.enter();
            let is_wanted = |wait| dropped.recv_timeout(wait).is_err_and(|error| error.is_timeout());
            let mut answered_at = clock();
            let mut recovered_at = None;
            while is_wanted(PERIOD) {
                let answer = Ends::ask(&admin, &topics, false);
                if !is_wanted(Duration::ZERO) {
                    return;
                }
                health.set(
                    Concern::Brokers,
                    answer.as_ref().err().map(|trouble| trouble.clone().into_error().to_string()),
                );
                let Ok(ends) = answer else { continue };
                if std::mem::replace(&mut answered_at, clock()) + LONGEST_GAP < answered_at {
                    recovered_at = Some(answered_at);
                }
                if sender.try_send(Ends { recovered_at, ..ends }).is_ok() {
                    session.unpark();
                }
            }
        });
        Self { answers, _alive: alive }
    }

    pub fn take(&self) -> Option<Ends> {
        self.answers.try_recv().ok()
    }
}
