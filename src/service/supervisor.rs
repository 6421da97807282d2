//! Starts a worker for each pipeline, and tells each whether the consumer group has assigned it to this instance.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use super::clock::Clock;
use super::control::Control;
use super::pipeline::Pipeline;
use super::sharing::Sharing;
use super::status::{Assignment, SharedStatus};
use super::worker::Worker;
use crate::error::{Error, Result};
use crate::io::kafka::BrokerError;
use crate::service::telemetry::Meters;
use crate::service::web::Board;

/// How long a stop or a failure can go unnoticed.
const TICK: Duration = Duration::from_millis(20);
/// How long a stop waits for the last commits. With the brokers down they would never end.
const STOP_TIMEOUT: Duration = Duration::from_secs(10);
/// The default of `--max-dead-share`.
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
    status: Arc<SharedStatus>,
    thread: JoinHandle<()>,
}

/// Runs `pipelines` until `control` stops them, they have all ended, or they have all failed.
pub fn run(pipelines: Vec<Pipeline>, mode: &Mode, board: &Board, control: &Control) -> Result<()> {
    check_apart(&pipelines, mode)?;
    let Some(first) = pipelines.first() else { return Ok(()) };
    let clock = Arc::clone(&first.clock);
    let mut sharing = match mode {
        Mode::Shared(group) => Some(Sharing::new(first, group).map_err(BrokerError::into_error)?),
        Mode::Alone | Mode::UntilEnd => None,
    };
    let keeps_setup = pipelines.len() == 1;
    let handles: Vec<_> =
        pipelines.into_iter().map(|each| start(each, mode, keeps_setup, board, control)).collect::<Result<_>>()?;
    let statuses: Vec<_> = handles.iter().map(|each| (each.pipeline.topics.state.as_str(), &*each.status)).collect();
    let all_failed = || handles.iter().all(|handle| handle.status.lock().failure.is_some());
    let all_ended = || handles.iter().all(|handle| handle.thread.is_finished());
    let mut outcome = Ok(());
    while outcome.is_ok() && !(control.is_stopped() || all_failed() || all_ended()) {
        match &mut sharing {
            Some(sharing) => outcome = sharing.poll(&statuses, TICK).map_err(BrokerError::into_error),
            None => clock.sleep(TICK),
        }
    }
    if all_failed() || *mode == Mode::UntilEnd {
        let failure = |handle: &WorkerHandle| {
            Some(handle.status.lock().failure.clone()?.at(format_args!("pipeline {}", handle.pipeline.name)))
        };
        outcome = outcome.and(handles.iter().find_map(failure).map_or(Ok(()), Err));
    }
    control.stop();
    // Leaving the group reassigns the pipelines at once, so it comes after their last commits.
    if !within(STOP_TIMEOUT, &*clock, all_ended) {
        tracing::warn!("stopping before Kafka has answered; the next start repeats what was not committed");
    }
    let leaving = std::thread::spawn(move || drop(sharing));
    within(STOP_TIMEOUT / 5, &*clock, || leaving.is_finished());
    outcome
}

fn start(pipeline: Pipeline, mode: &Mode, keeps_setup: bool, board: &Board, control: &Control) -> Result<WorkerHandle> {
    let pipeline = Arc::new(pipeline);
    let status = Arc::new(SharedStatus::default());
    if !matches!(mode, Mode::Shared(_)) {
        status.lock().assignment = Assignment::ThisInstance;
    }
    let max_dead_share = pipeline.options.stream.max_dead_share.unwrap_or(MAX_DEAD_SHARE);
    let meters = Meters::new(&pipeline.name, board.add(&pipeline.name), max_dead_share);
    let shared = (Arc::clone(&pipeline), Arc::clone(&status), control.clone());
    let until_end = *mode == Mode::UntilEnd;
    let thread = std::thread::Builder::new().name(pipeline.name.clone()).spawn(move || {
        let (pipeline, status, control) = &shared;
        let _entered = tracing::error_span!("pipeline", name = %pipeline.name).entered();
        Worker { pipeline, status, control, until_end, keeps_setup }.run(meters);
    });
    let thread = thread.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))?;
    Ok(WorkerHandle { pipeline, status, thread })
}

fn check_apart(pipelines: &[Pipeline], mode: &Mode) -> Result<()> {
    for (one, other) in pipelines.iter().flat_map(|one| pipelines.iter().map(move |other| (one, other))) {
        let both = || format!("the pipelines {} and {}", one.name, other.name);
        if one.name != other.name && other.topics.all().any(|topic| topic == one.topics.state) {
            let topic = &one.topics.state;
            return Err(Error::usage(format!("{} both use {topic}; a state topic belongs to one pipeline", both())));
        }
        if matches!(mode, Mode::Shared(_)) && one.brokers != other.brokers {
            return Err(Error::usage(format!("{} have different brokers; give each cluster a config", both())));
        }
    }
    Ok(())
}

fn within(timeout: Duration, clock: &dyn Clock, holds: impl Fn() -> bool) -> bool {
    let until = clock.uptime() + timeout;
    while !holds() && clock.uptime() < until {
        clock.sleep(TICK / 4);
    }
    holds()
}
