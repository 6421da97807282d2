//! What is kept of one node, and what each of its values shows.

use super::limits::{
    CONFIRMING, LEAST_REPEATS, LEAST_VALUES, Limits, NOISE_LAYERS, NOISY, SHIFT_RATIO, SHIFT_RETREAT, SMALL_COUNT,
    SUDDEN, SWITCHED,
};
use super::{Profile, SensorState, Usual, is_marker};
use crate::types::number::lesser;
use crate::types::time::Layer;

/// A sudden fall that has not ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fall {
    /// Its first layer.
    pub since: Layer,
    /// Whether a neighbour has fallen too.
    pub confirmed: bool,
}

/// What is kept of one node. Its size is fixed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sensor {
    pub profile: Profile,
    /// The logarithm of the factor between its readings and its baseline, after a shift that has lasted.
    pub gain: f64,
    pub state: SensorState,
    /// The first layer of its fault, or of the first of its recent faults.
    pub since: Layer,
    /// How many faults it has had lately, and the last layer of the latest.
    pub faults: u32,
    pub last_fault: Layer,
    /// Its latest value and layer, and how many values it has had, up to a limit.
    pub value: f64,
    pub heard: Layer,
    pub values: u32,
    /// Since its latest value: the layers in which the feed had readings, and those in which it should have had one.
    pub absent: u32,
    pub missed: u32,
    /// How often its value has repeated, and since when.
    pub repeats: u32,
    pub repeats_since: Layer,
    /// The value at which it last froze. One that it returns to is a limit or a setting.
    pub frozen_at: f64,
    pub fall: Option<Fall>,
    /// Evidence of a shift up or, below zero, down; since when; and the mean logarithm of its size.
    pub drift: i32,
    pub drift_since: Layer,
    pub drift_size: f64,
    /// Its latest departure from the baseline, and how much that changes between layers, where 1 is the limit.
    pub residual: f64,
    pub noise: f64,
    /// Of its latest value only, and so not saved: on which side it departs, and what is wrong with it.
    pub side: i8,
    pub is_invalid: bool,
    pub is_near_zero: bool,
    /// Whether the monitor has it among the steady ones. That follows from the rest, and is not saved.
    pub is_listed: bool,
}

impl Sensor {
    /// The factor between its readings and its baseline.
    #[inline]
    pub fn factor(&self) -> f64 {
        if self.gain == 0.0 { 1.0 } else { self.gain.exp() }
    }

    /// Whether its readings can be used, unless one is bad itself. A single marker casts no doubt on the others.
    pub(super) fn is_believed(&self) -> bool {
        self.state == SensorState::Ok || (self.state == SensorState::Invalid && self.faults <= 1)
    }

    /// Whether it has had enough values to show its habits.
    pub fn has_habits(&self) -> bool {
        self.values >= LEAST_VALUES
    }

    /// Whether it reports so regularly that silence means something.
    pub(super) fn is_steady(&self, limits: &Limits) -> bool {
        // Counts that skip layers are simply low. Slower sensors would take days to be missed.
        let longest = if limits.counts { 1.5 } else { 60.0 };
        self.has_habits() && (1.0..=longest).contains(&self.profile.interval)
    }

