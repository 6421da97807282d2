//! One pipeline's thread: it waits to be assigned the pipeline, runs sessions, and tries again when one fails.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::control::Control;
use super::pipeline::Pipeline;
use super::probe;
use super::reload::Reloader;
use super::resume::{Resumed, Role};
use super::session::Session;
use super::setup::PipelineSetup;
use super::status::{Assignment, SharedStatus};
use super::transport::TopicAdmin;
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::telemetry::Meters;
use crate::service::web::State;

/// How long a stop, a reload or an assignment can go unnoticed.
const TICK: Duration = Duration::from_millis(20);
/// A few times within the period of a readiness probe.
const STANDBY_CHECK_PERIOD: Duration = Duration::from_secs(2);
/// Time for an instance that was frozen and replaced to learn of it, before it would fence its successor.
const PAUSE_AFTER_RETRYABLE: Duration = Duration::from_secs(2);
/// Somebody has to change something first, and each try may read a large graph.
const PAUSE_AFTER_FATAL: Duration = Duration::from_secs(30);
/// A run to the end of the topic is a batch job, which should fail rather than wait for ever.
const ATTEMPTS_UNTIL_END: u32 = 3;

pub struct Worker<'a> {
    pub pipeline: &'a Pipeline,
    pub status: &'a SharedStatus,
    pub control: &'a Control,
    pub until_end: bool,
    /// Whether to keep the graph in memory on standby, which an instance with many pipelines cannot afford.
    pub keeps_setup: bool,
}

/// What a worker keeps from one attempt to the next.
struct WorkerState<'a> {
    meters: Meters,
    setup: Option<PipelineSetup>,
    reloader: Reloader<'a>,
    /// Attempts in a row that made no progress.
    failures: u32,
    /// Whether it has restored a saved state with its settings since the last failure.
    can_resume: bool,
}

impl WorkerState<'_> {
    fn poll_files(&mut self) -> bool {
        self.reloader.poll(self.setup.as_mut(), None, &mut self.meters)
    }
}

