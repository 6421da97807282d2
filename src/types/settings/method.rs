//! The settings that decide what a component is. A model is valid only under its own.

use std::fmt;
use std::num::NonZeroU32;
use std::str::FromStr;

use clap::ValueEnum;
use jiff::tz::TimeZone;
use serde::Deserialize;

use super::{Calendar, Preset};
use crate::types::time::{Span, Step, serde_as_text};

/// How readings become a mask, and a mask becomes components.
#[derive(Debug, Clone, PartialEq)]
pub struct Method {
    /// The length of a layer.
    pub step: Step,
    /// How a node's readings in one layer are combined.
    pub aggregate: Aggregate,
    /// What the signal is compared with.
    pub normalize: Normalize,
    /// How far the signal must be from that.
    pub threshold: f64,
    /// On which side.
    pub direction: Direction,
    /// Where the clocks are.
    pub timezone: Zone,
    /// Whether activity travels from source to target only.
    pub directed: bool,
    /// Whether a node that stays active is joined to itself.
    pub self_edges: bool,
    /// Whether neighbours that are active in the same layer are joined.
    pub intra_layer: bool,
    /// Edges lighter than this are left out.
    pub min_weight: Option<f64>,
    /// Sequences are counted this many at a time, which sets the scale of their signal.
    pub pool: Option<NonZeroU32>,
    /// Edges heavier than this are left out.
    pub max_weight: Option<f64>,
    /// A checksum of the grid whose cells are the nodes, if there is one.
    pub grid: Option<u32>,
    /// Whether values are running totals, so that the signal is their increase.
    pub differences: bool,
    /// A reading at most this long before a layer begins belongs to that layer.
    pub tolerance: Span,
    /// Whether the readings of faulty sensors and of outages are kept out of the mask.
    pub health: bool,
    /// The days off.
    pub calendar: Calendar,
    /// The half-life with which baselines follow the stream, if they do.
    pub adapt: Option<Span>,
    /// The preset that filled the gaps, if any.
    pub preset: Option<Preset>,
}

impl Method {
    /// Whether what is usual for a node depends on the time of day and week.
    pub fn is_seasonal(&self) -> bool {
        matches!(self.normalize, Normalize::Seasonal | Normalize::Freeflow)
    }

    /// Whether the mask has a rule of its own, so that baselines serve only the alerts.
    pub fn has_two_baselines(&self) -> bool {
        self.normalize == Normalize::Freeflow || (self.normalize == Normalize::None && self.health)
    }

    /// The least share of a new value in an average that follows the stream.
    pub fn adapt_rate(&self) -> f64 {
        self.adapt.map_or(0.0, |half_life| 1.0 - 0.5_f64.powf(self.step.span().seconds() / half_life.seconds()))
    }

    /// A number of nodes, for a sentence.
    pub fn count_of_nodes(&self, count: usize) -> String {
        let noun = if self.preset == Some(Preset::Social) { "account" } else { "sensor" };
        format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
    }
}

/// The value of `--threshold`.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(untagged, expecting = "expected a number or \"auto\"")]
pub enum Threshold {
    /// This number.
    Fixed(f64),
    /// The least at which components stay apart in the history.
    #[serde(deserialize_with = "the_word_auto")]
    Auto,
}

fn the_word_auto<'de, D: serde::Deserializer<'de>>(from: D) -> Result<(), D::Error> {
    let is_auto = String::deserialize(from)? == "auto";
    is_auto.then_some(()).ok_or_else(|| serde::de::Error::custom("expected auto"))
}

impl Threshold {
    /// The number, unless it is yet to be found.
    pub fn fixed(self) -> Option<f64> {
        if let Self::Fixed(number) = self { Some(number) } else { None }
    }
}

impl FromStr for Threshold {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "auto" { Ok(Self::Auto) } else { text.parse().map(Self::Fixed).or(Err("give a number, or `auto`")) }
    }
}

/// How a node's readings in one layer are combined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "clap would print a line for each of these plain words")]
pub enum Aggregate {
    Mean,
    Sum,
    Max,
    Min,
    Last,
    Count,
}

impl Aggregate {
    /// Whether a layer with no reading has the value 0, rather than none.
    pub fn silence_is_zero(self) -> bool {
        matches!(self, Self::Sum | Self::Count)
    }
}

/// What a signal is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Normalize {
    /// The threshold itself
    None,
    /// The node's own mean and deviation
    Zscore,
    /// The node's usual value at that time of day and week
    Seasonal,
    /// The node's free-flow speed; the threshold is a share of it
    Freeflow,
}

/// Which side of the threshold is active.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "clap would print a line for each of these plain words")]
pub enum Direction {
    Above,
    Below,
    Both,
}

/// Prints a choice as the word that selects it.
macro_rules! display_as_flag_value {
    ($($kind:ty),+) => {$(
        impl std::fmt::Display for $kind {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
            }
        }
    )+};
}
pub(crate) use display_as_flag_value;

display_as_flag_value!(Aggregate, Normalize, Direction);

/// A time zone by its IANA name. The default is UTC.
#[derive(Debug, Clone)]
pub struct Zone(pub TimeZone);

impl Zone {
    fn name(&self) -> &str {
        self.0.iana_name().unwrap_or("UTC")
    }
}

impl Default for Zone {
    fn default() -> Self {
        Self(TimeZone::UTC)
    }
}

impl PartialEq for Zone {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Display for Zone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Zone {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let zone = TimeZone::get(name).map(Self);
        zone.map_err(|_| format!("{name:?} is not a time zone; give an IANA name such as Europe/Zurich or UTC"))
    }
}

serde_as_text!(Zone);
