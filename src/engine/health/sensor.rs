//! The health of one node: what its readings show, and when that makes it faulty or sound again.

use super::{Profile, SensorState, Usual, is_marker};
use crate::types::settings::{Method, Normalize};
use crate::types::time::{Layer, Span};

/// A node with fewer values has no habits to depart from.
pub(super) const LEAST_VALUES: u32 = 12;
/// Real measurements hardly ever repeat this often, even when they are rounded.
const LEAST_REPEATS: u32 = 12;
/// A usual value does little harm, and smoothed feeds hold one for hours at night.
const LEAST_USUAL_REPEATS: u32 = 30;
/// A node that is near zero in this share of the layers in which it is usually not is switched on and off.
const SWITCHED: f64 = 0.1;
/// One or two dropouts are accidents.
const DROPOUTS: u32 = 3;
/// After a first fault, this many good readings in a row are a recovery.
const GOOD_READINGS: i64 = 3;
/// A level has shifted when it stays this many times above or below the usual one.
const SHIFT_RATIO: f64 = 1.4;
/// One ordinary reading takes back this many shifted ones, so that a shift must hold nearly all the time.
const SHIFT_RETREAT: i32 = 4;
/// A fall to this share in one layer is a dropout unless a neighbour falls too. A speed that is not near zero is
/// believed meanwhile, since crashes do that too.
const SUDDEN: f64 = 0.25;
/// Counts below this repeat by chance.
const SMALL_COUNT: f64 = 10.0;
/// Speeds that change by this share of the free flow in every layer are noise. Other values may be bursts.
const NOISY: f64 = 0.12;
/// Noise is a mean over about this many layers, so that the start and the end of an incident are none.
const NOISE_LAYERS: f64 = 24.0;
/// A node confirms its neighbour's fall when it is below this share of its own usual value.
const CONFIRMING: f64 = 0.75;

/// The limits of the checks, in layers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    /// Whether values are speeds, which lie between zero and not far above the free flow.
    speeds: bool,
    /// Whether a layer with no reading is a zero.
    pub counts: bool,
    /// How fast habits follow the stream. Above zero, a lasting shift becomes the usual level in the end.
    rate: f64,
    /// Faults closer together than this are one recurring fault.
    memory: i64,
    /// A shift must outlast any incident.
    pub shift: i32,
    /// A standstill that reads one value for longer than this is a fault, whatever the neighbours read.
    standstill: u32,
}

impl Limits {
    pub fn new(method: &Method) -> Self {
        let layers = |span: Span| method.step.layers_in(span);
        let days = |days: i64| layers(Span(days * Span::DAY.0));
        Self {
            speeds: method.normalize == Normalize::Freeflow,
            counts: method.aggregate.silence_is_zero(),
            rate: method.adapt_rate(),
            memory: days(2).max(14),
            shift: 48.clamp(days(1), days(14).max(14)) as i32,
            standstill: layers(Span(6 * Span::HOUR.0)).max(48) as u32,
        }
    }
}

/// A sudden fall that has not ended.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fall {
    /// Its first layer.
    pub since: Layer,
    /// Whether a neighbour has fallen too.
    pub confirmed: bool,
}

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

    /// Takes a value. False if there is nothing to review.
    #[inline]
    pub(super) fn observe(&mut self, layer: Layer, value: f64, usual: Option<Usual>, limits: &Limits) -> bool {
        let last = std::mem::replace(&mut self.value, value);
        let above_zero = usual.filter(|usual| usual.is_above_zero() || (limits.speeds && usual.centre > 0.0));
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
        self.is_invalid = self.profile.weight >= LEAST_VALUES.into() && self.is_impossible(value, usual, limits);
        self.is_near_zero = false;
        self.side = 0;
        if let Some(Usual { centre, deviation }) = usual.filter(|_| !self.is_invalid) {
            self.profile.signed |= value < 0.0 && !is_marker(value);
            let is_below = value < centre - 2.0 * deviation && (value < CONFIRMING * centre || above_zero.is_none());
            self.side = i8::from(value > centre + 2.0 * deviation) - i8::from(is_below);
        }
        if let Some(usual) = above_zero.filter(|_| !self.is_invalid) {
            self.follow_drift(layer, value, usual, limits);
            let is_near_zero = value.abs() <= Profile::NEAR_ZERO * usual.centre;
            self.is_near_zero = is_near_zero && !is_switched;
            if limits.speeds {
                self.follow_noise(value, usual);
            } else if self.state == SensorState::Ok && (is_near_zero || self.profile.zero_share > 0.0) {
                // Slowly, so that one long dropout does not pass for a habit.
                let share = (self.profile.weight + 1.0).recip().max(limits.rate);
                self.profile.zero_share += share * (f64::from(u8::from(is_near_zero)) - self.profile.zero_share);
            }
            let is_sudden = (self.is_near_zero || limits.speeds) && value < SUDDEN * last.min(usual.centre);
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
    fn is_impossible(&self, value: f64, usual: Option<Usual>, limits: &Limits) -> bool {
        let typical = self.profile.typical.abs() * self.factor();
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
        let is_up = value > (SHIFT_RATIO * usual.centre).max(usual.centre + usual.deviation);
        let is_down = value < (usual.centre / SHIFT_RATIO).min(usual.centre - usual.deviation);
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
    fn follow_noise(&mut self, value: f64, usual: Usual) {
        let unit = NOISY * self.profile.typical * self.factor();
        let change = (value - usual.centre - std::mem::replace(&mut self.residual, value - usual.centre)).abs();
        if unit > 0.0 {
            self.noise += ((change / unit).min(2.0) - self.noise) * NOISE_LAYERS.recip();
        }
    }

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
