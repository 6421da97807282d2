//! The days of a report, and those whose cost was unlike that of the others.

use jiff::civil::Date;
use serde::Serialize;

use crate::engine::patterns::LocalTime;
use crate::types::settings::Method;
use crate::types::time::{Span, Time};

/// Ten weeks: what a reader can take in as rows of a chart.
const MOST_DAYS: usize = 70;
/// Fewer days of one kind do not show what is usual for it.
const LEAST_ALIKE: usize = 3;
/// An unusual day costs this many times the upper quartile of the others of its kind, or as much less than the lower.
const RATIO: f64 = 2.0;
/// And it differs from their median by this share of the mean day, so that one small jam on an otherwise empty Sunday does not count.
const LEAST_SHARE: f64 = 0.5;

#[derive(Clone, Copy, Serialize)]
pub struct Day {
    /// Any instant of it.
    time: Time,
    #[serde(skip)]
    date: Date,
    weekend: bool,
}

/// The latest local days of a period, in order.
#[derive(Default, Serialize)]
pub struct Days(Vec<Day>);

/// A day unlike the others of its kind. Costs are in activations.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct UnusualDay {
    /// Its place among the days.
    pub day: usize,
    pub cost: u64,
    pub usual: u64,
}

impl Days {
    /// Those from `start` up to `end`. There are none if a layer is longer than a day.
    pub fn new(start: Time, end: Time, method: &Method) -> Self {
        let mut days = Vec::<Day>::new();
        let mut time = end - Span(1);
        while days.len() < MOST_DAYS && method.step.span() <= Span::DAY {
            let LocalTime { date, weekend, .. } = LocalTime::of(time.max(start), method);
            if days.last().is_none_or(|day| day.date != date) {
                days.push(Day { time: time.max(start), date, weekend });
            }
            if time <= start {
                break;
            }
            // Less than the shortest day, so that none is skipped when the clocks change.
            time = time - Span(12 * Span::HOUR.0);
        }
        days.reverse();
        Self(days)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The place of `date` among them.
    pub fn index(&self, date: Date) -> Option<usize> {
        self.0.binary_search_by_key(&date, |day| day.date).ok()
    }

    fn alike(&self, day: usize, costs: &[u64]) -> Vec<u64> {
        let alike = self.0.iter().zip(costs).filter(|(other, _)| other.weekend == self.0[day].weekend);
        alike.map(|(_, &cost)| cost).collect()
    }

    /// The median of `costs`, one for each day, over the days of the same kind as `day`.
    pub fn usual(&self, day: usize, costs: &[u64]) -> u64 {
        median(self.alike(day, costs))
    }

    /// The days whose `costs` stand out.
    pub fn unusual(&self, costs: &[u64]) -> Vec<UnusualDay> {
        let mean = costs.iter().map(|&cost| cost as f64).sum::<f64>() / costs.len().max(1) as f64;
        let judge = |(day, &cost): (usize, &u64)| {
            let mut others = self.alike(day, costs);
            others.sort_unstable();
            others.remove(others.partition_point(|&other| other < cost));
            if others.len() + 1 < LEAST_ALIKE {
                return None;
            }
            let quarter = others.len() / 4;
            let usual = self.usual(day, costs);
            let is_far = if cost > usual {
                cost as f64 >= RATIO * others[others.len() - 1 - quarter] as f64
            } else {
                RATIO * cost as f64 <= others[quarter] as f64
            };
            let stands_out = is_far && cost.abs_diff(usual) as f64 > LEAST_SHARE * mean;
            // The events may cover only a part of the first and of the last day.
            let may_be_partial = cost < usual && (day == 0 || day + 1 == costs.len());
            (stands_out && !may_be_partial).then_some(UnusualDay { day, cost, usual })
        };
        costs.iter().enumerate().filter_map(judge).collect()
    }
}

/// The middle of `values`, or 0 if there are none.
pub fn median(mut values: Vec<u64>) -> u64 {
    values.sort_unstable();
    let at = |index: usize| values.get(index).copied().unwrap_or(0);
    u64::midpoint(at(values.len().saturating_sub(1) / 2), at(values.len() / 2))
}
