//! The types of the builder's settings.

use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::time::time_of;
use crate::error::{Error, Result};
use crate::types::settings as inner;

/// Defines a public enum with the variants of the inner one of the same name.
macro_rules! choices {
    ($($(#[$about:meta])* $name:ident { $($(#[$meaning:meta])* $variant:ident,)+ })+) => {$(
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(rename_all = "lowercase")]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$meaning])* $variant,)+
        }

        impl $name {
            pub(super) fn inner(self) -> inner::$name {
                match self {
                    $(Self::$variant => inner::$name::$variant,)+
                }
            }
        }
    )+};
}

choices! {
    /// A named set of defaults, with an alert budget.
    Preset {
        /// Speeds that fall below what is usual for the hour.
        Traffic,
        /// Counts of people, or readings with no value.
        Crowd,
        /// Bursts on a directed graph.
        Social,
    }

    /// How a node's readings in one layer are combined.
    Aggregate {
        /// Their mean.
        Mean,
        /// Their sum. A layer with no reading has the value 0.
        Sum,
        /// The highest.
        Max,
        /// The lowest.
        Min,
        /// The latest.
        Last,
        /// How many there are. A layer with no reading has the value 0.
        Count,
    }

    /// What a node's value is compared with.
    Normalize {
        /// The threshold itself.
        None,
        /// The node's own mean. The threshold is in standard deviations.
        Zscore,
        /// The node's usual value at that time of day and week. The threshold is in standard deviations.
        Seasonal,
        /// The node's free-flow speed. The threshold is a share of it.
        Freeflow,
    }

    /// On which side of the threshold a node is active.
    Direction {
        /// For high values.
        Above,
        /// For low values.
        Below,
        /// For either.
        Both,
    }
}

/// Where and when no alert is raised. Components are still reported there.
///
/// It covers an alert that is at any of its nodes or tags, and within all of its times. A part that is not set
/// covers every alert, but at least one must be set.
///
/// ```
/// let night_works = ripplewatch::Mute::new().tag("tunnel").daily("22:00-05:00");
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Mute {
    nodes: Vec<String>,
    tags: Vec<String>,
    since: Option<SystemTime>,
    until: Option<SystemTime>,
    daily: Option<String>,
}

impl Mute {
    /// A mute with no part set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node.
    pub fn node(mut self, name: &str) -> Self {
        self.nodes.push(name.into());
        self
    }

    /// Adds the nodes that have this [tag](super::Builder::tag).
    pub fn tag(mut self, tag: &str) -> Self {
        self.tags.push(tag.into());
        self
    }

    /// Covers only alerts at or after `time`.
    pub fn since(self, time: SystemTime) -> Self {
        Self { since: Some(time), ..self }
    }

    /// Covers only alerts before `time`.
    pub fn until(self, time: SystemTime) -> Self {
        Self { until: Some(time), ..self }
    }

    /// Covers only these hours of each day, such as `22:00-05:00`, in the detector's time zone.
    pub fn daily(self, hours: &str) -> Self {
        Self { daily: Some(hours.into()), ..self }
    }

    pub(super) fn inner(self) -> Result<inner::Mute> {
        let from = self.since.map(time_of).transpose().map_err(Error::usage)?;
        let until = self.until.map(time_of).transpose().map_err(Error::usage)?;
        // The form that a config has, so that both are checked by the same code.
        let table = serde_json::json!({
            "nodes": self.nodes, "tags": self.tags, "from": from, "until": until, "daily": self.daily,
        });
        serde_json::from_value(table).map_err(Error::usage)
    }
}
