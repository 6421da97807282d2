//! `--min-weight` and `--max-weight`: which edges count.

use crate::types::settings::Method;

/// The weights of the edges that are kept. Both limits are included.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Weights {
    /// For strengths, where a light edge is no link.
    pub min: Option<f64>,
    /// For distances, where a long edge is no link.
    pub max: Option<f64>,
}

impl Weights {
    /// The limits that `method` sets.
    pub fn of(method: &Method) -> Self {
        Self { min: method.min_weight, max: method.max_weight }
    }

    /// Whether weights have to be read at all.
    pub fn is_limited(self) -> bool {
        self.min.is_some() || self.max.is_some()
    }

    /// Whether an edge of this weight is kept.
    pub fn admits(self, weight: f64) -> bool {
        self.min.is_none_or(|min| weight >= min) && self.max.is_none_or(|max| weight <= max)
    }
}
