//! How far time has come for the whole pipeline, including silent partitions.

use super::Stream;
use super::jump::{OtherPartitions, Silence};
use super::partition::{Content, Partition};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::time::{Layer, Span, Time};

/// What the machine may do now. Goals are ordered by how far they go, so the least of several is safe.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    Wait,
    SealBefore(Layer),
    /// Seal every layer that has readings and close every component. Later layers stay open.
    Close,
}

impl Goal {
    /// Takes one step towards it. False when it is reached.
    pub fn step(self, machine: &mut Machine, events: &mut Vec<Event>) -> bool {
        match self {
            Self::Wait => false,
            Self::SealBefore(layer) => machine.seal_next(layer, events),
            Self::Close => machine.finish_next(events),
        }
    }
}

impl Stream {
    fn reading_partitions(&self) -> impl Iterator<Item = &Partition> {
        self.partitions.iter().filter(|partition| partition.content == Content::Readings)
    }

    /// How long no partition has had a reading, once all are silent.
    fn silence(&self) -> Option<Span> {
        if !self.reading_partitions().all(|partition| partition.is_silent(&self.shared.timing)) {
            return None;
        }
        let since = self.reading_partitions().map(|partition| partition.position.active_at).max()?;
        let until = self.reading_partitions().map(|partition| partition.position.caught_up_at).min()?;
        Some(Span(until.unwrap_or(since).0 - since.0))
    }

    /// Judges the jumps of partitions that have no more records to vote for now.
    pub(super) fn release_held(&mut self) {
        let timing = self.shared.timing;
        let waits = |p: &&Partition| !p.held.is_empty() && (p.position.is_at_end() || p.is_silent(&timing));
        // One jump that is followed may confirm the next, so none is refused until nothing else moves.
        for is_final in [false, self.has_ended()] {
            let mut moved = true;
            while std::mem::take(&mut moved) {
                let mut order: Vec<_> = self.partitions.iter().filter(waits).map(|p| (p.waiting(), p.index)).collect();
                order.sort_unstable();
                for (_, index) in order {
                    let others = self.other_partitions(index, is_final);
                    moved |= self.partitions[index].release(Some(&others), &mut self.shared);
                }
                self.changed |= moved;
            }
        }
    }

    fn other_partitions(&self, index: usize, is_final: bool) -> OtherPartitions {
        let timing = &self.shared.timing;
        let front = self.shared.front.latest();
        let slowest = self.reading_partitions().filter(|p| !p.is_silent(timing)).map(|p| p.latest).min();
        let silence = self.silence().map(|lasted| Silence {
            front,
            lasted,
            waiting: self.partitions.iter().filter_map(Partition::waiting).collect(),
            horizon: self.shared.now + timing.max_ahead,
            is_final,
        });
        let live =
            self.reading_partitions().filter(|p| p.index != index && p.position.is_at_end() && !p.is_silent(timing));
        OtherPartitions {
            live: live.filter_map(|p| p.waiting().max(p.latest)).min(),
            is_own_silent: self.partitions[index].is_silent(timing),
            present: slowest.unwrap_or(front.map(|front| front.time)),
            silence,
        }
    }

    /// As far as every partition allows. One that is not silent allows only what its watermark has passed.
    pub(super) fn goal(&self) -> Goal {
        let timing = &self.shared.timing;
        let Some(front) = self.shared.front.latest().map(|front| front.time) else { return Goal::Wait };
        let at = |time: Option<Time>| time.map_or(Goal::Wait, |time| self.sealed_by(time));
        let silence = self.silence();
        let limits = self.partitions.iter().map(|partition| match partition.is_silent(timing) {
            false => at(partition.latest),
            true if timing.until_end || silence.is_some() => Goal::Close,
            true => at(self.trailing(partition).max(partition.latest)),
        });
        let limit = limits.min().unwrap_or(Goal::Wait);
        match silence {
            _ if self.has_ended() => Goal::Close,
            Some(lasted) if !timing.until_end => match self.in_silence(front, lasted) {
                // Edge changes that are already past the last reading cannot alter anything open.
                Goal::Close if limit > Goal::SealBefore(timing.layer_of(front)) => Goal::Close,
                goal => goal.min(limit).min(self.through(front)),
            },
            _ => limit.min(self.sealed_by(front)),
        }
    }

    /// On a live stream with no readings at all, the layer before which the clock would have sealed everything.
    pub(super) fn silent_before(&self) -> Option<Layer> {
        let timing = &self.shared.timing;
        let lasted = self.silence().filter(|_| !timing.until_end)?;
        let front = self.shared.front.latest()?.time;
        Some(timing.layer_of(front + lasted - timing.idle_timeout - timing.lateness))
    }

    /// The layers that a reading at `time` makes late.
    fn sealed_by(&self, time: Time) -> Goal {
        let timing = &self.shared.timing;
        Goal::SealBefore(timing.layer_of(time - timing.lateness))
    }

    /// The layers up to and including that of `time`.
    fn through(&self, time: Time) -> Goal {
        Goal::SealBefore(self.shared.timing.layer_of(time).next())
    }

    /// The time that an idle partition is taken to have reached.
    ///
    /// That is what the others had been given one idle timeout earlier, plus the timeout. A live feed
    /// loses no time by it, and a fast replay cannot outrun a record that has not arrived yet.
    fn trailing(&self, partition: &Partition) -> Option<Time> {
        let timeout = self.shared.timing.idle_timeout;
        Some(self.shared.front.as_of(partition.position.caught_up_at? - timeout)? + timeout)
    }

    /// With no readings at all, event time goes on at the pace of the clock until everything has closed.
    ///
    /// No layer after the last reading's is sealed, so a feed that resumes where it paused is not late.
    fn in_silence(&self, front: Time, lasted: Span) -> Goal {
        let timing = &self.shared.timing;
        let paced = self.sealed_by(front + lasted - timing.idle_timeout);
        let overdue = timing.close_after.is_some_and(|after| lasted >= after);
        if overdue || paced > self.through(front) { Goal::Close } else { paced }
    }
}
