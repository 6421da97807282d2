//! The latest event time of any partition, and what it was a moment ago.

use std::collections::VecDeque;

use crate::types::time::{Span, Time};

/// Marks nearer together than this part of an idle timeout are merged. Four timeouts are remembered.
const MARKS_PER_TIMEOUT: i64 = 256;
const MAX_MARKS: usize = 4 * MARKS_PER_TIMEOUT as usize;

/// An event time, and when by the clock it had been written to the topic.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub time: Time,
    pub written: Time,
}

/// The recent history of the latest event time, from which an idle partition's time is estimated.
pub struct Front {
    /// Rising in both times.
    marks: VecDeque<Mark>,
    grain: Span,
}

impl Front {
    pub fn new(idle_timeout: Span) -> Self {
        Self { marks: VecDeque::new(), grain: Span(idle_timeout.0 / MARKS_PER_TIMEOUT) }
    }

    pub fn latest(&self) -> Option<Mark> {
        self.marks.back().copied()
    }

    /// The event time that had been written by `clock`, if that is remembered.
    pub fn as_of(&self, clock: Time) -> Option<Time> {
        let earlier = self.marks.partition_point(|mark| mark.written <= clock);
        Some(self.marks[earlier.checked_sub(1)?].time)
    }

    #[inline]
    pub fn raise(&mut self, mark: Mark) {
        match self.marks.back_mut() {
            Some(last) if mark.time <= last.time => {}
            Some(last) if mark.written < last.written + self.grain => last.time = mark.time,
            _ => {
                if self.marks.len() == MAX_MARKS {
                    self.marks.pop_front();
                }
                self.marks.push_back(mark);
            }
        }
    }
}
