//! One pipeline's thread: it waits to be given the pipeline, runs sessions, and tries again when one fails.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::session::Session;
use super::{Control, Pipeline, PipelineSetup};
use crate::engine::machine::Machine;
use crate::error::Error;
use crate::io::kafka::{Admin, Attempt, BrokerError};
use crate::service::telemetry::Meters;
use crate::service::web::State;

const TICK: Duration = Duration::from_millis(20);
const STANDBY_CHECK_PERIOD: Duration = Duration::from_secs(2);
/// Time for an instance that was frozen and replaced to hear of it, before it would fence its successor.
const PAUSE_AFTER_PASSING: Duration = Duration::from_secs(2);
const PAUSE_AFTER_LASTING: Duration = Duration::from_secs(30);
/// A run to the end of the topic is a batch job, which should fail rather than wait for ever.
const ATTEMPTS_UNTIL_END: u32 = 3;

/// What a worker and the supervisor tell each other.
#[derive(Default)]
pub struct WorkerStatus {
    /// From the worker: its state topic exists, so the group can assign it.
    pub prepared: AtomicBool,
    /// From the supervisor: the pipeline is this instance's.
    pub owned: AtomicBool,
    /// From the supervisor: the group has decided, so a pipeline that is not ours is another instance's.
    pub settled: AtomicBool,
    failure: Mutex<Option<Error>>,
}

impl WorkerStatus {
    /// From the worker: why it has given up for now.
    pub fn failure(&self) -> MutexGuard<'_, Option<Error>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Worker<'a> {
    pub pipeline: &'a Pipeline,
    pub post: &'a WorkerStatus,
    pub control: &'a Control,
    pub until_end: bool,
    /// Whether to keep the graph in memory on standby, which an instance with many pipelines cannot afford.
    pub keeps_warm: bool,
}

/// What a worker carries from one attempt to the next.
struct Carried {
    meters: Meters,
    detector: Option<PipelineSetup>,
    reloads_seen: u64,
    /// Attempts in a row that got nowhere.
    failures: u32,
}

impl Worker<'_> {
    /// Runs until the service stops or, with `until_end`, the pipeline has ended or failed.
    pub fn run(&self, meters: Meters) {
        let mut carried = Carried { meters, detector: self.pipeline.given.clone(), reloads_seen: 0, failures: 0 };
        while !self.control.is_stopped() {
            // A bug in one pipeline must not take the others with it. Nothing of a session outlives it.
            let outcome = catch_unwind(AssertUnwindSafe(|| self.attempt(&mut carried)));
            let trouble = match outcome.unwrap_or_else(|_| Err(BrokerError::fatal("it has panicked, which is a bug"))) {
                Ok(()) if self.until_end => break,
                Ok(()) => continue,
                Err(trouble) => trouble,
            };
            carried.failures += 1;
            match trouble {
                BrokerError::Retryable(error) if !self.until_end || carried.failures < ATTEMPTS_UNTIL_END => {
                    carried.meters.health.enter(State::Retrying, Some(error.to_string()));
                    self.pause(PAUSE_AFTER_PASSING, &mut carried);
                }
                trouble => {
                    let error = trouble.into_error();
                    carried.meters.health.enter(State::Failed, Some(error.to_string()));
                    *self.post.failure() = Some(error);
                    if self.until_end {
                        return;
                    }
                    self.pause(PAUSE_AFTER_LASTING, &mut carried);
                    // Its files may have been mended meanwhile.
                    carried.detector = self.pipeline.given.clone();
                }
            }
            carried.meters.restarted();
        }
        carried.meters.health.enter(State::Stopped, None);
    }

