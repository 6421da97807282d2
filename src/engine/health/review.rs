//! When what a sensor has shown makes it faulty, or sound again.

use super::limits::{DROPOUTS, GOOD_READINGS, LEAST_REPEATS, LEAST_USUAL_REPEATS, Limits, NOISE_LAYERS};
use super::{Profile, Sensor, SensorState};
use crate::types::time::Layer;

/// What the neighbours of a node say.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Neighbours {
    /// Whether any sound one has a reading.
    pub any: bool,
    /// Whether one departs from its usual value on the same side.
    pub agree: bool,
    /// Whether one has begun to shift the same way.
    pub shifted: bool,
    /// Whether one is at least half as noisy.
    pub noisy: bool,
}

impl Sensor {
    /// Decides on its latest value, now that those of its neighbours are known. `others_vary` if most nodes of
    /// the feed have a new value. Returns the first layer of the bad readings, if this is one of them.
    pub(super) fn review(&mut self, neighbours: Neighbours, others_vary: bool, limits: &Limits) -> Option<Layer> {
        let layer = self.heard;
        let dropout = self.review_fall(neighbours, limits);
        let fault = if self.is_invalid {
            Some((SensorState::Invalid, layer))
        } else if self.is_frozen(neighbours, others_vary, limits) {
            Some((SensorState::Frozen, self.repeats_since))
        } else if self.is_shifted(neighbours, limits) {
            Some((SensorState::Shifted, self.drift_since))
        } else if self.state == SensorState::Noisy {
            (self.noise > 0.5).then_some((SensorState::Noisy, layer))
        } else {
            let is_noisy = self.noise > 1.0 && !neighbours.noisy;
            is_noisy.then_some((SensorState::Noisy, layer + -(NOISE_LAYERS as i64)))
        };
        match fault {
            Some((state, since)) => self.fail(state, since, layer, limits),
            None if self.state != SensorState::Ok && self.fall.is_none_or(|fall| fall.confirmed) => {
                // Markers come one at a time, so a few good readings after one say nothing.
                let is_recurring =
                    (self.faults > 1 && self.state != SensorState::Shifted) || self.state == SensorState::Invalid;
                if layer - self.last_fault >= if is_recurring { limits.memory } else { GOOD_READINGS } {
                    self.state = SensorState::Ok;
                }
            }
            None => {}
        }
        fault.map(|(_, since)| since).or(dropout)
    }

    /// Follows a sudden fall, and counts it once it has ended unconfirmed. Returns its start while it is not believed.
    fn review_fall(&mut self, neighbours: Neighbours, limits: &Limits) -> Option<Layer> {
        let fall = self.fall.as_mut()?;
        if self.side < 0 || self.is_near_zero {
            fall.confirmed |= neighbours.agree;
            return (self.is_near_zero && neighbours.any && !fall.confirmed).then_some(fall.since);
        }
        let fall = self.fall.take().filter(|fall| !fall.confirmed)?;
        self.count_fault(fall.since, self.heard + -1, limits);
        if self.faults >= DROPOUTS && self.state == SensorState::Ok {
            self.state = SensorState::Intermittent;
        }
        None
    }

    fn is_frozen(&self, neighbours: Neighbours, others_vary: bool, limits: &Limits) -> bool {
        let usual = if self.value == 0.0 { 0 } else { self.profile.repeats.usual() };
        let is_standstill = neighbours.agree && self.repeats < limits.standstill;
        let least = if self.side == 0 { LEAST_USUAL_REPEATS } else { LEAST_REPEATS };
        let stays_frozen = self.state == SensorState::Frozen && self.repeats >= LEAST_REPEATS;
        stays_frozen || (self.repeats >= least.max(usual.saturating_mul(2)) && others_vary && !is_standstill)
    }

    fn is_shifted(&mut self, neighbours: Neighbours, limits: &Limits) -> bool {
        if self.state != SensorState::Shifted {
            return self.drift.abs() >= limits.shift && !neighbours.shifted;
        }
        // A sensor that was moved or recalibrated is useful again at its new level. One that reads almost nothing is not.
        let has_lasted = self.drift != 0 && self.heard - self.drift_since > 7 * i64::from(limits.shift);
        if limits.rate > 0.0 && has_lasted && self.drift_size > Profile::NEAR_ZERO.ln() {
            self.gain = (self.gain + self.drift_size).clamp(-20.0, 20.0);
            self.drift = 0;
        }
        self.drift != 0
    }

    /// Takes a layer in which it should have had a reading. Returns the start of the silence, once that is a fault.
    pub(super) fn miss(&mut self, layer: Layer, limits: &Limits) -> Option<Layer> {
        self.missed = self.missed.saturating_add(1);
        // Where readings go missing at random, a run of this length has a chance of about one in ten million.
        let interval = self.profile.interval;
        let is_silent = f64::from(self.missed) >= (6.0 * interval * interval).min(20.0 * interval);
        let since = (layer + -i64::from(self.absent)).next();
        if is_silent {
            self.fail(SensorState::Silent, since, layer, limits);
        }
        is_silent.then_some(since)
    }

    /// A node that is faulty already keeps its state, so that a sensor with several faults is reported once.
    fn fail(&mut self, state: SensorState, since: Layer, layer: Layer, limits: &Limits) {
        self.count_fault(since, layer, limits);
        if self.state == SensorState::Ok {
            self.state =
                if state == SensorState::Silent && self.faults > 1 { SensorState::Intermittent } else { state };
        }
    }

    fn count_fault(&mut self, since: Layer, last: Layer, limits: &Limits) {
        if self.state == SensorState::Ok && (self.faults == 0 || since - self.last_fault > limits.memory) {
            (self.faults, self.since) = (1, since);
        } else if since - self.last_fault > 1 {
            self.faults = self.faults.saturating_add(1);
        }
        self.last_fault = last;
    }
}
