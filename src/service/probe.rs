//! Asks in the background where the topics end: for lag, idleness, new partitions and deleted topics.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use super::clock::Clock;
use super::pipeline::Pipeline;
use super::transport::{TopicAdmin, Transport};
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::telemetry::{Concern, Health};
use crate::types::time::{Span, Time};

/// Well under the default idle timeout, which it delays by up to this much.
const PERIOD: Duration = Duration::from_millis(250);
/// A longer time between two answers is an outage. A topic could be deleted and filled again within it.
const LONGEST_GAP: Span = Span(3 * Span::SECOND.0);
/// Asking for ids doubles the requests, and offsets show most deletions sooner.
const ID_PERIOD: Span = Span(2 * Span::SECOND.0);
/// A client that keeps failing is replaced this often, so that it reads a renewed certificate.
const RECONNECT_PERIOD: Span = Span(10 * Span::SECOND.0);

/// What the brokers said of each input topic.
#[derive(Clone)]
pub struct Ends {
    pub asked_at: Time,
    /// When the last outage ended, if there has been one.
    pub recovered_at: Option<Time>,
    pub topics: Vec<TopicEnds>,
}

#[derive(Clone)]
pub struct TopicEnds {
    pub id: Option<u128>,
    /// The end offset of each partition.
    pub offsets: Vec<i64>,
}

impl Ends {
    /// With `must_exist`, a missing topic is not waited for.
    pub fn ask(pipeline: &Pipeline, admin: &dyn TopicAdmin, must_exist: bool) -> Attempt<Self> {
        let asked_at = pipeline.clock.now();
        let mut topics = Vec::new();
        for (topic, _) in &pipeline.topics.inputs {
            let Some(partitions) = admin.partitions(topic)? else {
                let missing = format!("there is no topic {topic}; create it, or check its name");
                return Err(if must_exist { BrokerError::fatal(missing) } else { BrokerError::retryable(missing) });
            };
            topics.push(TopicEnds { id: admin.topic_id(topic)?, offsets: admin.ends(topic, partitions)? });
        }
        Ok(Self { asked_at, recovered_at: None, topics })
    }
}

/// What the probe has found.
#[derive(Clone)]
pub enum Finding {
    /// The last answer is recent. It is given only once.
    Current(Option<Ends>),
    /// There is no recent answer, so records that arrive could be those of another topic of the same name.
    Outage,
    /// An input topic seems to have lost records. A broker that has just started can also cause this.
    InputChanged(String),
    /// The same for the state topic.
    StateChanged(String),
}

struct Report {
    finding: Finding,
    answered_at: Time,
}

/// Dropping it ends the background task, without waiting for a request that hangs.
pub struct Probe(Arc<Mutex<Report>>);

impl Probe {
    /// It also reports brokers that do not answer, which the session cannot while its commit is blocked.
    pub fn start(pipeline: &Pipeline, admin: Box<dyn TopicAdmin>, first: Ends, health: Health) -> Self {
        let now = pipeline.clock.now();
        let report = Arc::new(Mutex::new(Report { finding: Finding::Current(None), answered_at: now }));
        let mut task = ProbeTask {
            transport: Arc::clone(&pipeline.transport),
            clock: Arc::clone(&pipeline.clock),
            admin,
            connected_at: now,
            ids_asked_at: now,
            inputs: pipeline.topics.input_names().map(String::from).collect(),
            ends: first,
            state_topic: pipeline.topics.state.clone(),
            state_end: 0,
            report: Arc::downgrade(&report),
            health,
        };
        pipeline.clock.repeat(PERIOD, Box::new(move || task.run()));
        Self(report)
    }

    pub fn take(&self, now: Time) -> Finding {
        let mut report = lock(&self.0);
        let is_old = report.answered_at + LONGEST_GAP < now;
        match &mut report.finding {
            Finding::Current(_) if is_old => Finding::Outage,
            Finding::Current(ends) => Finding::Current(ends.take()),
            changed => changed.clone(),
        }
    }
}

struct ProbeTask {
    transport: Arc<dyn Transport>,
    clock: Arc<dyn Clock>,
    admin: Box<dyn TopicAdmin>,
    connected_at: Time,
    ids_asked_at: Time,
    inputs: Vec<String>,
    /// The previous answer.
    ends: Ends,
    state_topic: String,
    state_end: i64,
    report: Weak<Mutex<Report>>,
    health: Health,
}

impl ProbeTask {
    /// Asks once. False when there is no reason to ask again.
    fn run(&mut self) -> bool {
        if self.report.strong_count() == 0 {
            return false;
        }
        let answer = self.ask();
        let Some(report) = self.report.upgrade() else { return false };
        let now = self.clock.now();
        match answer {
            Ok(Some(changed)) => {
                if let Finding::InputChanged(why) | Finding::StateChanged(why) = &changed {
                    self.health.set(Concern::Brokers, Some(why.clone()));
                }
                lock(&report).finding = changed;
                return false;
            }
            Ok(None) => {
                self.health.set(Concern::Brokers, None);
                let mut report = lock(&report);
                if report.answered_at + LONGEST_GAP < now {
                    self.ends.recovered_at = Some(now);
                }
                *report = Report { finding: Finding::Current(Some(self.ends.clone())), answered_at: now };
            }
            Err(error) => {
                self.health.set(Concern::Brokers, Some(error.to_string()));
                if self.connected_at + RECONNECT_PERIOD <= now
                    && let Ok(admin) = self.transport.admin()
                {
                    self.admin = admin;
                    self.connected_at = now;
                }
            }
        }
        true
    }

    /// Brings `ends` up to date, unless a topic has changed.
    fn ask(&mut self) -> Attempt<Option<Finding>> {
        let asked_at = self.clock.now();
        let asks_ids = self.ids_asked_at + ID_PERIOD <= asked_at;
        match state_end(&*self.admin, &self.state_topic, self.state_end)? {
            Ok(end) => self.state_end = end,
            Err(why) => return Ok(Some(Finding::StateChanged(why))),
        }
        for (topic, known) in self.inputs.iter().zip(&mut self.ends.topics) {
            let changed = || Ok(Some(Finding::InputChanged(format!("topic {topic} is missing or truncated"))));
            let Some(partitions) = self.admin.partitions(topic)? else { return changed() };
            let offsets = self.admin.ends(topic, partitions)?;
            let has_shrunk =
                partitions < known.offsets.len() || offsets.iter().zip(&known.offsets).any(|(new, old)| new < old);
            if has_shrunk || (asks_ids && known.id.is_some() && self.admin.topic_id(topic)? != known.id) {
                return changed();
            }
            known.offsets = offsets;
        }
        if asks_ids {
            self.ids_asked_at = asked_at;
        }
        self.ends.asked_at = asked_at;
        Ok(None)
    }
}

/// Where the state topic ends, or a message if it is gone or ends before `known_end`.
pub fn state_end(admin: &dyn TopicAdmin, topic: &str, known_end: i64) -> Attempt<Result<i64, String>> {
    let end = admin.partitions(topic)?.map(|_| admin.ends(topic, 1)).transpose()?.map(|ends| ends[0]);
    let lost = || format!("the state topic {topic} is missing or truncated; if the state is lost, give --start-over");
    Ok(end.filter(|&end| end >= known_end).ok_or_else(lost))
}

fn lock(report: &Mutex<Report>) -> MutexGuard<'_, Report> {
    report.lock().unwrap_or_else(PoisonError::into_inner)
}