    /// Takes a value, with what the baseline expects. False if there is nothing to review.
    #[inline(always)]
    pub(super) fn observe(&mut self, layer: Layer, value: f64, usual: Option<Usual>, limits: &Limits) -> bool {
        let factor = self.factor();
        let usual = usual.map(|usual| Usual { centre: factor * usual.centre, deviation: factor * usual.deviation });
        let last = std::mem::replace(&mut self.value, value);
        let above_zero = usual.filter(|usual| (limits.speeds && usual.centre > 0.0) || usual.is_above_zero());
        let is_switched = !limits.speeds && self.profile.zero_share >= SWITCHED;
        // Between two counts with a gap, there were zeros.
        if value != last || (limits.counts && self.absent > 0) {
            self.end_repeats(last);
            self.repeats_since = layer;
        } else {
            // Zero is where pumps rest, and counts spend the night at zero, one or two.
            let is_resting = if limits.counts { value.abs() < SMALL_COUNT } else { value == 0.0 };
            let is_evidence = !is_resting || limits.speeds || (value == 0.0 && above_zero.is_some() && !is_switched);
            self.repeats = self.repeats.saturating_add(is_evidence.into());
        }
        self.follow_interval(layer);
        self.is_invalid =
            self.profile.weight >= LEAST_VALUES.into() && self.is_impossible(value, usual, factor, limits);
        self.is_near_zero = false;
        self.side = 0;
        if let Some(Usual { centre, deviation }) = usual.filter(|_| !self.is_invalid) {
            if value < 0.0 && !is_marker(value) {
                self.profile.signed = true;
            }
            let is_below = value < centre - 2.0 * deviation && (value < CONFIRMING * centre || above_zero.is_none());
            self.side = i8::from(value > centre + 2.0 * deviation) - i8::from(is_below);
        }
        if let Some(usual) = above_zero.filter(|_| !self.is_invalid) {
            self.follow_drift(layer, value, usual, limits);
            let is_near_zero = value.abs() <= Profile::NEAR_ZERO * usual.centre;
            self.is_near_zero = is_near_zero && !is_switched;
            if limits.speeds {
                self.follow_noise(value, usual, factor);
            } else if self.state == SensorState::Ok && (is_near_zero || self.profile.zero_share > 0.0) {
                // Slowly, so that one long dropout does not pass for a habit.
                let share = (self.profile.weight + 1.0).recip().max(limits.rate);
                self.profile.zero_share += share * (f64::from(u8::from(is_near_zero)) - self.profile.zero_share);
            }
            let is_sudden = (self.is_near_zero || limits.speeds) && value < SUDDEN * lesser(last, usual.centre);
            if is_sudden && self.fall.is_none() {
                self.fall = Some(Fall { since: layer, confirmed: false });
            }
        }
        self.state != SensorState::Ok
            || self.is_invalid
            || self.fall.is_some()
            || self.repeats >= LEAST_REPEATS
            || self.drift.abs() >= limits.shift
            || self.noise > 1.0
    }

    #[inline]
    fn follow_interval(&mut self, layer: Layer) {
        let interval = f64::from(self.absent) + 1.0;
        if interval != self.profile.interval && self.values > 0 && self.state != SensorState::Silent {
            self.profile.interval += (interval - self.profile.interval) / f64::from(self.values);
        }
        // The limit makes the interval an average over the last hundred readings.
        self.values = (self.values + 1).min(100);
        self.heard = layer;
        self.absent = 0;
        self.missed = 0;
    }

    #[inline]
    fn end_repeats(&mut self, value: f64) {
        if self.repeats > 0 && value != 0.0 {
            let was_frozen = self.state == SensorState::Frozen;
            if !was_frozen || std::mem::replace(&mut self.frozen_at, value) == value {
                self.profile.repeats.add(self.repeats);
            }
        }
        self.repeats = 0;
    }

    #[inline]
    fn is_impossible(&self, value: f64, usual: Option<Usual>, factor: f64, limits: &Limits) -> bool {
        let typical = self.profile.typical.abs() * factor;
        if limits.speeds {
            return value < 0.0 || (value > 2.0 * typical && usual.is_some());
        }
        if value < 0.0 {
            let is_far = usual.is_some_and(|usual| value < usual.centre - 4.0 * usual.deviation);
            return is_marker(value)
                && (value < -10.0 * typical.max(1.0) || (!self.profile.signed && (is_far || limits.counts)));
        }
        // A burst may pass through 255 or 999 by chance, but it does not stay there.
        value > 3.0 * typical && is_marker(value) && (self.repeats > 0 || (value > 9000.0 && value > 10.0 * typical))
    }

    #[inline]
    fn follow_drift(&mut self, layer: Layer, value: f64, usual: Usual, limits: &Limits) {
        let is_up = value > SHIFT_RATIO * usual.centre && value > usual.centre + usual.deviation;
        let is_down = value < usual.centre / SHIFT_RATIO && value < usual.centre - usual.deviation;
        if !is_up && !is_down && self.drift == 0 {
            return;
        }
        let side = i32::from(is_up) - i32::from(is_down);
        if side == 0 || side == -self.drift.signum() {
            self.drift -= self.drift.clamp(-SHIFT_RETREAT, SHIFT_RETREAT);
            return;
        }
        if self.drift == 0 {
            self.drift_since = layer;
        }
        self.drift = (self.drift + side).clamp(-limits.shift, limits.shift);
        let size = (value / usual.centre).clamp(1e-3, 1e3).ln();
        self.drift_size += (size - self.drift_size) / f64::from(self.drift.abs());
    }

    #[inline]
    fn follow_noise(&mut self, value: f64, usual: Usual, factor: f64) {
        let unit = NOISY * self.profile.typical * factor;
        let change = (value - usual.centre - std::mem::replace(&mut self.residual, value - usual.centre)).abs();
        if unit > 0.0 {
            self.noise += (lesser(change / unit, 2.0) - self.noise) * NOISE_LAYERS.recip();
        }
    }
}
