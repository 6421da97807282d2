//! Starts a worker for each pipeline, and tells each whether the consumer group has given it to us.
//!
//! Every instance subscribes to the pipelines' state topics, and whoever is assigned one owns that
//! pipeline. The group only spreads the work: it is the transactional id that keeps an old owner out.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::worker::{Worker, WorkerStatus};
use super::{Control, Pipeline};
use crate::error::{Error, Result};
use crate::io::kafka::{BrokerError, GroupMember};
use crate::service::telemetry::Meters;
use crate::service::web::Board;

const TICK: Duration = Duration::from_millis(20);
/// How long pipelines that are ready wait for those that are not, since each bid costs a rebalance.
const BID_DELAY: Duration = Duration::from_secs(2);
/// How long a stop waits for the last commits. With the brokers down they would never end.
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
const MAX_DEAD_SHARE: f64 = 0.5;

/// Who runs the pipelines, and for how long.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Mode {
    /// The instances in this consumer group share them, until stopped.
    Shared(String),
    /// This instance runs them all, until stopped.
    Alone,
    /// This instance runs them all to the present end of their topics, and closes what is open.
    UntilEnd,
}

struct WorkerHandle {
    pipeline: Arc<Pipeline>,
    post: Arc<WorkerStatus>,
    thread: JoinHandle<()>,
}

/// Runs `pipelines` until `control` stops them, they have all ended, or they have all failed.
pub fn run(pipelines: Vec<Pipeline>, mode: &Mode, board: &Board, control: &Control) -> Result<()> {
    check_apart(&pipelines, mode)?;
    let mut sharing = match (mode, pipelines.first()) {
        (Mode::Shared(group), Some(first)) => Some(Sharing::new(GroupMember::new(&first.cluster, group)?)),
        _ => None,
    };
    let keeps_warm = pipelines.len() == 1;
    let handles: Vec<_> =
        pipelines.into_iter().map(|each| start(each, mode, keeps_warm, board, control)).collect::<Result<_>>()?;
    let all_failed = || handles.iter().all(|handle| handle.post.failure().is_some());
    let all_ended = || handles.iter().all(|handle| handle.thread.is_finished());
    let mut outcome = Ok(());
    while outcome.is_ok() && !(control.is_stopped() || all_failed() || all_ended()) {
        match &mut sharing {
            Some(sharing) => outcome = sharing.poll(&handles),
            None => std::thread::sleep(TICK),
        }
    }
    if all_failed() || *mode == Mode::UntilEnd {
        let failure = |handle: &WorkerHandle| {
            Some(handle.post.failure().clone()?.at(format_args!("pipeline {}", handle.pipeline.name)))
        };
        outcome = outcome.and(handles.iter().find_map(failure).map_or(Ok(()), Err));
    }
    control.stop();
    // Leaving the group hands the pipelines on at once, so it comes after their last commits.
    if !within(STOP_TIMEOUT, all_ended) {
        tracing::warn!("stopping before Kafka has answered; the next start repeats what was not committed");
    }
    let leaving = std::thread::spawn(move || drop(sharing));
    within(STOP_TIMEOUT / 5, || leaving.is_finished());
    outcome
}

fn start(pipeline: Pipeline, mode: &Mode, keeps_warm: bool, board: &Board, control: &Control) -> Result<WorkerHandle> {
    let pipeline = Arc::new(pipeline);
    let post = Arc::new(WorkerStatus::default());
    post.owned.store(!matches!(mode, Mode::Shared(_)), Relaxed);
    let max_dead_share = pipeline.options.stream.max_dead_share.unwrap_or(MAX_DEAD_SHARE);
    let meters = Meters::new(&pipeline.name, board.add(&pipeline.name), max_dead_share);
    let shared = (Arc::clone(&pipeline), Arc::clone(&post), control.clone());
    let until_end = *mode == Mode::UntilEnd;
    let thread = std::thread::Builder::new().name(pipeline.name.clone()).spawn(move || {
        let (pipeline, post, control) = &shared;
        let _entered = tracing::error_span!("pipeline", name = %pipeline.name).entered();
        Worker { pipeline, post, control, until_end, keeps_warm }.run(meters);
    });
    let thread = thread.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))?;
    Ok(WorkerHandle { pipeline, post, thread })
}

fn check_apart(pipelines: &[Pipeline], mode: &Mode) -> Result<()> {
    for (one, other) in pipelines.iter().flat_map(|one| pipelines.iter().map(move |other| (one, other))) {
        let both = || format!("the pipelines {} and {}", one.name, other.name);
        if one.name != other.name && other.topics.all().any(|topic| topic == one.topics.state) {
            let topic = &one.topics.state;
            return Err(Error::usage(format!("{} both use {topic}; a state topic belongs to one alone", both())));
        }
        if matches!(mode, Mode::Shared(_)) && one.cluster.brokers() != other.cluster.brokers() {
            return Err(Error::usage(format!("{} have different brokers; give each cluster a config", both())));
        }
    }
    Ok(())
}

fn within(timeout: Duration, holds: impl Fn() -> bool) -> bool {
    let began = Instant::now();
    while !holds() && began.elapsed() < timeout {
        std::thread::sleep(TICK / 4);
    }
    holds()
}

/// This instance's part in the group.
struct Sharing {
    member: GroupMember,
    /// How many pipelines the last bid was for, and since when more have been ready.
    bid_for: usize,
    outdated_since: Option<Instant>,
}

impl Sharing {
    fn new(member: GroupMember) -> Self {
        Self { member, bid_for: 0, outdated_since: None }
    }

    fn poll(&mut self, handles: &[WorkerHandle]) -> Result<()> {
        let prepared = handles.iter().filter(|handle| handle.post.prepared.load(Relaxed));
        let topics: Vec<_> = prepared.map(|handle| handle.pipeline.topics.state.as_str()).collect();
        if topics.len() > self.bid_for {
            let waited = self.outdated_since.get_or_insert_with(Instant::now).elapsed();
            if topics.len() == handles.len() || waited >= BID_DELAY {
                self.member.bid(&topics).map_err(BrokerError::into_error)?;
                (self.bid_for, self.outdated_since) = (topics.len(), None);
            }
        }
        let polled = self.member.poll(TICK);
        let settled = self.member.is_settled() && self.outdated_since.is_none();
        for handle in handles {
            handle.post.owned.store(self.member.holds(&handle.pipeline.topics.state), Relaxed);
            handle.post.settled.store(settled && topics.contains(&&*handle.pipeline.topics.state), Relaxed);
        }
        match polled {
            Err(BrokerError::Fatal(error)) => Err(error),
            // librdkafka keeps trying, and the pipelines report an outage themselves.
            Ok(()) | Err(BrokerError::Retryable(_)) => Ok(()),
        }
    }
}
