//! The days and the times of day at which something recurs.

use std::fmt;

use super::local_time::{LocalTime, TimeOfDay};
use super::route::LEAST_COMPONENTS;
use crate::engine::saved::require;
use crate::error::Result;
use crate::types::settings::Method;
use crate::types::time::{Layer, Span};
use crate::types::wire::model;

/// Starts within this many seconds make one peak: a rush hour does not begin at the same minute every day.
const PEAK_SECONDS: u32 = 2 * 3600;
/// A morning and an evening.
const MOST_PEAKS: usize = 2;
/// A peak holds at least this share of the starts. Starts that are even from 06:00 to 22:00 give an eighth.
const PEAK_SHARE: f64 = 0.3;
/// The share of the starts that must fall on one kind of day for it to be named. Chance gives weekdays 5 in 7.
const KIND_SHARE: f64 = 0.85;

/// The days on which something occurs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Days {
    /// Both kinds.
    Any,
    /// Mostly weekdays.
    Weekdays,
    /// Mostly weekend days.
    Weekends,
}

/// A time of day at which something often begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Peak {
    /// The median start.
    pub begins: TimeOfDay,
    /// The median end.
    pub clears: TimeOfDay,
}

/// Prints as "on weekdays from about 15:30 to 18:10".
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule {
    /// Its days.
    pub days: Days,
    /// By time of day. Empty if it begins at no particular time.
    pub peaks: Vec<Peak>,
}

impl Schedule {
    /// The schedule of components with these first layers and widths. `None` if they are too few, or all of one day.
    pub fn of(components: impl Iterator<Item = (Layer, u32)>, method: &Method) -> Option<Self> {
        let step = method.step;
        let local =
            |(first, width): (Layer, u32)| (LocalTime::of(step.start_of(first), method), step.times(width.into()));
        let mut starts: Vec<_> = components.map(local).collect();
        if !recurs(&starts) || step.span() > Span::DAY {
            return None;
        }
        let count = starts.len() as f64;
        let on_weekends = starts.iter().filter(|(start, _)| start.weekend).count() as f64 / count;
        let days = match on_weekends {
            share if share >= KIND_SHARE => Days::Weekends,
            share if 1.0 - share >= KIND_SHARE => Days::Weekdays,
            _ => Days::Any,
        };
        let mut peaks = Vec::new();
        starts.sort_unstable_by_key(|&(start, length)| (start.time, start.date, length));
        while peaks.len() < MOST_PEAKS && step.span().seconds() < f64::from(PEAK_SECONDS) {
            let busiest = take_busiest(&mut starts);
            if !recurs(&busiest) || (busiest.len() as f64) < PEAK_SHARE * count {
                break;
            }
            let peak = Peak::of(&busiest);
            if peaks.iter().any(|&other| peak.begins_during(other) || other.begins_during(peak)) {
                break;
            }
            peaks.push(peak);
        }
        peaks.sort_unstable_by_key(|peak| peak.begins);
        Some(Self { days, peaks })
    }

    /// The peak that begins nearest to `time`.
    pub fn nearest_peak(&self, time: TimeOfDay) -> Option<Peak> {
        self.peaks.iter().copied().min_by_key(|peak| time.since(peak.begins).abs())
    }

    /// As a model's file holds it.
    pub fn to_wire(&self) -> model::Schedule {
        model::Schedule {
            weekdays: self.days != Days::Weekends,
            weekends: self.days != Days::Weekdays,
            begins: self.peaks.iter().map(|peak| peak.begins.0).collect(),
            clears: self.peaks.iter().map(|peak| peak.clears.0).collect(),
        }
    }

