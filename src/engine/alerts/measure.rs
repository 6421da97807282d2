//! The numbers behind the reasons. Each is larger the more unusual a component is.

use crate::types::graph::NodeId;
use crate::types::settings::Reason;

/// One way to be unusual. Saved models and checkpoints hold these numbers, so they never change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// The new part of one node's distance from its usual value, and a neighbour's, each in its own scale.
    Departure = 0,
    /// The logarithm of the number of nodes active at once.
    Breadth = 1,
    /// The logarithm of how long one node has stayed active, over how long it usually does.
    Dwell = 2,
    /// How far it has advanced, on a route's nodes, in a direction that the route does not.
    OffCourse = 3,
    /// How far it has advanced since it left the nodes of every route that it was following.
    OffPattern = 4,
    /// Hours from its start to when a fitting pattern occurs, weighted by how fully it has grown.
    Hour = 5,
    /// The logarithm of its width over a high one for its pattern.
    Width = 6,
    /// The logarithm of its size over a high one for its pattern.
    Size = 7,
    /// Its negative log likelihood under the AAC that fits it best, less an allowance.
    Unlikely = 8,
    /// Its distance to the nearest centroid, once closed.
    Distance = 9,
}

/// Something for each measure, by number.
pub type Measures<T> = [T; Measure::ALL.len()];

impl Measure {
    /// Every measure, by number.
    pub const ALL: [Self; 10] = {
        use Measure::*;
        [Departure, Breadth, Dwell, OffCourse, OffPattern, Hour, Width, Size, Unlikely, Distance]
    };

    /// The reason that an alert gives for it.
    pub fn reason(self) -> Reason {
        match self {
            Self::Departure | Self::Breadth => Reason::Severity,
            Self::Dwell | Self::Width => Reason::Duration,
            Self::OffCourse | Self::Unlikely => Reason::Course,
            Self::OffPattern | Self::Distance => Reason::Place,
            Self::Hour => Reason::Hour,
            Self::Size => Reason::Size,
        }
    }

    /// The scale of its tail where history never showed it. A departure of one is a clear change at one node.
    pub(super) fn unseen_scale(self) -> f64 {
        if self == Self::Departure { 1.0 } else { 0.0 }
    }

    /// The least difference that means anything, for a history so regular that it shows none, in a tail from `start`.
    pub(super) fn least_scale(self, start: f64) -> f64 {
        match self {
            Self::Departure => (0.03 * start).max(f64::MIN_POSITIVE),
            Self::OffCourse | Self::OffPattern => 0.3,
            Self::Unlikely => 1.0,
            Self::Breadth | Self::Dwell | Self::Width | Self::Size | Self::Hour => 0.1,
            Self::Distance => 0.03,
        }
    }
}

/// The value of a measure, and the node that shows it best.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    pub measure: Measure,
    pub value: f64,
    pub node: NodeId,
}

/// Findings that reach the threshold, each with its score, the strongest first.
pub type Scored = Vec<(Finding, f64)>;
