//! An instant on the local clock and calendar.

use std::fmt;

use jiff::civil::Date;

use crate::types::settings::Method;
use crate::types::time::Time;

/// A time of day, in seconds after midnight. Prints as `15:30`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeOfDay(pub u32);

impl TimeOfDay {
    /// The seconds in a day.
    pub const DAY: u32 = 86_400;

    /// The seconds since `other`, by the shorter way round the clock. Negative if `other` is later.
    #[inline]
    pub fn since(self, other: Self) -> i32 {
        let half = Self::DAY / 2;
        ((self.0 + Self::DAY + half - other.0) % Self::DAY).cast_signed() - half.cast_signed()
    }

    /// The time of day that is `seconds` later.
    pub fn after(self, seconds: i64) -> Self {
        Self(i64::from(self.0).saturating_add(seconds).rem_euclid(Self::DAY.into()) as u32)
    }
}

impl fmt::Display for TimeOfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}", self.0 / 3600, self.0 / 60 % 60)
    }
}

/// An instant in a method's time zone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LocalTime {
    /// Its day.
    pub date: Date,
    /// Its time of day.
    pub time: TimeOfDay,
    /// Whether the day is a weekend day or a holiday.
    pub weekend: bool,
}

impl LocalTime {
    /// `time` in the zone of `method`.
    pub fn of(time: Time, method: &Method) -> Self {
        let local = method.timezone.0.to_datetime(time.timestamp());
        let seconds = local.hour() as u32 * 3600 + local.minute() as u32 * 60 + local.second() as u32;
        let weekend = method.calendar.weekend.contains(method.calendar.day(local.date()));
        Self { date: local.date(), time: TimeOfDay(seconds), weekend }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_go_the_shorter_way_round_midnight() {
        let late = TimeOfDay(23 * 3600 + 50 * 60);
        let early = late.after(1200);
        assert_eq!((early.to_string(), early.since(late), late.since(early)), ("00:10".into(), 1200, -1200));
    }
}
