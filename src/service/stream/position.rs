//! How far a partition has been read, and whether there is more.

use crate::types::time::{Span, Time};
use crate::types::wire::stream_state::Fingerprint;

/// A reader that needs longer than this to reach an end offset is working through a backlog.
const BACKLOG_AFTER: Span = Span(500_000);
/// A Kafka timestamp further ahead of the clock is wrong, and would hide every record after it.
const MAX_TIMESTAMP_AHEAD_MILLIS: i64 = 3_600_000;

/// A partition is idle only on evidence: an end offset, asked for at a known time, that has been reached.
/// So one that is backlogged, blocked by an open transaction or out of reach is never taken for idle.
#[derive(Debug, Clone)]
pub struct Position {
    /// The offset to read next, once anything has been read.
    pub(super) next: Option<i64>,
    /// The latest end offset that is known.
    end: Option<i64>,
    /// An end offset that has not been reached, and when it was asked for.
    pending_end: Option<(i64, Time)>,
    /// Everything written before this has been read.
    pub(super) caught_up_at: Option<Time>,
    /// When it last gave a record that told its time.
    pub(super) active_at: Time,
    pub(super) topic_id: Option<u128>,
    pub(super) fingerprint: Option<Fingerprint>,
    pub(super) newest_timestamp: Option<i64>,
}

impl Position {
    pub(super) fn new(now: Time) -> Self {
        Self {
            next: None,
            end: None,
            pending_end: None,
            caught_up_at: None,
            active_at: now,
            topic_id: None,
            fingerprint: None,
            newest_timestamp: None,
        }
    }

    /// The offset to read next, or `None` for the oldest there is.
    pub fn next_offset(&self) -> Option<i64> {
        self.next
    }

    /// The latest end offset that is known.
    pub fn end_offset(&self) -> Option<i64> {
        self.end
    }

    /// The id that the topic had when it was read.
    pub fn topic_id(&self) -> Option<u128> {
        self.topic_id
    }

    /// That of the last record that was read.
    pub fn fingerprint(&self) -> Option<Fingerprint> {
        self.fingerprint
    }

    /// The highest plausible Kafka timestamp that was read, in milliseconds.
    pub fn newest_timestamp(&self) -> Option<i64> {
        self.newest_timestamp
    }

    /// Whether a Kafka timestamp is plausible, and higher than any that was read.
    #[inline]
    pub fn is_newer(&self, timestamp_millis: Option<i64>, now: Time) -> bool {
        timestamp_millis > self.newest_timestamp && timestamp_millis <= Some(now.0 / 1000 + MAX_TIMESTAMP_AHEAD_MILLIS)
    }

    /// How many offsets are left to read.
    pub fn lag(&self) -> u64 {
        self.end.zip(self.next).map_or(0, |(end, next)| (end - next).max(0).unsigned_abs())
    }

    pub(super) fn note_end(&mut self, end: i64, asked_at: Time) {
        self.settle();
        self.end = Some(end);
        self.pending_end.get_or_insert((end, asked_at));
    }

    pub(super) fn settle(&mut self) {
        if let Some((_, asked_at)) = self.pending_end.take_if(|(end, _)| Some(*end) <= self.next) {
            self.caught_up_at = Some(asked_at);
        }
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.end.is_some() && self.end <= self.next
    }

    pub(super) fn is_idle(&self, timeout: Span) -> bool {
        self.caught_up_at >= Some(self.active_at + timeout)
    }

    pub(super) fn is_backlogged(&self, now: Time) -> bool {
        self.pending_end.is_some_and(|(_, asked_at)| self.caught_up_at.is_none() || asked_at + BACKLOG_AFTER < now)
    }

    /// When a record with this Kafka timestamp was written. Producers may put anything there.
    #[inline]
    pub(super) fn written(&self, timestamp_millis: Option<i64>, now: Time) -> Time {
        let stamped = timestamp_millis.map_or(now, |millis| Time(millis.saturating_mul(1000)));
        stamped.max(self.caught_up_at.unwrap_or(Time::MIN)).min(now)
    }
}