impl Worker<'_> {
    /// Runs until the service stops or, with `until_end`, the pipeline has ended or failed.
    pub fn run(&self, meters: Meters) {
        let setup = self.pipeline.given.clone();
        let reloader = Reloader::new(self.pipeline, self.control);
        let mut state = WorkerState { meters, setup, reloader, failures: 0, can_resume: false };
        while !self.control.is_stopped() {
            // A bug in one pipeline must not stop the others. Nothing of a session outlives it.
            let outcome = catch_unwind(AssertUnwindSafe(|| self.attempt(&mut state)));
            let error = match outcome.unwrap_or_else(|_| Err(BrokerError::fatal("it has panicked, which is a bug"))) {
                Ok(()) if self.until_end => break,
                Ok(()) => continue,
                Err(error) => error,
            };
            state.failures += 1;
            state.can_resume = false;
            match error {
                BrokerError::Retryable(error) if !self.until_end || state.failures < ATTEMPTS_UNTIL_END => {
                    state.meters.health.enter(State::Retrying, Some(error.to_string()));
                    self.pause(PAUSE_AFTER_RETRYABLE, &mut state);
                }
                error => {
                    state.meters.health.enter(State::Failed, Some(error.to_string()));
                    self.status.lock().failure = Some(error.into_error());
                    // Another instance may be able to run it.
                    self.status.lock().is_candidate = false;
                    if self.until_end {
                        return;
                    }
                    self.pause(PAUSE_AFTER_FATAL, &mut state);
                    // Its files may have been corrected meanwhile.
                    state.setup = self.pipeline.given.clone();
                }
            }
            state.meters.restarted();
        }
        state.meters.health.enter(State::Stopped, None);
    }

    /// Gets ready, waits to own the pipeline, and runs it until it is no longer wanted here.
    fn attempt(&self, state: &mut WorkerState) -> Attempt<()> {
        if !state.can_resume {
            // Bad files should show before anything is created on the cluster, and on a standby too.
            state.reloader.setup(&mut state.setup)?;
            self.pipeline.topics.prepare(&*self.pipeline.transport.admin()?, &self.pipeline.options.output)?;
        }
        self.stand_by(state)?;
        if self.control.is_stopped() {
            return Ok(());
        }
        self.status.lock().is_candidate = true;
        let WorkerState { meters, setup, reloader, failures, can_resume } = state;
        let setup = reloader.setup(setup)?;
        let mut session = Session::open(self.pipeline, setup, self.until_end, meters)?;
        self.status.lock().failure = None;
        *can_resume = true;
        let sealed_at_first = session.machine.next_layer();
        loop {
            session.turn(setup, meters)?;
            if !self.until_end || session.machine.next_layer() != sealed_at_first {
                *failures = 0;
            }
            reloader.poll(Some(setup), Some(&mut session.machine), meters);
            if session.is_finished() {
                session.finish(meters)?;
                // Brokers answer a commit before readers can see it. A new writer has to wait until they can.
                return self.pipeline.destination().map(drop);
            }
            if session.machine.has_quiet_names() && self.status.is_owned() {
                session.close_with_full_state(meters)?;
                reloader.forget_names(setup);
                session = Session::open(self.pipeline, setup, self.until_end, meters)?;
            }
            if self.control.is_stopped() {
                return session.close(meters);
            }
            if !self.status.is_owned() {
                tracing::info!("the group has taken the pipeline from this instance");
                // With no fence, a last commit could overwrite the next owner's.
                return if self.pipeline.is_exactly_once() { session.close(meters) } else { Ok(()) };
            }
        }
    }

    /// Waits until the pipeline is this instance's, or the service stops.
    fn stand_by(&self, state: &mut WorkerState) -> Attempt<()> {
        let clock = &self.pipeline.clock;
        let is_waiting = || !self.status.is_owned() && !self.control.is_stopped();
        if is_waiting() {
            state.meters.set_owned(false);
            let admin = self.pipeline.transport.admin()?;
            let mut next_check = Duration::ZERO;
            let mut checked_state_end = None;
            while is_waiting() {
                if clock.uptime() >= next_check {
                    self.check_standby(&*admin, &mut checked_state_end, state)?;
                    self.status.lock().is_candidate = true;
                    next_check = clock.uptime() + STANDBY_CHECK_PERIOD;
                }
                let assignment = self.status.lock().assignment.clone();
                match assignment {
                    Assignment::OtherInstance => {
                        self.status.lock().failure = None;
                        state.meters.health.enter(State::Standby, None);
                        state.setup.take_if(|_| !self.keeps_setup && self.pipeline.given.is_none());
                    }
                    Assignment::Stuck(why) => state.meters.health.enter(State::Retrying, Some(why)),
                    Assignment::Pending | Assignment::ThisInstance => {}
                }
                state.poll_files();
                clock.sleep(TICK);
            }
            state.meters.health.enter(State::Starting, None);
        }
        state.meters.set_owned(self.status.is_owned());
        Ok(())
    }

    /// Fails unless this instance could take over. Otherwise a rolling update would replace every good instance.
    ///
    /// `checked_end` is where the state topic ended at the last check.
    fn check_standby(
        &self,
        admin: &dyn TopicAdmin,
        checked_end: &mut Option<i64>,
        state: &mut WorkerState,
    ) -> Attempt<()> {
        let topic = &self.pipeline.topics.state;
        // This also fails on an instance that has lost its pipelines because it cannot reach the brokers.
        let end = probe::state_end(admin, topic, checked_end.unwrap_or(0))?.map_err(BrokerError::retryable)?;
        // Until there is a state, another instance may yet write one with other settings.
        if checked_end.replace(end) != Some(end) && !state.can_resume {
            let setup = state.reloader.setup(&mut state.setup)?;
            state.can_resume = Resumed::read(self.pipeline, setup, admin, Role::Standby, false)?.has_state;
        }
        Ok(())
    }

    /// Waits for `length`, or until the service stops or has something to reload.
    fn pause(&self, length: Duration, state: &mut WorkerState) {
        let clock = &self.pipeline.clock;
        let until = clock.uptime() + length;
        while clock.uptime() < until && !self.control.is_stopped() && !state.poll_files() {
            state.meters.set_owned(self.status.is_owned());
            clock.sleep(TICK);
        }
    }
}
