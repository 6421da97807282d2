//! Presets, which are named sets of defaults, and the reasons that they choose among.

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::method::display_as_flag_value;
use super::{Aggregate, AlertOptions, Direction, MethodOptions, Normalize, Threshold};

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
    /// The whole feed has stopped. It needs no budget, and cannot be turned off.
    #[value(skip)]
    #[serde(skip_deserializing)]
    Outage,
}

impl Reason {
    /// Whether it compares a component with patterns, and not only with baselines.
    pub fn rests_on_patterns(self) -> bool {
        !matches!(self, Self::Severity | Self::Outage)
    }
}

/// A named set of defaults.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// Road speeds: a jam is a speed well below the free flow
    Traffic,
    /// Counts of people, or readings with no value
    Crowd,
    /// Bursts on a directed graph
    Social,
}

display_as_flag_value!(Preset);

impl std::fmt::Display for Reason {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

impl Preset {
    /// The defaults that go with what the user has `given`.
    pub(super) fn method(self, given: &MethodOptions) -> MethodOptions {
        let none = MethodOptions::default();
        // A threshold that is given without --normalize counts deviations.
        let is_free_flow = given.threshold.and_then(Threshold::fixed).is_none()
            && given.direction.is_none_or(|direction| direction == Direction::Below);
        match self {
            Self::Traffic => MethodOptions {
                normalize: Some(if is_free_flow { Normalize::Freeflow } else { Normalize::Seasonal }),
                direction: Some(Direction::Below),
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
