//! The threshold of a stream with no model: if the budget allowed n alerts lately, the nth highest peak.

use crate::types::time::{Layer, Span, Step};

/// How far back peaks count.
const MEMORY: Span = Span(30 * Span::DAY.0);
const MOST_PEAKS: usize = 4096;

/// The highest values of one measure, highest first, with when they were reached.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Peaks(pub Vec<(Layer, f64)>);

impl Peaks {
    pub fn record(&mut self, layer: Layer, value: f64) {
        let at = self.0.partition_point(|peak| peak.1 >= value);
        if value > 0.0 && at < MOST_PEAKS {
            self.0.truncate(MOST_PEAKS - 1);
            self.0.insert(at, (layer, value));
        }
    }

    pub fn forget_old(&mut self, now: Layer, step: Step) {
        self.0.retain(|peak| step.times(now - peak.0) <= MEMORY);
    }

    /// The value to exceed after watching for so long. `None` before the first peak.
    pub fn threshold(&self, watched: Span, alerts_per_day: f64) -> Option<f64> {
        let allowed = (alerts_per_day * watched.min(MEMORY).days()) as usize;
        self.0.get(allowed.saturating_sub(1)).or(self.0.last()).map(|peak| peak.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_threshold_is_the_peak_at_which_the_budget_runs_out() {
        let mut peaks = Peaks::default();
        for value in 1..=100 {
            peaks.record(Layer(value), value as f64);
        }
        assert_eq!(peaks.threshold(Span::HOUR, 5.0), Some(100.0));
        assert_eq!(peaks.threshold(Span(2 * Span::DAY.0), 5.0), Some(91.0));
        peaks.forget_old(Layer(131), "1d".parse().unwrap());
        assert_eq!(peaks.threshold(Span::DAY, 5.0), None);
    }
}
