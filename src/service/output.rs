//! Sends events and dead letters as they come, and commits them together with the state.

use std::time::Duration;

use super::dead_letter::DeadLetter;
use super::pipeline::{MAX_COMMIT_INTERVAL, Pipeline};
use super::sinks::SinkSet;
use super::state::{Journal, Write};
use super::transport::Destination;
use crate::engine::events::{Encoder, Event};
use crate::engine::machine::Machine;
use crate::io::kafka::{Attempt, Outgoing};
use crate::service::stream::Stream;
use crate::service::telemetry::Meters;
use crate::types::wire::StateEntry;

/// Events are kept until their commit, for the live page and the metrics, so this many force one.
const MAX_UNCOMMITTED: usize = 250_000;
/// A large state makes commits expensive, so those that can wait are spaced at this many times their own length.
const WORK_PER_COMMIT: u32 = 10;

pub struct Output<'a> {
    pipeline: &'a Pipeline,
    destination: Box<dyn Destination>,
    pub journal: Journal,
    pub sinks: SinkSet,
    encoder: Encoder,
    buffer: Vec<u8>,
    /// The events since the last commit, for the machine to add to. Those before `sent` have been sent.
    pub events: Vec<Event>,
    sent: usize,
    has_dead_letters: bool,
    next_commit: Duration,
}

impl<'a> Output<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        destination: Box<dyn Destination>,
        journal: Journal,
        sinks: SinkSet,
        encoder: Encoder,
    ) -> Self {
        let next_commit = pipeline.clock.uptime() + pipeline.commit_interval();
        Self {
            pipeline,
            destination,
            journal,
            sinks,
            encoder,
            buffer: Vec::new(),
            events: Vec::new(),
            sent: 0,
            has_dead_letters: false,
            next_commit,
        }
    }

    /// Sends the events that were added since the last call.
    pub fn send_events(&mut self) -> Attempt<()> {
        let topics = &self.pipeline.topics;
        let encoding = self.pipeline.options.output.event_encoding.unwrap_or_default();
        for event in self.encoder.prefetching(&self.events[self.sent..]) {
            let topic = match event {
                Event::Opened(_) | Event::Merged { .. } | Event::Closed(..) => &topics.components,
                Event::Anomaly(_) => &topics.alerts,
                Event::Resolved(_) | Event::Sensor(_) => &topics.status,
            };
            let key = self.encoder.key(event);
            self.encoder.message(event, encoding, self.destination.room().saturating_sub(key.len()), &mut self.buffer);
            let key = Some(key.as_bytes());
            let payload = Some(&self.buffer[..]);
            self.destination.send(Outgoing { topic, key, payload, ..Outgoing::default() })?;
        }
        self.sent = self.events.len();
        self.destination.poll()
    }

    pub fn send_dead_letter(&mut self, letter: &DeadLetter, meters: &mut Meters) -> Attempt<()> {
        self.has_dead_letters = true;
        meters.dead_letter(letter.reason, letter);
        self.destination.send(letter.outgoing(&self.pipeline.topics.dead, self.destination.room()))
    }

    /// Whether anything was sent or a sink has changed since the last commit, or a full state is due.
    pub fn is_uncommitted(&self) -> bool {
        self.sent > 0 || self.has_dead_letters || self.sinks.is_unsaved() || self.journal.wants_full(false)
    }

    /// Events of a live stream are committed at once. So is a full state that they put off, since that is when the
    /// next events are farthest away. Anything else can wait, and commits are not free.
    pub fn is_due(&self, stream: &Stream) -> bool {
        let is_urgent = (!self.events.is_empty() || self.journal.wants_full(false)) && !stream.is_backlogged();
        is_urgent || self.events.len() >= MAX_UNCOMMITTED || self.pipeline.clock.uptime() >= self.next_commit
    }

    /// Saves the state and commits it with all that was sent.
    pub fn commit(&mut self, machine: &mut Machine, stream: &mut Stream, meters: &mut Meters) -> Attempt<()> {
        let began = self.pipeline.clock.uptime();
        let checkpoint = machine.checkpoint(self.journal.wants_full(!self.events.is_empty()));
        let sinks = self.sinks.prepare(&self.events, machine, checkpoint.full);
        let entry = StateEntry { checkpoint: checkpoint.bytes, stream: Some(stream.save()), sinks };
        for Write { key, value, after_all_before } in
            self.journal.append(&entry, checkpoint.full, self.destination.room())
        {
            if after_all_before {
                self.destination.barrier()?;
            }
            let topic = &*self.pipeline.topics.state;
            let key = Some(key.as_bytes());
            let payload = value.as_deref();
            self.destination.send(Outgoing { topic, partition: Some(0), key, payload, headers: None })?;
        }
        self.destination.commit()?;
        let took = self.pipeline.clock.uptime() - began;
        let pause = (took * WORK_PER_COMMIT).min(Duration::from_secs_f64(MAX_COMMIT_INTERVAL.seconds()));
        self.next_commit = self.pipeline.clock.uptime() + pause.max(self.pipeline.commit_interval());
        meters.committed(&self.events, machine, took, self.journal.bytes());
        self.sinks.committed(&self.events, machine);
        self.events.clear();
        self.sent = 0;
        self.has_dead_letters = false;
        Ok(())
    }
}
