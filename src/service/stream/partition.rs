//! One partition's own time, and the readings that it lets through.

use std::collections::VecDeque;

use super::front::{Front, Mark};
use super::jump::{Held, Jump, JumpDecision, OtherPartitions, RecordProgress};
use super::options::Timing;
use super::position::Position;
use crate::types::reading::Reading;
use crate::types::time::Time;
use crate::types::wire::InputRecord;

/// What the records of a topic hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Readings or positions, which move time on.
    Readings,
    /// Changes to the graph, which only hold it back.
    Edges,
}

/// A record of which some or all readings were set aside.
#[derive(Debug, Clone)]
pub struct Rejected {
    /// The index of its partition.
    pub partition: usize,
    /// The record as it was read.
    pub record: InputRecord,
    /// How many readings it has.
    pub readings: usize,
    /// How many of them came after the partition's watermark had passed their layer.
    pub late: usize,
    /// How many jumped ahead with nothing to confirm them.
    pub stray: usize,
    /// The time of the first stray reading, or else of the first late one.
    pub time: Time,
    /// The earliest time that its partition took just then.
    pub watermark: Option<Time>,
}

/// What all partitions judge by and report to.
pub struct Shared {
    pub timing: Timing,
    pub now: Time,
    /// The start of the first layer that is not sealed.
    pub sealed: Time,
    pub front: Front,
    pub rejected: Vec<Rejected>,
}

/// One partition of an input topic.
pub struct Partition {
    /// Its topic.
    pub topic: String,
    /// Its number in that topic.
    pub number: i32,
    /// What its records hold.
    pub content: Content,
    /// How far it has been read.
    pub position: Position,
    pub(super) index: usize,
    /// The event time that it has reached.
    pub(super) latest: Option<Time>,
    /// Earlier readings are late. Follows from `latest`.
    pub(super) watermark: Time,
    /// From here on a reading is a jump. Follows from `latest`.
    jump_from: Time,
    /// A record with a jump that is not judged yet, and those that came after it.
    pub(super) held: VecDeque<Held>,
    /// Not yet given to the machine.
    pub(super) accepted: Vec<Reading>,
    /// Readings or edge changes given since it was last level with the slowest partition.
    pub(super) ahead: usize,
    /// The time of the previous record of edge changes.
    pub(super) last_change: Option<Time>,
    /// Whether the rest of its edge changes are dated after all the readings of a run to the end.
    pub(super) is_past_the_readings: bool,
}

impl Partition {
    pub(super) fn new(index: usize, topic: &str, number: i32, content: Content, now: Time) -> Self {
        Self {
            topic: topic.into(),
            number,
            content,
            position: Position::new(now),
            index,
            latest: None,
            watermark: Time(i64::MIN),
            jump_from: Time(i64::MIN),
            held: VecDeque::new(),
            accepted: Vec::new(),
            ahead: 0,
            last_change: None,
            is_past_the_readings: false,
        }
    }

    /// A number for the machine's tie-breaks, the same whatever order the topics are listed in.
    pub(super) fn origin(&self) -> u32 {
        crc32fast::hash(self.topic.as_bytes()).wrapping_add_signed(self.number)
    }

    /// Whether any of its records has given it a time.
    pub fn has_event_time(&self) -> bool {
        self.latest.is_some()
    }

    /// Whether a run to the end has read all that it needs of it.
    pub(super) fn is_finished(&self) -> bool {
        self.position.is_at_end() || self.is_past_the_readings
    }

    /// Whether it has ended or is idle, so that its own watermark holds nothing back.
    pub(super) fn is_silent(&self, timing: &Timing) -> bool {
        if timing.until_end { self.is_finished() } else { self.position.is_idle(timing.idle_timeout) }
    }

    /// The time of the jump that waits to be judged.
    pub(super) fn waiting(&self) -> Option<Time> {
        self.held.front().map(|held| held.readings[held.progress.done].time)
    }

    pub(super) fn set_latest(&mut self, latest: Time, timing: &Timing) {
        self.latest = Some(latest);
        self.watermark = timing.watermark(latest);
        self.jump_from = timing.jump_from(latest);
    }

    #[inline]
    fn move_to(&mut self, mark: Mark, shared: &mut Shared) {
        if self.latest < Some(mark.time) {
            self.set_latest(mark.time, &shared.timing);
            shared.front.raise(mark);
        }
    }