    /// From a model's file, which is not trusted.
    pub fn from_wire(saved: &model::Schedule) -> Result<Self> {
        let model::Schedule { weekdays, weekends, begins, clears } = saved;
        let in_a_day = begins.iter().chain(clears).all(|&seconds| seconds < TimeOfDay::DAY);
        require(in_a_day && begins.len() == clears.len() && begins.len() <= MOST_PEAKS, "its schedules")?;
        let days = match (weekdays, weekends) {
            (true, false) => Days::Weekdays,
            (false, true) => Days::Weekends,
            _ => Days::Any,
        };
        let peak = |(&begins, &clears)| Peak { begins: TimeOfDay(begins), clears: TimeOfDay(clears) };
        Ok(Self { days, peaks: begins.iter().zip(clears).map(peak).collect() })
    }
}

fn recurs(starts: &[(LocalTime, Span)]) -> bool {
    starts.len() >= LEAST_COMPONENTS && starts.iter().any(|(start, _)| start.date != starts[0].0.date)
}

/// Removes and returns the most `starts` that fit in one peak. They are by time of day, and stay so.
fn take_busiest(starts: &mut Vec<(LocalTime, Span)>) -> Vec<(LocalTime, Span)> {
    let before = |seconds: u32| starts.partition_point(|(start, _)| start.time.0 < seconds);
    let count_from = |at: usize| {
        let end = starts[at].0.time.0 + PEAK_SECONDS;
        before(end) - at + before(end.saturating_sub(TimeOfDay::DAY))
    };
    let Some((count, first)) = (0..starts.len()).map(|at| (count_from(at), at)).max() else { return Vec::new() };
    starts.rotate_left(first);
    let busiest = starts.drain(..count).collect();
    starts.sort_by_key(|(start, _)| start.time);
    busiest
}

impl Peak {
    fn begins_during(self, other: Self) -> bool {
        let after_start = |time: TimeOfDay| time.after(-i64::from(other.begins.0));
        after_start(self.begins) <= after_start(other.clears)
    }

    /// `starts` are in order round the clock.
    fn of(starts: &[(LocalTime, Span)]) -> Self {
        let begins = starts[starts.len() / 2].0.time;
        let end = |(start, length): &(LocalTime, Span)| i64::from(start.time.since(begins)) + length.seconds() as i64;
        let mut ends: Vec<_> = starts.iter().map(end).collect();
        ends.sort_unstable();
        Self { begins, clears: begins.after(ends[ends.len() / 2]) }
    }
}

impl fmt::Display for Days {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Any => "on any day",
            Self::Weekdays => "on weekdays",
            Self::Weekends => "on weekends",
        })
    }
}

impl fmt::Display for Schedule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.days.fmt(f)?;
        for (at, Peak { begins, clears }) in self.peaks.iter().enumerate() {
            write!(f, " {} {begins} to {clears}", if at == 0 { "from about" } else { "and from" })?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::patterns::tests::{at, method};

    /// Each start is a day from Monday and a minute of it, and lasts an hour.
    fn words(starts: impl IntoIterator<Item = (i64, i64)>) -> Option<String> {
        let schedule = Schedule::of(starts.into_iter().map(|(day, minute)| (at(day, minute), 12)), &method())?;
        assert_eq!(Schedule::from_wire(&schedule.to_wire()).unwrap(), schedule);
        Some(schedule.to_string())
    }

    #[test]
    fn names_the_days_and_up_to_two_times_of_day() {
        let commute = (0..5).flat_map(|day| [(day, 420 + 5 * day), (day, 930 + 10 * day)]);
        assert_eq!(words(commute).unwrap(), "on weekdays from about 07:10 to 08:10 and from 15:50 to 16:50");
        assert_eq!(words([(5, 1430), (6, 10), (12, 20)]).unwrap(), "on weekends from about 00:10 to 01:10");
    }

    #[test]
    fn names_no_time_for_what_happens_all_day_and_nothing_for_one_day() {
        assert_eq!(words((0..7).flat_map(|day| (6..22).map(move |hour| (day, 60 * hour)))).unwrap(), "on any day");
        assert_eq!(words([(0, 60), (0, 70), (0, 80)]), None);
    }
}
