//! What is usual for one node, at all times or in one period.

use crate::engine::health::Usual;
use crate::types::number::greater;

/// Beyond this many deviations a value is taken for an incident.
const INCIDENT: f64 = 3.0;
/// With less weight than this, a level cannot tell an incident from ordinary noise.
const SETTLED: f64 = 10.0;

/// A centre and a spread, and how many values they rest on.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Level {
    /// The mean, or for a trained seasonal level the median.
    pub centre: f64,
    /// The population deviation, or a robust stand-in. Zero for a constant node.
    pub deviation: f64,
    /// The number of values.
    pub weight: f64,
}

impl Level {
    /// Whether it could have come from real values.
    pub fn is_sound(&self) -> bool {
        self.centre.is_finite() && [self.deviation, self.weight].iter().all(|part| part.is_finite() && *part >= 0.0)
    }

    /// What it expects of a value.
    #[inline]
    pub fn usual(self) -> Usual {
        Usual { centre: self.centre, deviation: self.deviation }
    }

    /// Takes in `value`, `times` times over.
    ///
    /// With a `rate` of zero this is Welford's running mean and deviation; above zero, each value
    /// has at least that share. If `robust`, an incident leaves the deviation alone and pulls the
    /// centre no harder than a value one deviation away, so only a lasting shift is followed.
    #[inline(always)]
    pub fn learn(&mut self, value: f64, times: f64, rate: f64, robust: bool) {
        if times <= 0.0 {
            return;
        }
        let gap = value - self.centre;
        let kept = if times == 1.0 { 1.0 - rate } else { (1.0 - rate).powf(times) };
        let share = greater(times / (self.weight + times), 1.0 - kept);
        if robust && self.weight >= SETTLED && self.deviation > 0.0 && gap.abs() > INCIDENT * self.deviation {
            let pull = self.deviation * share.max(rate * times);
            self.centre += gap.signum() * pull.min(share * gap.abs());
        } else {
            self.centre += share * gap;
            self.deviation = ((1.0 - share) * (self.deviation.powi(2) + share * gap * gap)).sqrt();
        }
        self.weight += times;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_statistics_equal_those_of_the_whole() {
        let mut level = Level::default();
        for (value, times) in [(2.0, 1.0), (4.0, 3.0), (5.0, 2.0), (7.0, 1.0), (9.0, 1.0)] {
            level.learn(value, times, 0.0, false);
        }
        assert!((level.centre - 5.0).abs() < 1e-12 && (level.deviation - 2.0).abs() < 1e-12, "{level:?}");
    }

    #[test]
    fn an_incident_barely_moves_a_level_but_a_lasting_shift_does() {
        let mut level = Level { centre: 60.0, deviation: 2.0, weight: 1000.0 };
        for _ in 0..10 {
            level.learn(5.0, 1.0, 0.01, true);
        }
        assert!(level.centre > 59.7 && level.deviation == 2.0, "{level:?}");
        for n in 0..3000 {
            level.learn(38.0 + f64::from(n % 2 * 4), 1.0, 0.01, true);
        }
        assert!((level.centre - 40.0).abs() < 0.1 && (level.deviation - 2.0).abs() < 0.1, "{level:?}");
    }
}
