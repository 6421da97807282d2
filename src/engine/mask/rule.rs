//! The two questions about a value: is the node active, and is that unusual?

use super::Departure;
use crate::engine::health::{Profile, Usual};
use crate::types::settings::{Direction, Method, Normalize};

/// The part of a method that judges one value.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    normalize: Normalize,
    direction: Direction,
    threshold: f64,
    two_baselines: bool,
    counts: bool,
}

/// The answers about one value.
pub(super) struct Judgement {
    pub departure: Departure,
    pub is_active: bool,
    pub is_unusual: bool,
}

impl Rule {
    /// The rule of `method`.
    pub fn new(method: &Method) -> Self {
        let Method { normalize, direction, threshold, .. } = *method;
        Self {
            normalize,
            direction,
            threshold,
            two_baselines: method.has_two_baselines(),
            counts: method.aggregate.silence_is_zero(),
        }
    }

    /// Whether a node is active when its score is below the threshold, and not above it.
    pub fn is_upper_limit(self) -> bool {
        matches!(self.normalize, Normalize::None | Normalize::Freeflow) && self.direction == Direction::Below
    }

    #[inline]
    fn on_side(self, difference: f64) -> f64 {
        match self.direction {
            Direction::Above => difference,
            Direction::Below => -difference,
            Direction::Both => difference.abs(),
        }
    }

    /// What the threshold is compared with, given the value in deviations. NaN if the node cannot be active.
    #[inline]
    pub fn score(self, value: f64, z: f64, typical: f64) -> f64 {
        match self.normalize {
            Normalize::None if self.direction == Direction::Both => value.abs(),
            Normalize::None => value,
            Normalize::Freeflow if typical > 0.0 => value / typical,
            Normalize::Freeflow => f64::NAN,
            Normalize::Zscore | Normalize::Seasonal => self.on_side(z),
        }
    }

    /// Judges `value`, unless it is neither active nor unusual. The node reads `factor` times its level and profile.
    #[inline(always)]
    pub(super) fn judge(
        self,
        value: f64,
        level: Option<Usual>,
        profile: Option<&Profile>,
        factor: f64,
    ) -> Option<Judgement> {
        let (usual, deviation) = match level {
            _ if self.normalize == Normalize::None && !self.two_baselines => {
                (if self.direction == Direction::Both { self.threshold.copysign(value) } else { self.threshold }, 1.0)
            }
            Some(level) => (factor * level.centre, factor * level.deviation),
            None => (value, 0.0),
        };
        // A constant node is never active.
        let z = if deviation == 0.0 { f64::NAN } else { (value - usual) / deviation };
        let score = self.score(value, z, profile.map_or(0.0, |profile| factor * profile.typical));
        let is_active = if self.is_upper_limit() { score < self.threshold } else { score > self.threshold };
        let is_unusual = if self.two_baselines { self.on_side(z) > Departure::UNUSUAL } else { is_active };
        (is_active || is_unusual).then(|| {
            let own = Profile { typical: usual, deviation, ..Profile::default() }.scale();
            // A node that was nearly constant so far has a profile that would make any change look huge.
            let scale = profile
                .filter(|profile| factor * profile.deviation > 0.1 * deviation)
                .map_or(own, |profile| factor * profile.scale());
            // One more is the least change that a count can show, however rarely its node has any.
            let scale = if self.counts && value.fract() == 0.0 { scale.max(1.0) } else { scale };
            Judgement { departure: Departure { value, usual, deviation, scale, score }, is_active, is_unusual }
        })
    }
}
