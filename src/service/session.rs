//! A running pipeline, from one restore until it is stopped or something fails.

use std::time::Duration;

use super::continuity;
use super::dead_letter::DeadLetter;
use super::input::Input;
use super::output::Output;
use super::pipeline::Pipeline;
use super::probe::{Finding, Probe};
use super::resume::{Resumed, Role};
use super::setup::PipelineSetup;
use super::sinks::SinkSet;
use crate::engine::machine::Machine;
use crate::io::kafka::{Attempt, BrokerError};
use crate::service::stream::Stream;
use crate::service::telemetry::Meters;
use crate::service::web::State;
use crate::types::time::Time;

/// Records and the probe wake the thread, so this only bounds how long a stop goes unnoticed.
const LONGEST_SLEEP: Duration = Duration::from_millis(50);
/// Updating the gauges costs a look at each open component.
const OBSERVE_PERIOD: Duration = Duration::from_millis(200);
/// A live stream may commit far more often than lag tools look.
const SHOW_OFFSETS_PERIOD: Duration = Duration::from_millis(500);

pub struct Session<'a> {
    pub machine: Machine,
    pipeline: &'a Pipeline,
    stream: Stream,
    input: Input<'a>,
    output: Output<'a>,
    probe: Probe,
    /// Whether layers are due that the last turn did not get to. Nothing is read meanwhile.
    sealing: bool,
    /// The end of the last outage after which the input topics were checked.
    checked_after: Option<Time>,
    observed_at: Duration,
    offsets_shown_at: Duration,
    has_unshown_offsets: bool,
}

impl<'a> Session<'a> {
    /// Fences any earlier owner, and then resumes from what it had committed.
    pub fn open(pipeline: &'a Pipeline, setup: &PipelineSetup, until_end: bool, meters: &mut Meters) -> Attempt<Self> {
        let admin = pipeline.transport.admin()?;
        let destination = pipeline.destination()?;
        let Resumed { mut machine, mut stream, input, journal, sinks, ends, has_state, warnings } =
            Resumed::read(pipeline, setup, &*admin, Role::Owner, until_end)?;
        for warning in warnings {
            tracing::warn!("{warning}");
        }
        meters.started(&machine);
        let sinks = SinkSet::restore(pipeline.sinks(meters)?, sinks, &machine);
        let mut output = Output::new(pipeline, destination, journal, sinks, machine.encoder());
        if !has_state {
            // So output without a state always means that the state was lost, and never an early crash.
            output.commit(&mut machine, &mut stream, meters)?;
        }

        let inputs = pipeline.topics.input_names().collect::<Vec<_>>().join(", ");
        let from = if has_state { "the last commit" } else { "the oldest record" };
        tracing::info!(partitions = stream.partitions().len(), "reading {inputs} from {from}");
        meters.health.enter(State::Running, None);
        let now = pipeline.clock.uptime();
        Ok(Self {
            machine,
            pipeline,
            stream,
            input,
            output,
            probe: Probe::start(pipeline, admin, ends, meters.health.clone()),
            sealing: false,
            checked_after: None,
            observed_at: now,
            offsets_shown_at: now,
            has_unshown_offsets: true,
        })
    }

    /// Reads, seals and sends a bounded amount, commits if that is due, and sleeps if there is nothing to do.
    pub fn turn(&mut self, setup: &PipelineSetup, meters: &mut Meters) -> Attempt<()> {
        let clock = &*self.pipeline.clock;
        self.stream.set_clock(clock.now());
        self.stream.follow_settings(&self.machine);
        self.input.poll()?;
        let may_read = self.follow_probe(meters)? && !self.sealing;
        let read = if may_read { self.input.read(&mut self.stream, meters) } else { Ok(false) };
        let was_sealed = self.machine.next_layer();
        let was_sealing = self.sealing;
        self.sealing = self.stream.advance(&mut self.machine, &mut self.output.events);
        self.output.send_events()?;
        self.send_dead_letters(meters)?;
        // A fetch fails when its topic was truncated or replaced. Only a commit lets the next session see that.
        if self.output.is_due(&self.stream) || matches!(read, Err(BrokerError::Retryable(_))) {
            self.commit(meters)?;
        }
        let more_to_read = read?;
        self.output.sinks.poll(&self.machine, clock.now());
        self.report(setup, meters);
        // A sealed layer may have let a partition that was ahead be read again.
        if !(more_to_read || was_sealing || self.sealing || was_sealed != self.machine.next_layer()) {
            clock.sleep(LONGEST_SLEEP);
        }
        Ok(())
    }

