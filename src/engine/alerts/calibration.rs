//! Puts every measure on one scale, how seldom history reaches it, so that one budget covers all.

use std::f64::consts::{LN_2, LN_10};

use super::{Measure, Measures};
use crate::types::settings::Reason;

/// A tail is fitted to this many peaks, or to three times the budget if that is more.
const LEAST_PEAKS: f64 = 20.0;

/// An exponential tail, fitted to the highest values that components reached.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tail {
    /// Where it begins.
    pub start: f64,
    /// The distance over which the rate falls by a factor of e.
    pub scale: f64,
    /// How many components a day exceed the start.
    pub per_day: f64,
}

impl Tail {
    /// Fits the `peaks` of `days` of history, one for each component. Values up to 0 are ordinary.
    pub fn fit(measure: Measure, mut peaks: Vec<f64>, days: f64, alerts_per_day: f64) -> Self {
        peaks.retain(|&peak| peak > 0.0);
        peaks.sort_unstable_by(|a, b| b.total_cmp(a));
        let wanted = LEAST_PEAKS.max(3.0 * alerts_per_day * days) as usize;
        let start = peaks.get(wanted).copied().unwrap_or(0.0);
        let count = peaks.len().min(wanted);
        // By the median, so that a few incidents in the history do not stretch the whole tail.
        let excess = peaks.get(count / 2).map_or(measure.unseen_scale(), |peak| (peak - start) / LN_2);
        // What history hardly showed may still happen, so a thin tail is not taken to be rarer.
        Self { start, scale: excess.max(measure.least_scale(start)), per_day: (count as f64).max(LEAST_PEAKS) / days }
    }

    /// The decimal logarithm of the days between components that reach `value`, unless it is ordinary.
    pub fn rarity(&self, value: f64) -> Option<f64> {
        (value > 0.0).then(|| ((value - self.start) / self.scale / LN_10 - self.per_day.log10()).min(1e6))
    }
}

/// What training found an alert budget to mean.
#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    /// The budget.
    pub alerts_per_day: f64,
    /// The rarity at which held-out history spent it.
    pub rarity: f64,
    /// The share of it that went to severity, which a [`super::Governor`] then holds that to.
    pub severity_share: f64,
    /// The reasons that shared it.
    pub reasons: Vec<Reason>,
    /// The tail of each measure that history could show.
    pub tails: Measures<Option<Tail>>,
}

impl Budget {
    /// The score of a value, if it reaches the threshold, where the score is 1. `shift` moves that for severity.
    #[inline]
    pub fn score(&self, measure: Measure, value: f64, shift: f64) -> Option<f64> {
        let threshold = self.rarity + if measure.reason() == Reason::Severity { shift } else { 0.0 };
        let beyond = self.tails[measure as usize]?.rarity(value)? - threshold;
        (beyond >= 0.0 && self.reasons.contains(&measure.reason())).then_some(1.0 + beyond)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rarity_recovers_the_rate_of_an_exponential_measure() {
        // The quantiles of 10,000 draws with mean 2, over 100 days: 1 in 1,000 exceeds 2 ln 1000.
        let peaks = (0..10_000).map(|rank| -2.0 * ((f64::from(rank) + 0.5) / 10_000.0).ln()).collect();
        let tail = Tail::fit(Measure::Departure, peaks, 100.0, 1.0);
        assert!((tail.rarity(2.0 * 1000_f64.ln()).unwrap() - 1.0).abs() < 0.02);
        assert_eq!(tail.rarity(0.0), None);
    }
}
