//! The daily and weekly rhythm: which period of which kind of day a moment falls in.

use crate::types::settings::{Method, Weekend};
use crate::types::time::{Span, Step, Time};

/// Equal periods of the local clock: those of a working day and then of a day off, or those of each day from Monday.
///
/// They go by local time, so 08:00 stays the same period when daylight saving begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Periods {
    per_day: usize,
    kinds: usize,
}

impl Periods {
    /// Quarter hours: fine enough for a rush hour, and a week of history fills each.
    pub const MOST_PER_DAY: usize = 96;

    /// `per_day` periods a day, kept within the limits, for working days and days off.
    pub fn new(per_day: usize) -> Self {
        Self { per_day: per_day.clamp(1, Self::MOST_PER_DAY), kinds: 2 }
    }

    /// The same periods for each day of the week.
    pub fn weekly(self) -> Self {
        Self { kinds: 7, ..self }
    }

    /// Whether it tells the days of the week apart.
    pub fn is_weekly(self) -> bool {
        self.kinds == 7
    }

    /// How many days of a week are of the kind that `period` belongs to.
    pub fn days_a_week(self, period: usize, weekend: Weekend) -> u32 {
        match (self.is_weekly(), period < self.per_day) {
            (true, _) => 1,
            (false, true) => 7 - weekend.bits().count_ones(),
            (false, false) => weekend.bits().count_ones(),
        }
    }

    /// As many periods as `step` can fill, up to `most` a day.
    pub fn for_step(step: Step, most: usize) -> Self {
        Self::new(most.min((Span::DAY.0 / step.span().0) as usize))
    }

    /// The periods in one day.
    pub fn per_day(self) -> usize {
        self.per_day
    }

    /// The periods of all kinds of day.
    pub fn count(self) -> usize {
        self.kinds * self.per_day
    }

    /// The period of `time`.
    pub fn at(self, time: Time, method: &Method) -> usize {
        let local = method.timezone.0.to_datetime(time.timestamp());
        let seconds = local.hour() as usize * 3600 + local.minute() as usize * 60 + local.second() as usize;
        let day = method.calendar.day(local.date());
        let kind = if self.is_weekly() { day } else { usize::from(method.calendar.weekend.contains(day)) };
        kind * self.per_day + seconds * self.per_day / 86_400
    }

    /// The same period on the next kind of day.
    pub fn counterpart(self, period: usize) -> usize {
        (period + self.per_day) % self.count()
    }

    /// The periods on the same kind of day within `reach` of `period`, itself included.
    pub fn around(self, period: usize, reach: usize) -> impl Iterator<Item = usize> {
        let day = period - period % self.per_day;
        let reach = reach.min((self.per_day - 1) / 2);
        (0..=2 * reach).map(move |offset| day + (period + self.per_day + offset - reach) % self.per_day)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::settings::Settings;

    #[test]
    fn eight_in_the_morning_keeps_its_slot_across_daylight_saving() {
        let periods = Periods::new(24);
        let method = Settings::from_toml("step = '1h'\ntimezone = 'America/Los_Angeles'").unwrap().method;
        let at = |time: &str| periods.at(time.parse().unwrap(), &method);
        assert_eq!([at("2024-03-08T16:00:00Z"), at("2024-03-11T15:00:00Z")], [8, 8]);
        assert_eq!([at("2024-03-09T07:59:00Z"), at("2024-03-09T08:00:00Z")], [23, 24]);
    }

    #[test]
    fn neighbours_wrap_round_midnight_within_their_kind_of_day() {
        assert_eq!(Periods::new(24).around(24, 1).collect::<Vec<_>>(), [47, 24, 25]);
        assert_eq!(Periods::new(1).around(1, 3).collect::<Vec<_>>(), [1]);
    }
}
