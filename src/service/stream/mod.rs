//! Event time over many partitions: which readings count, which partition to read, and when a layer seals.
//!
//! There is no I/O here and no clock: records, end offsets and the time of day are told to it.
//!
//! ```text
//! record -> partition: late? a jump? -+-> accepted -> machine <- goal: the slowest watermark
//!                       held <- jump  +-> rejected
//! ```

mod front;
mod goal;
mod jump;
mod options;
mod partition;
mod position;
mod saved;
#[cfg(test)]
mod tests;

use front::Front;
pub use options::{StreamOptions, Timing};
use partition::Shared;
pub use partition::{Content, Partition, Rejected};

use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::graph::EdgeChange;
use crate::types::reading::Reading;
use crate::types::time::Time;
use crate::types::wire::InputRecord;
use crate::types::wire::stream_state::Fingerprint;

/// How many readings a partition may give while it is ahead of the slowest, before it has to wait.
const MAX_AHEAD: usize = 1 << 16;
/// The most layers and events of one [`Stream::advance`], so that the caller can commit in between.
const MAX_LAYERS_AT_ONCE: usize = 64;
const MAX_EVENTS_AT_ONCE: usize = 4096;

/// The input of one pipeline. Partitions are known by their index, in the order they were added.
pub struct Stream {
    partitions: Vec<Partition>,
    shared: Shared,
    changes: Vec<EdgeChange>,
    /// Whether there is anything new to save.
    changed: bool,
}

impl Stream {
    /// A stream with no partitions yet, for `machine` as it stands.
    pub fn new(timing: Timing, machine: &Machine, now: Time) -> Self {
        let timing = Timing { tolerance: machine.settings().method.tolerance, ..timing };
        let sealed = sealed(machine, &timing);
        let front = Front::new(timing.idle_timeout);
        let shared = Shared { timing, now, sealed, front, rejected: Vec::new() };
        Self { partitions: Vec::new(), shared, changes: Vec::new(), changed: false }
    }

    /// Adds a partition, which holds time back until it has shown its own or is idle. Returns its index.
    pub fn add(&mut self, topic: &str, number: i32, content: Content) -> usize {
        let index = self.partitions.len();
        self.partitions.push(Partition::new(index, topic, number, content, self.shared.now));
        index
    }

    /// Its partitions, by index.
    pub fn partitions(&self) -> &[Partition] {
        &self.partitions
    }

    /// Tells it the time of day.
    pub fn set_clock(&mut self, now: Time) {
        self.shared.now = now;
    }

    /// Takes the machine's tolerance, which another model may have changed. Call it before the next offer.
    pub fn follow_settings(&mut self, machine: &Machine) {
        let tolerance = machine.settings().method.tolerance;
        if std::mem::replace(&mut self.shared.timing.tolerance, tolerance) == tolerance {
            return;
        }
        self.shared.sealed = sealed(machine, &self.shared.timing);
        for partition in &mut self.partitions {
            if let Some(latest) = partition.latest {
                partition.set_latest(latest, &self.shared.timing);
            }
        }
    }

    /// Tells it where a partition ended, by an answer that was asked for at `asked_at`.
    pub fn note_end(&mut self, partition: usize, end: i64, asked_at: Time) {
        let position = &mut self.partitions[partition].position;
        if !self.shared.timing.until_end || position.end_offset().is_none() {
            position.note_end(end, asked_at);
        }
    }

    /// Tells it that an outage of the brokers ended `at`. Producers were cut off too, so quiet counts from there.
    pub fn note_recovery(&mut self, at: Time) {
        for partition in &mut self.partitions {
            partition.position.active_at = partition.position.active_at.max(at);
        }
    }

    /// Whether to read more from a partition before the next [`Stream::advance`].
    #[inline]
    pub fn wants(&self, partition: usize) -> bool {
        let partition = &self.partitions[partition];
        partition.ahead + partition.accepted.len() < MAX_AHEAD
            && !(self.shared.timing.until_end && partition.is_finished())
    }

    /// Notes that everything before `offset` has been offered, or held nothing to offer.
    #[inline]
    pub fn reach(&mut self, partition: usize, offset: i64) {
        let next = &mut self.partitions[partition].position.next;
        self.changed |= next.replace(offset) != Some(offset);
    }

    /// Notes that the record at `offset` has been offered, or is a dead letter.
    #[inline]
    pub fn note_record(&mut self, partition: usize, offset: i64, timestamp_millis: Option<i64>) {
        self.reach(partition, offset + 1);
        let position = &mut self.partitions[partition].position;
        if position.is_newer(timestamp_millis, self.shared.now) {
            position.newest_timestamp = timestamp_millis;
        }
    }

    /// Notes the fingerprint of the last record that was read.
    pub fn note_fingerprint(&mut self, partition: usize, fingerprint: Option<Fingerprint>) {
        self.partitions[partition].position.fingerprint = fingerprint;
    }

    /// Notes the id of a partition's topic, unless it has one.
    pub fn note_topic_id(&mut self, partition: usize, id: Option<u128>) {
        let known = &mut self.partitions[partition].position.topic_id;
        *known = known.or(id);
    }