    /// Gets ready, waits to own the pipeline, and works it until it is no longer wanted here.
    fn attempt(&self, carried: &mut Carried) -> Attempt<()> {
        let Pipeline { options, cluster, topics, .. } = self.pipeline;
        // Bad files should show before anything is created on the cluster, and on a standby too.
        if carried.detector.is_none() && !self.post.prepared.load(Relaxed) {
            carried.detector = Some(PipelineSetup::read(options)?);
        }
        if !self.post.prepared.load(Relaxed) || carried.failures > 0 {
            topics.prepare(&Admin::new(cluster)?, &options.output)?;
            self.post.prepared.store(true, Relaxed);
        }
        self.stand_by(carried)?;
        if self.control.is_stopped() {
            return Ok(());
        }
        let Carried { meters, detector, reloads_seen, failures } = carried;
        let detector = match detector {
            Some(detector) => detector,
            None => detector.insert(PipelineSetup::read(options)?),
        };
        let mut session = Session::open(self.pipeline, detector, self.until_end, meters)?;
        *self.post.failure() = None;
        let sealed_at_first = session.machine.next_layer();
        loop {
            session.turn(detector, meters)?;
            if !self.until_end || session.machine.next_layer() != sealed_at_first {
                *failures = 0;
            }
            if self.control.take_reload(reloads_seen) {
                self.reload(detector, Some(&mut session.machine), meters);
            }
            if session.is_finished() {
                session.commit(meters)?;
                tracing::info!("reached the end of the input");
                session.close(meters)?;
                // Brokers answer a commit before readers can see it. A new writer has to wait until they can.
                return self.pipeline.writer().map(drop);
            }
            if self.control.is_stopped() {
                return session.close(meters);
            }
            if !self.post.owned.load(Relaxed) {
                tracing::info!("the group has taken the pipeline from this instance");
                // With no fence, a last commit could land on top of the next owner's.
                return if self.pipeline.is_exactly_once() { session.close(meters) } else { Ok(()) };
            }
        }
    }

    /// Waits until the pipeline is this instance's, or the service stops.
    fn stand_by(&self, carried: &mut Carried) -> Attempt<()> {
        let is_waiting = || !self.post.owned.load(Relaxed) && !self.control.is_stopped();
        if is_waiting() {
            carried.meters.set_owned(false);
            let admin = Admin::new(&self.pipeline.cluster)?;
            let mut checked_at = None::<Instant>;
            while is_waiting() {
                // An instance that is cut off loses its pipelines too, and that must not pass for standing by.
                if checked_at.is_none_or(|at| at.elapsed() >= STANDBY_CHECK_PERIOD) {
                    admin.partitions(&self.pipeline.topics.state)?;
                    checked_at = Some(Instant::now());
                }
                if self.post.settled.load(Relaxed) && is_waiting() {
                    *self.post.failure() = None;
                    carried.meters.health.enter(State::Standby, None);
                    carried.detector.take_if(|_| !self.keeps_warm && self.pipeline.given.is_none());
                }
                self.take_reload(carried);
                std::thread::sleep(TICK);
            }
            carried.meters.health.enter(State::Starting, None);
        }
        carried.meters.set_owned(self.post.owned.load(Relaxed));
        Ok(())
    }

    /// Waits for `length`, or until the service stops or is asked to reload.
    fn pause(&self, length: Duration, carried: &mut Carried) {
        let began = Instant::now();
        while began.elapsed() < length && !self.control.is_stopped() && !self.take_reload(carried) {
            carried.meters.set_owned(self.post.owned.load(Relaxed));
            std::thread::sleep(TICK);
        }
    }

    fn take_reload(&self, carried: &mut Carried) -> bool {
        let asked = self.control.take_reload(&mut carried.reloads_seen);
        if let Some(detector) = carried.detector.as_mut().filter(|_| asked) {
            self.reload(detector, None, &mut carried.meters);
        }
        asked
    }

    fn reload(&self, detector: &mut PipelineSetup, mut machine: Option<&mut Machine>, meters: &mut Meters) {
        let Some(path) = &self.pipeline.options.model else {
            return tracing::info!("there is no model to read again");
        };
        meters.reloaded(detector.reload(path, &self.pipeline.options, machine.as_deref_mut()).err().as_ref());
        if let Some(machine) = machine {
            meters.panel.show_machine(machine);
        }
    }
}
