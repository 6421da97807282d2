//! What is known of a node over all times of day.

use crate::types::number::{greater, lesser};

/// What a node usually reads in one layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Usual {
    /// The expected value.
    pub centre: f64,
    /// How far from it values commonly lie.
    pub deviation: f64,
}

impl Usual {
    /// Whether zero is too far below it to happen by chance.
    pub fn is_above_zero(self) -> bool {
        self.centre > 2.5 * self.deviation
    }
}

/// The two longest runs of some kind. A length is usual once it has been reached twice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Longest(pub [u32; 2]);

impl Longest {
    /// Takes note of a run that has ended.
    pub fn add(&mut self, length: u32) {
        let [first, second] = self.0;
        self.0 = [first.max(length), second.max(length.min(first))];
    }

    /// The greatest length that has been reached twice.
    pub fn usual(self) -> u32 {
        self.0[1]
    }
}

/// A node's long-run habits. A model carries them, and they then follow the stream.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Profile {
    /// The 85th percentile of its values. On a road, that is the free-flow speed.
    pub typical: f64,
    /// Its mean deviation from its baseline.
    pub deviation: f64,
    /// The number of values that these rest on.
    pub weight: f64,
    /// The mean number of layers from one reading to the next, or 0 if that is not known.
    pub interval: f64,
    /// How often it is near zero at times when that is not usual, as a pump is that is switched off now and then.
    pub zero_share: f64,
    /// Its longest runs of one value.
    pub repeats: Longest,
    /// Whether it has true values below zero.
    pub signed: bool,
}

impl Profile {
    /// The quantile that [`Profile::typical`] is. Traffic engineers take it for the free-flow speed.
    pub const QUANTILE: f64 = 0.85;

    /// A value is near zero at this share of the usual one.
    pub const NEAR_ZERO: f64 = 0.1;

    /// The unit in which its departures are compared with those of other nodes.
    ///
    /// In deviations alone, a small change at a very steady node would outrank a standstill at a busy one. As a
    /// share of the typical value alone, the noisiest node would take every alert. This is their geometric mean.
    pub fn scale(&self) -> f64 {
        (self.deviation * self.typical.abs().max(self.deviation)).sqrt()
    }

    /// Takes in a value that is believed, with a share of at least `rate`. In the warm-up there is no `deviation` yet.
    #[inline]
    pub fn learn(&mut self, value: f64, deviation: Option<f64>, rate: f64) {
        if self.weight == 0.0 {
            self.typical = value;
        }
        self.weight += 1.0;
        let share = if self.weight * rate >= 1.0 { rate } else { self.weight.recip() };
        if let Some(deviation) = deviation {
            self.deviation += if self.deviation == 0.0 { deviation } else { share * (deviation - self.deviation) };
        }
        let spread = if deviation.is_some() { self.deviation } else { 0.5 * (value - self.typical).abs() };
        // Steps up and down balance at the quantile. The density there is about a quarter for each deviation.
        let stride = lesser(4.0 * share, 1.0) * greater(spread, 0.05 * self.typical.abs());
        self.typical += stride * (Self::QUANTILE - f64::from(u8::from(value < self.typical)));
    }

    /// Whether it could have come from real values.
    pub fn is_sound(&self) -> bool {
        let sizes = [self.deviation, self.weight, self.interval, self.zero_share];
        self.typical.is_finite() && sizes.iter().all(|size| size.is_finite() && *size >= 0.0)
    }
}
