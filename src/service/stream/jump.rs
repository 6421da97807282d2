//! Whether a jump in a partition's time is a real gap or a wrong timestamp.
//!
//! The records that follow it in the same partition decide, so the answer does not depend on how
//! partitions interleave. To follow a wrong time makes good records late for as long as it was ahead,
//! while to refuse a right one costs a single record. So it takes more votes to follow than to refuse.

use std::collections::VecDeque;

use super::Timing;
use super::front::Mark;
use crate::types::reading::Reading;
use crate::types::time::{Span, Time};
use crate::types::wire::InputRecord;

/// Later records that must agree with a jump, and how many more for each that does not.
const VOTES_TO_FOLLOW: usize = 7;
const VOTES_PER_DISSENT: usize = 3;
/// With this many later records a plain majority decides, which bounds what is held.
const MAX_WITNESSES: usize = 31;
/// How far the very last record of the input may jump with nothing to bear it out, if that is over a day.
const LAST_JUMP_LAYERS: i64 = 100;

/// A record that holds a jump, or waits behind one.
pub struct Held {
    pub record: InputRecord,
    /// In time order.
    pub readings: Vec<Reading>,
    pub progress: RecordProgress,
}

/// What has become of a record's readings so far, in time order.
#[derive(Debug, Clone, Copy, Default)]
pub struct RecordProgress {
    /// When the record reached the topic, by the clock.
    pub written: Time,
    /// How many readings were accepted or found late. The next is the one that waits.
    pub done: usize,
    pub late: usize,
    pub stray: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JumpDecision {
    Follow,
    Stray,
    Wait,
}

/// A reading far enough ahead of its partition to make the partition's current layer late.
pub struct Jump {
    pub to: Mark,
    /// Whether its own record goes on to a later time.
    pub continued: bool,
    /// The partition's watermark before it.
    pub watermark: Time,
}

/// What else can bear a jump out, when its own partition has fallen silent.
pub struct OtherPartitions {
    /// The time of the slowest partition that is still read; if there is none, the latest of all.
    pub present: Option<Time>,
    /// Set when every partition is silent.
    pub silence: Option<Silence>,
}

/// What is known while no partition has readings.
pub struct Silence {
    /// The latest event time of any partition.
    pub front: Option<Mark>,
    pub lasted: Span,
    /// The jumps that wait in all partitions, this one among them.
    pub waiting: Vec<Time>,
    /// Times after this are in the future.
    pub horizon: Time,
    /// Whether the input has ended, so that waiting is of no use.
    pub for_good: bool,
}

impl Jump {
    /// Judges by the `later` records of the partition, and by `elsewhere` if no more are coming for now.
    pub fn verdict(
        &self,
        timing: &Timing,
        later: &VecDeque<Held>,
        elsewhere: Option<&OtherPartitions>,
    ) -> JumpDecision {
        let (agree, dissent) = self.votes(timing, later);
        if agree >= VOTES_TO_FOLLOW + VOTES_PER_DISSENT * dissent {
            return JumpDecision::Follow;
        }
        let all_heard = later.len() >= MAX_WITNESSES || elsewhere.is_some();
        if dissent >= agree + 2 || (all_heard && dissent > agree) {
            return JumpDecision::Stray;
        }
        match elsewhere {
            Some(elsewhere) if agree == 0 && !self.continued => self.alone(timing, elsewhere),
            _ if all_heard => JumpDecision::Follow,
            _ => JumpDecision::Wait,
        }
    }

    /// How many agree, and how many dissent. A record dissents if the jump would make over a quarter of it late.
    fn votes(&self, timing: &Timing, later: &VecDeque<Held>) -> (usize, usize) {
        let watermark_after = timing.watermark(self.to.time);
        let typical = later.iter().filter_map(|held| {
            let on_time = &held.readings[held.readings.partition_point(|reading| reading.time < self.watermark)..];
            on_time.get(on_time.len() / 4).map(|reading| reading.time)
        });
        typical.fold((0, 0), |(agree, dissent), time| match time < watermark_after {
            true => (agree, dissent + 1),
            false => (agree + 1, dissent),
        })
    }

    /// Judges a jump that nothing follows: by the other partitions' time, by a like jump in one, or by the clock.
    fn alone(&self, timing: &Timing, elsewhere: &OtherPartitions) -> JumpDecision {
        let time = self.to.time;
        let near = |other| time < timing.jump_from(other);
        if elsewhere.present.is_some_and(near) {
            return JumpDecision::Follow;
        }
        let Some(silence) = &elsewhere.silence else { return JumpDecision::Wait };
        let seconded =
            silence.waiting.iter().filter(|&&other| near(other) && other < timing.jump_from(time)).count() > 1;
        let likely = match silence.front {
            None => silence.for_good || time <= silence.horizon,
            Some(front) if silence.for_good => time <= front.time + Span::DAY.max(timing.step.times(LAST_JUMP_LAYERS)),
            // In a live feed, the clock has gone as far as event time has.
            Some(front) => near(front.time + Span(self.to.written.0 - front.written.0).max(silence.lasted)),
        };
        match (seconded || likely, silence.for_good) {
            (true, _) => JumpDecision::Follow,
            (false, true) => JumpDecision::Stray,
            (false, false) => JumpDecision::Wait,
        }
    }
}