    /// Judges the readings of one record, whose order among themselves does not matter.
    #[inline]
    pub(super) fn offer(
        &mut self,
        readings: &mut [Reading],
        written: Time,
        record: impl FnOnce() -> InputRecord,
        shared: &mut Shared,
    ) {
        let Some(time) = readings.first().map(|reading| reading.time) else { return };
        let (first, last) = readings.iter().fold((time, time), |(min, max), r| (min.min(r.time), max.max(r.time)));
        if self.held.is_empty() && first >= self.watermark.max(shared.sealed) && last < self.jump_from {
            self.accepted.extend_from_slice(readings);
            self.position.active_at = shared.now;
            return self.move_to(Mark { time: last, written }, shared);
        }
        readings.sort_by_key(|reading| reading.time);
        let mut progress = RecordProgress { written, ..RecordProgress::default() };
        // A record that is late already has no vote, and need not queue.
        let in_turn = self.held.is_empty() || last < self.watermark;
        if in_turn && self.walk(readings, None, &mut progress, None, shared) {
            self.conclude(readings, progress, record, shared);
        } else {
            self.held.push_back(Held { record: record(), readings: readings.to_vec(), progress });
            self.release(None, shared);
        }
        // A partition with only rejected records has no time, and must be able to go idle.
        if last >= self.watermark && progress.stray < readings.len() {
            self.position.active_at = shared.now;
        }
    }

    /// Lets held records through for as long as their jumps can be judged. True if any reading moved.
    ///
    /// `others` is used for the first record only, since that record may make it out of date.
    pub(super) fn release(&mut self, mut others: Option<&OtherPartitions>, shared: &mut Shared) -> bool {
        let before = (self.held.len(), self.waiting());
        while let Some(mut held) = self.held.pop_front() {
            if !self.walk(&held.readings, held.record.timestamp_millis, &mut held.progress, others.take(), shared) {
                self.held.push_front(held);
                break;
            }
            self.conclude(&held.readings, held.progress, || held.record, shared);
        }
        before != (self.held.len(), self.waiting())
    }

    /// Goes through sorted readings from where `progress` left off. False if it stopped at a jump.
    fn walk(
        &mut self,
        readings: &[Reading],
        timestamp_millis: Option<i64>,
        progress: &mut RecordProgress,
        others: Option<&OtherPartitions>,
        shared: &mut Shared,
    ) -> bool {
        while let Some(&reading) = readings.get(progress.done) {
            let to = Mark { time: reading.time, written: progress.written };
            if to.time >= self.jump_from {
                let continued = readings.last().is_some_and(|last| last.time > to.time);
                let stamped =
                    timestamp_millis.map(|millis| Time(millis.saturating_mul(1000)).clamp(Time::MIN, Time::MAX));
                let limit = stamped.map(|stamped| shared.timing.jump_from(stamped));
                let passes_timestamp =
                    limit.zip(self.latest).is_some_and(|(limit, was)| was < limit && limit <= to.time);
                match self.judge(&Jump { to, continued, watermark: self.watermark, passes_timestamp }, others, shared) {
                    JumpDecision::Follow => {}
                    JumpDecision::Wait => return false,
                    JumpDecision::Stray => {
                        progress.stray = readings.len() - progress.done;
                        return true;
                    }
                }
            }
            if to.time < self.watermark.max(shared.sealed) {
                progress.late += 1;
            } else {
                self.accepted.push(reading);
            }
            self.move_to(to, shared);
            progress.done += 1;
        }
        true
    }

    fn judge(&self, jump: &Jump, others: Option<&OtherPartitions>, shared: &Shared) -> JumpDecision {
        // No number of votes takes a stream from the past into the future: a fast clock can cast them all.
        let horizon = shared.now + shared.timing.max_ahead;
        let from = self.latest.or(shared.front.latest().map(|front| front.time));
        if jump.to.time > horizon && from.is_some_and(|from| from <= horizon) {
            return JumpDecision::Stray;
        }
        jump.decide(&shared.timing, &self.held, others)
    }

    fn conclude(
        &self,
        readings: &[Reading],
        progress: RecordProgress,
        record: impl FnOnce() -> InputRecord,
        shared: &mut Shared,
    ) {
        let RecordProgress { late, stray, .. } = progress;
        if late + stray > 0 {
            let time = readings[if stray > 0 { readings.len() - stray } else { 0 }].time;
            let watermark = self.latest.map(|_| self.watermark.max(shared.sealed));
            let partition = self.index;
            let readings = readings.len();
            shared.rejected.push(Rejected { partition, record: record(), readings, late, stray, time, watermark });
        }
    }
}
