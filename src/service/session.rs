//! A pipeline at work, from one restore until it is stopped or something fails.

use std::time::{Duration, Instant};

use super::dead_letter::DeadLetter;
use super::inlet::Inlet;
use super::outlet::Outlet;
use super::probe::{Ends, Probe};
use super::sinks::SinkSet;
use super::{Pipeline, PipelineSetup, clock, state};
use crate::engine::machine::Machine;
use crate::io::kafka::{Admin, Attempt};
use crate::service::stream::Stream;
use crate::service::telemetry::Meters;
use crate::service::web::State;

/// Records and the probe wake the thread, so this only bounds how long a stop goes unnoticed.
const LONGEST_NAP: Duration = Duration::from_millis(50);
const OBSERVE_PERIOD: Duration = Duration::from_millis(200);
const SHOW_OFFSETS_PERIOD: Duration = Duration::from_millis(500);

pub struct Session<'a> {
    pub machine: Machine,
    stream: Stream,
    inlet: Inlet<'a>,
    outlet: Outlet<'a>,
    probe: Probe,
    /// Whether layers are due that the last turn did not get to. Nothing is read meanwhile.
    sealing: bool,
    observed_at: Instant,
    /// When offsets were last shown to the group, and whether a commit has moved them since.
    shown: (Instant, bool),
}

impl<'a> Session<'a> {
    /// Fences any earlier owner, and then takes up what it had committed.
    pub fn open(
        pipeline: &'a Pipeline,
        detector: &PipelineSetup,
        until_end: bool,
        meters: &mut Meters,
    ) -> Attempt<Self> {
        let admin = Admin::new(&pipeline.cluster)?;
        let inputs: Vec<_> = pipeline.topics.inputs.iter().map(|(topic, _)| topic.clone()).collect();
        let writer = pipeline.writer()?;
        let mut machine = detector.machine()?;
        let state::Saved { journal, stream: saved, sinks } = state::load(pipeline, &admin, &mut machine)?;

        let timing = pipeline.options.stream.timing(machine.settings().method.step, until_end);
        let ends = Ends::ask(&admin, &inputs, until_end)?;
        let mut stream = Stream::new(timing, &machine, clock());
        let mut inlet = Inlet::new(pipeline, detector.decoder(&pipeline.options.format)?, until_end)?;
        inlet.note_ends(&mut stream, &ends);
        let from = if saved.is_some() { "where the last commit left off" } else { "the oldest record" };
        inlet.resume(&mut stream, saved.unwrap_or_default(), &admin)?;

        tracing::info!(partitions = stream.partitions().len(), "reading {} from {from}", inputs.join(", "));
        meters.started(&machine);
        meters.health.enter(State::Running, None);
        let sinks = SinkSet::restore(pipeline.sinks(meters)?, sinks, &machine);
        let outlet = Outlet::new(pipeline, writer, journal, sinks, machine.encoder());
        let now = Instant::now();
        let probe = Probe::start(admin, inputs, meters.health.clone());
        Ok(Self { machine, stream, inlet, outlet, probe, sealing: false, observed_at: now, shown: (now, true) })
    }

    /// Reads, seals and sends a bounded amount, commits if that is due, and naps if there is nothing to do.
    pub fn turn(&mut self, detector: &PipelineSetup, meters: &mut Meters) -> Attempt<()> {
        self.stream.set_clock(clock());
        if let Some(ends) = self.probe.take().filter(|_| !self.stream.has_ended()) {
            self.inlet.note_ends(&mut self.stream, &ends);
        }
        let more_to_read = !self.sealing && self.inlet.read(&mut self.stream, meters)?;
        let was_sealed = self.machine.next_layer();
        let was_sealing =
            std::mem::replace(&mut self.sealing, self.stream.advance(&mut self.machine, &mut self.outlet.events));
        self.outlet.send_events()?;
        self.send_dead_letters(meters)?;
        if self.outlet.is_due(&self.stream) {
            self.commit(meters)?;
        }
        self.outlet.sinks.poll(&self.machine, clock());
        self.report(detector, meters);
        // A sealed layer may have let a partition that was ahead be read again.
        if !(more_to_read || was_sealing || self.sealing || was_sealed != self.machine.next_layer()) {
            std::thread::park_timeout(LONGEST_NAP);
        }
        Ok(())
    }

    /// Whether it was to stop at the end of the input, and has closed everything there.
    pub fn is_finished(&self) -> bool {
        self.stream.has_ended() && !self.sealing
    }

    /// Commits what is left.
    pub fn close(mut self, meters: &mut Meters) -> Attempt<()> {
        self.commit(meters)?;
        self.inlet.show_offsets(&self.stream);
        Ok(())
    }

    /// Commits, if there is anything new.
    pub fn commit(&mut self, meters: &mut Meters) -> Attempt<()> {
        if self.stream.is_unsaved() || self.outlet.is_uncommitted() {
            self.outlet.commit(&mut self.machine, &mut self.stream, meters)?;
            self.shown.1 = true;
        }
        Ok(())
    }

    fn send_dead_letters(&mut self, meters: &mut Meters) -> Attempt<()> {
        for letter in self.inlet.dead.drain(..) {
            meters.dropped(letter.reason, 1);
            self.outlet.send_dead_letter(&letter, meters)?;
        }
        for rejected in self.stream.take_rejected() {
            meters.dropped("late", rejected.late as u64);
            meters.dropped("stray", rejected.stray as u64);
            let letter = DeadLetter::for_its_time(&self.stream.partitions()[rejected.partition], rejected);
            self.outlet.send_dead_letter(&letter, meters)?;
        }
        Ok(())
    }

    fn report(&mut self, detector: &PipelineSetup, meters: &mut Meters) {
        meters.panel.show_live(&self.machine);
        if self.observed_at.elapsed() >= OBSERVE_PERIOD || self.is_finished() {
            meters.observe(&self.machine, &self.stream, clock(), detector.model_written);
            self.observed_at = Instant::now();
        }
        if self.shown.1 && !self.stream.is_unsaved() && self.shown.0.elapsed() >= SHOW_OFFSETS_PERIOD {
            self.inlet.show_offsets(&self.stream);
            self.shown = (Instant::now(), false);
        }
    }
}