    /// Acts on what the probe has found. True if the input may be read.
    ///
    /// A topic that has changed only ends the session. The next one decides whether it may resume.
    fn follow_probe(&mut self, meters: &mut Meters) -> Attempt<bool> {
        if self.stream.has_ended() {
            return Ok(false);
        }
        let change = match self.probe.take(self.pipeline.clock.now()) {
            Finding::Outage => return Ok(false),
            Finding::Current(None) => return Ok(true),
            Finding::Current(Some(ends)) => {
                let mut found = Vec::new();
                if std::mem::replace(&mut self.checked_after, ends.recovered_at) != ends.recovered_at {
                    found = continuity::find(self.pipeline, &*self.pipeline.transport.admin()?, &self.stream)?;
                }
                let Some(discontinuity) = found.into_iter().next() else {
                    self.input.note_ends(&mut self.stream, &ends);
                    return Ok(true);
                };
                discontinuity.cause
            }
            Finding::InputChanged(why) => why,
            Finding::StateChanged(why) => return Err(BrokerError::retryable(why)),
        };
        // The records since the last commit may no longer be there to read again.
        self.commit(meters)?;
        Err(BrokerError::retryable(change))
    }

    /// Whether it was to stop at the end of the input, and has closed everything there.
    pub fn is_finished(&self) -> bool {
        self.stream.has_ended() && !self.sealing
    }

    /// Commits at the end of the input, and waits for the sinks to deliver.
    pub fn finish(mut self, meters: &mut Meters) -> Attempt<()> {
        self.commit(meters)?;
        tracing::info!("reached the end of the input");
        self.output.sinks.finish();
        self.close(meters)
    }

    /// Commits the whole state, which leaves out the nodes that the machine has forgotten.
    pub fn close_with_full_state(mut self, meters: &mut Meters) -> Attempt<()> {
        self.output.journal.request_full();
        self.output.commit(&mut self.machine, &mut self.stream, meters)?;
        self.close(meters)
    }

    /// Commits what is left.
    pub fn close(mut self, meters: &mut Meters) -> Attempt<()> {
        self.commit(meters)?;
        self.input.show_offsets(&self.stream);
        Ok(())
    }

    /// Commits, if there is anything new.
    fn commit(&mut self, meters: &mut Meters) -> Attempt<()> {
        if self.stream.is_unsaved() || self.output.is_uncommitted() {
            self.output.commit(&mut self.machine, &mut self.stream, meters)?;
            self.has_unshown_offsets = true;
        }
        Ok(())
    }

    fn send_dead_letters(&mut self, meters: &mut Meters) -> Attempt<()> {
        for letter in self.input.take_dead_letters() {
            meters.dropped(letter.reason, 1);
            self.output.send_dead_letter(&letter, meters)?;
        }
        for rejected in self.stream.take_rejected() {
            meters.dropped("late", rejected.late as u64);
            meters.dropped("stray", rejected.stray as u64);
            let letter = DeadLetter::for_its_time(&self.stream.partitions()[rejected.partition], rejected);
            self.output.send_dead_letter(&letter, meters)?;
        }
        Ok(())
    }

    fn report(&mut self, setup: &PipelineSetup, meters: &mut Meters) {
        let clock = &self.pipeline.clock;
        meters.panel.show_live(&self.machine);
        if clock.uptime() >= self.observed_at + OBSERVE_PERIOD || self.is_finished() {
            meters.observe(&self.machine, &self.stream, clock.now(), setup.model_written);
            self.observed_at = clock.uptime();
        }
        let is_due = clock.uptime() >= self.offsets_shown_at + SHOW_OFFSETS_PERIOD;
        if self.has_unshown_offsets && is_due && !self.stream.is_unsaved() {
            self.input.show_offsets(&self.stream);
            self.offsets_shown_at = clock.uptime();
            self.has_unshown_offsets = false;
        }
    }
}
