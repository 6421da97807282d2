//! Whether a jump in a partition's time is a real gap or a wrong timestamp.
//!
//! The records that follow it in the same partition vote. To follow a wrong time makes good records late for as
//! long as it was ahead, while to refuse a right one costs a single record. So it takes more votes to follow than
//! to refuse. One faulty sender can give many votes in a row, so a backlog is searched further for records that
//! return to the old time. Other partitions and Kafka timestamps count only when there is no more to read, which
//! keeps the result of a replay independent of how partitions interleave.

use std::collections::VecDeque;

use super::front::Mark;
use super::options::Timing;
use crate::types::reading::Reading;
use crate::types::time::{Span, Time};
use crate::types::wire::InputRecord;

/// Later records that must agree with a jump, and how many more for each that does not.
const VOTES_TO_FOLLOW: usize = 7;
const VOTES_PER_DISSENT: usize = 3;
/// With this many later records a plain majority decides, which bounds what is held.
const MAX_VOTERS: usize = 31;
/// The same for a jump that has had enough votes. A run of wrong timestamps up to half this long is outvoted.
const MAX_VOTERS_AFTER_AGREEMENT: usize = 255;
/// Held records are saved at every commit, so large ones end that longer vote early.
const MAX_VOTER_BYTES: usize = 1 << 20;
/// How far the very last record of the input may jump with nothing to confirm it, if that is over a day.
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
    /// Whether it lands ahead of its record's Kafka timestamp, while the partition's time was not.
    pub passes_timestamp: bool,
}

/// What else can confirm a jump, when its own partition has been read to its end.
pub struct OtherPartitions {
    /// The time of the slowest other partition that is read to its end and not silent, with any jump that it holds.
    pub live: Option<Time>,
    /// Whether the jump's own partition is silent, so that no more votes are expected.
    pub is_own_silent: bool,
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
    pub is_final: bool,
}

#[derive(Clone, Copy, Default)]
struct Votes {
    agree: usize,
    dissent: usize,
}

impl Votes {
    fn are_enough(self) -> bool {
        self.agree >= VOTES_TO_FOLLOW + VOTES_PER_DISSENT * self.dissent
    }
}

impl Jump {
    /// Judges by the `later` records of the partition, and by `others` if there are no more of those for now.
    pub fn decide(&self, timing: &Timing, later: &VecDeque<Held>, others: Option<&OtherPartitions>) -> JumpDecision {
        let watermark_after = timing.watermark(self.to.time);
        let mut votes = Votes::default();
        let mut had_enough = false;
        let mut bytes = 0;
        for (voters, held) in (1..).zip(later) {
            // A record dissents if the jump would make over a quarter of it late.
            let on_time = &held.readings[held.readings.partition_point(|reading| reading.time < self.watermark)..];
            match on_time.get(on_time.len() / 4) {
                Some(reading) if reading.time < watermark_after => votes.dissent += 1,
                Some(_) => votes.agree += 1,
                None => {}
            }
            had_enough |= votes.are_enough();
            bytes += held.record.payload().len();
            let continues = had_enough && voters < MAX_VOTERS_AFTER_AGREEMENT && bytes < MAX_VOTER_BYTES;
            if votes.dissent >= votes.agree + 2 || (voters >= MAX_VOTERS && !continues) {
                return if votes.dissent > votes.agree { JumpDecision::Stray } else { JumpDecision::Follow };
            }
        }
        others.map_or(JumpDecision::Wait, |others| self.decide_at_end(timing, votes, others))
    }

    fn decide_at_end(&self, timing: &Timing, votes: Votes, others: &OtherPartitions) -> JumpDecision {
        let is_final = others.silence.as_ref().is_some_and(|silence| silence.is_final);
        let is_ahead_of_others = others.live.is_some_and(|live| self.to.time >= timing.jump_from(live));
        let is_doubted = (self.passes_timestamp || is_ahead_of_others) && !is_final;
        if !others.is_own_silent {
            if votes.are_enough() && !is_doubted { JumpDecision::Follow } else { JumpDecision::Wait }
        } else if votes.dissent > votes.agree {
            JumpDecision::Stray
        } else if is_doubted || (votes.agree == 0 && !self.continued) {
            self.alone(timing, others)
        } else {
            JumpDecision::Follow
        }
    }

    /// Judges a jump that the votes do not decide: by the other partitions' time, a similar jump in one, or by the clock.
    fn alone(&self, timing: &Timing, others: &OtherPartitions) -> JumpDecision {
        let time = self.to.time;
        let near = |other| time < timing.jump_from(other);
        if others.present.is_some_and(near) {
            return JumpDecision::Follow;
        }
        let Some(silence) = &others.silence else { return JumpDecision::Wait };
        let is_shared =
            silence.waiting.iter().filter(|&&other| near(other) && other < timing.jump_from(time)).count() > 1;
        let likely = match silence.front {
            None => silence.is_final || time <= silence.horizon,
            Some(front) if silence.is_final => time <= front.time + Span::DAY.max(timing.step.times(LAST_JUMP_LAYERS)),
            // In a live feed, the clock has gone as far as event time has.
            Some(front) => near(front.time + Span(self.to.written.0 - front.written.0).max(silence.lasted)),
        };
        match (is_shared || likely, silence.is_final) {
            (true, _) => JumpDecision::Follow,
            (false, true) => JumpDecision::Stray,
            (false, false) => JumpDecision::Wait,
        }
    }
}