    /// Continues a partition at another offset, maybe in another topic of the same name. Its event time stays.
    pub fn skip_to(&mut self, partition: usize, offset: i64, topic_id: Option<u128>) {
        let position = &mut self.partitions[partition].position;
        position.next = Some(offset);
        position.topic_id = topic_id;
        position.fingerprint = None;
        self.changed = true;
    }

    /// Takes the readings of a partition's next record. `record` is called only if a copy must be kept.
    #[inline]
    pub fn offer(
        &mut self,
        partition: usize,
        readings: &mut [Reading],
        timestamp_millis: Option<i64>,
        record: impl FnOnce() -> InputRecord,
    ) {
        let partition = &mut self.partitions[partition];
        let written = partition.position.written(timestamp_millis, self.shared.now);
        partition.offer(readings, written, record, &mut self.shared);
    }

    /// Takes the edge changes of a partition's next record, and returns how many missed a sealed layer.
    ///
    /// Those apply from the next layer on, since to drop one would leave the graph wrong for good.
    pub fn offer_edges(&mut self, partition: usize, changes: &[EdgeChange]) -> usize {
        let Some(last) = changes.iter().map(|change| change.time).max() else { return 0 };
        let partition = &mut self.partitions[partition];
        let timing = &self.shared.timing;
        // Two records must have reached a time, so one that is dated far ahead moves nothing.
        if let Some(previous) = partition.last_change.replace(last).or(partition.latest) {
            partition.set_latest(previous.min(last), timing);
        }
        partition.position.active_at = self.shared.now;
        partition.ahead += changes.len();
        self.changes.extend_from_slice(changes);
        // The link into the last sealed layer was made with the edges at the start of the one before.
        let too_early = self.shared.sealed + timing.tolerance - timing.step.times(2);
        changes.iter().filter(|change| change.time <= too_early).count()
    }

    /// Gives the machine what was accepted and seals what is due. True if more is due already.
    pub fn advance(&mut self, machine: &mut Machine, events: &mut Vec<Event>) -> bool {
        for partition in self.partitions.iter_mut() {
            partition.position.settle();
        }
        self.finish_edges();
        self.release_held();
        machine.push_edges(&std::mem::take(&mut self.changes));
        for partition in self.partitions.iter_mut().filter(|partition| !partition.accepted.is_empty()) {
            let late = machine.push(&partition.accepted, partition.origin());
            assert_eq!(late, 0, "readings of sealed layers are rejected before they are accepted");
            partition.ahead += partition.accepted.drain(..).len();
        }
        let goal = self.goal();
        let most_events = events.len() + MAX_EVENTS_AT_ONCE;
        let mut steps = 0;
        let more = loop {
            if steps == MAX_LAYERS_AT_ONCE || events.len() >= most_events {
                break true;
            }
            if !goal.step(machine, events) {
                break false;
            }
            steps += 1;
        };
        self.changed |= steps > 0;
        if let Some(before) = self.silent_before().filter(|_| !more) {
            self.changed |= machine.note_silence(before, events);
        }
        self.shared.sealed = sealed(machine, &self.shared.timing);
        let level = self.shared.sealed + self.shared.timing.step.span();
        for partition in self.partitions.iter_mut().filter(|partition| partition.watermark <= level) {
            partition.ahead = 0;
        }
        more
    }

    /// With `until_end` and all readings read, reads edge changes as far as they can affect those readings.
    ///
    /// Later ones would wait for ever for time to reach them. They stay in the topic for the next run.
    fn finish_edges(&mut self) {
        let is_read = |partition: &Partition| partition.content == Content::Edges || partition.position.is_at_end();
        if !self.shared.timing.until_end || !self.partitions.iter().all(is_read) {
            return;
        }
        let held = self.partitions.iter().flat_map(|partition| &partition.held).filter_map(|held| held.readings.last());
        let last = held.map(|reading| reading.time).chain(self.shared.front.latest().map(|front| front.time)).max();
        let needed_until = last.map(|last| last + self.shared.timing.step.span());
        for partition in self.partitions.iter_mut().filter(|partition| partition.ahead >= MAX_AHEAD) {
            if partition.content == Content::Edges && Some(partition.watermark) > needed_until {
                partition.is_past_the_readings = true;
            } else {
                partition.ahead = 0;
            }
        }
    }

    /// The records set aside since the last call.
    pub fn take_rejected(&mut self) -> Vec<Rejected> {
        std::mem::take(&mut self.shared.rejected)
    }

    /// Whether it was to stop at the end of its topics, and has read that far.
    pub fn has_ended(&self) -> bool {
        self.shared.timing.until_end && self.partitions.iter().all(Partition::is_finished)
    }

    /// Whether some partition is well behind its end.
    pub fn is_backlogged(&self) -> bool {
        self.partitions.iter().any(|partition| partition.position.is_backlogged(self.shared.now))
    }

    /// How many partitions are idle.
    pub fn idle_partitions(&self) -> usize {
        self.partitions.iter().filter(|partition| partition.position.is_idle(self.shared.timing.idle_timeout)).count()
    }
}

fn sealed(machine: &Machine, timing: &Timing) -> Time {
    machine.next_layer().map_or(Time(i64::MIN), |layer| timing.start_of(layer))
}
