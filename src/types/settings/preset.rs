//! Presets, which are named sets of defaults, and the reasons that they choose among.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::method::display_as_flag_value;
use super::{Aggregate, AlertOptions, Direction, MethodOptions, Normalize};

/// Why an alert is raised.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    /// On nodes that no pattern covers
    Place,
    /// Moving in a way that its pattern does not
    Course,
    /// Larger than its pattern
    Size,
    /// Lasting longer than its pattern
    Duration,
    /// At an hour when its pattern does not occur
    Hour,
    /// Far from the baseline
    Severity,
}

impl Reason {
    /// Whether it compares a component with patterns, and not only with baselines.
    pub fn rests_on_patterns(self) -> bool {
        self != Self::Severity
    }
}

/// A named set of defaults.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Speeds that fall below what is usual for the hour
    Traffic,
    /// Counts of people or bare activations, with every reason on
    Crowd,
    /// Bursts on a directed graph
    Social,
}

display_as_flag_value!(Reason, Preset);

impl Preset {
    pub(super) fn method(self) -> MethodOptions {
        let none = MethodOptions::default();
        match self {
            Self::Traffic => MethodOptions {
                normalize: Some(Normalize::Seasonal),
                direction: Some(Direction::Below),
                threshold: Some(2.0),
                ..none
            },
            Self::Crowd => MethodOptions { aggregate: Some(Aggregate::Sum), ..none },
            Self::Social => MethodOptions { aggregate: Some(Aggregate::Sum), directed: Some(true), ..none },
        }
    }

    pub(super) fn alerts(self) -> AlertOptions {
        let (alerts_per_day, reasons) = match self {
            Self::Traffic => (5.0, vec![Reason::Severity]),
            Self::Crowd => (1.0, Reason::value_variants().to_vec()),
            Self::Social => (1.0, vec![Reason::Severity]),
        };
        AlertOptions { alerts_per_day: Some(alerts_per_day), reasons: Some(reasons), ..AlertOptions::default() }
    }
}
