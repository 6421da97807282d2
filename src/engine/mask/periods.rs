//! The daily rhythm: which stretch of a weekday or weekend day a moment falls in.

use crate::types::settings::Zone;
use crate::types::time::{Span, Step, Time};

/// Equal stretches of the local clock: those of a weekday, then those of a weekend day.
///
/// They go by the clock on the wall, so 08:00 stays the same slot when daylight saving begins.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Periods {
    per_day: usize,
}

impl Periods {
    /// Quarter hours: fine enough for a rush hour, and a week of history fills each.
    pub const MOST_PER_DAY: usize = 96;

    /// `per_day` slots a day, kept within the limits.
    pub fn new(per_day: usize) -> Self {
        Self { per_day: per_day.clamp(1, Self::MOST_PER_DAY) }
    }

    /// As many slots as `step` can fill, up to `most` a day.
    pub fn for_step(step: Step, most: usize) -> Self {
        Self::new(most.min((Span::DAY.0 / step.span().0) as usize))
    }

    /// The slots in one day.
    pub fn per_day(self) -> usize {
        self.per_day
    }

    /// The slots of both kinds of day.
    pub fn count(self) -> usize {
        2 * self.per_day
    }

    /// The slot of `time`.
    pub fn at(self, time: Time, zone: &Zone) -> usize {
        let local = zone.0.to_datetime(time.timestamp());
        let seconds = local.hour() as usize * 3600 + local.minute() as usize * 60 + local.second() as usize;
        let weekend = local.weekday().to_monday_zero_offset() >= 5;
        usize::from(weekend) * self.per_day + seconds * self.per_day / 86_400
    }

    /// The same stretch on the other kind of day.
    pub fn counterpart(self, slot: usize) -> usize {
        (slot + self.per_day) % self.count()
    }

    /// The slots on the same kind of day within `reach` of `slot`, itself included.
    pub fn around(self, slot: usize, reach: usize) -> impl Iterator<Item = usize> {
        let day = slot - slot % self.per_day;
        let reach = reach.min((self.per_day - 1) / 2);
        (0..=2 * reach).map(move |offset| day + (slot + self.per_day + offset - reach) % self.per_day)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_in_the_morning_keeps_its_slot_across_daylight_saving() {
        let slots = Periods::new(24);
        let zone = "America/Los_Angeles".parse().unwrap();
        let at = |time: &str| slots.at(time.parse().unwrap(), &zone);
        assert_eq!([at("2024-03-08T16:00:00Z"), at("2024-03-11T15:00:00Z")], [8, 8]);
        assert_eq!([at("2024-03-09T07:59:00Z"), at("2024-03-09T08:00:00Z")], [23, 24]);
    }

    #[test]
    fn neighbours_wrap_round_midnight_within_their_kind_of_day() {
        assert_eq!(Periods::new(24).around(24, 1).collect::<Vec<_>>(), [47, 24, 25]);
        assert_eq!(Periods::new(1).around(1, 3).collect::<Vec<_>>(), [1]);
    }
}
