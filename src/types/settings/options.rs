//! The choices as a user gives them. One struct is both a group of flags and a config section.

use std::num::NonZeroU32;
use std::path::PathBuf;

use clap::Args;
use clap::builder::BoolishValueParser;
use serde::Deserialize;

use super::{Aggregate, Direction, Mute, Normalize, Preset, Reason, Threshold, Weekend, Zone};
use crate::types::time::{Span, Step};

/// Builds a struct of options from two, taking each listed field from the first that sets it.
macro_rules! first_of {
    ($first:expr, $second:expr; $($field:ident),+ $(,)?) => {
        Self { $($field: $first.$field.or($second.$field)),+ }
    };
}
pub(crate) use first_of;

/// The `[method]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Method")]
pub struct MethodOptions {
    /// The length of one layer of time, such as 30s, 5m or 1h
    #[arg(long, env = "RIPPLEWATCH_STEP")]
    pub step: Option<Step>,
    /// Default settings for a kind of data
    #[arg(long, env = "RIPPLEWATCH_PRESET")]
    pub preset: Option<Preset>,
    /// How a node's readings in one layer are combined [default: mean]
    #[arg(long, env = "RIPPLEWATCH_AGGREGATE")]
    pub aggregate: Option<Aggregate>,
    /// What a node's value is compared with [default: zscore]
    #[arg(long, env = "RIPPLEWATCH_NORMALIZE")]
    pub normalize: Option<Normalize>,
    /// A node is active when it is beyond this, by default in standard deviations; with `auto`, `train` finds it [default: 1]
    #[arg(long, env = "RIPPLEWATCH_THRESHOLD", value_name = "MU|auto", allow_negative_numbers = true)]
    pub threshold: Option<Threshold>,
    /// Which side of the threshold is active [default: above]
    #[arg(long, env = "RIPPLEWATCH_DIRECTION")]
    pub direction: Option<Direction>,
    /// Time zone for the time of day, and of times written without one [default: UTC]
    #[arg(long, env = "RIPPLEWATCH_TIMEZONE", value_name = "ZONE")]
    pub timezone: Option<Zone>,
    /// The days off in each week [default: sat,sun]
    #[arg(long, env = "RIPPLEWATCH_WEEKEND", value_name = "DAYS")]
    pub weekend: Option<Weekend>,
    /// A file of dates that are treated as weekend days, one a line; adds to those of a model
    #[arg(long, env = "RIPPLEWATCH_HOLIDAYS", value_name = "FILE")]
    pub holidays: Option<PathBuf>,
    /// Values are running totals: use their increase in each layer
    #[arg(long, env = "RIPPLEWATCH_DIFFERENCES", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub differences: Option<bool>,
    /// Activity travels from source to target only
    #[arg(long, env = "RIPPLEWATCH_DIRECTED", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub directed: Option<bool>,
    /// Do not join a node that stays active to itself
    #[arg(long, env = "RIPPLEWATCH_NO_SELF_EDGES", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub no_self_edges: Option<bool>,
    /// Also join neighbours that are active in the same layer
    #[arg(long, env = "RIPPLEWATCH_INTRA_LAYER", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub intra_layer: Option<bool>,
    /// Keep only edges of at least this weight
    #[arg(long, env = "RIPPLEWATCH_MIN_WEIGHT", value_name = "W", allow_negative_numbers = true)]
    pub min_weight: Option<f64>,
    /// Keep only edges of at most this weight, for weights that are distances
    #[arg(long, env = "RIPPLEWATCH_MAX_WEIGHT", value_name = "W", allow_negative_numbers = true)]
    pub max_weight: Option<f64>,
    /// `--pool`, which stands beside `--sequences`: a pipeline has no use for it.
    #[arg(skip)]
    #[serde(skip)]
    pub pool: Option<NonZeroU32>,
    /// Close a component as truncated at this many layers [default: 10000]
    #[arg(long, env = "RIPPLEWATCH_MAX_WIDTH", value_name = "LAYERS")]
    pub max_width: Option<u32>,
    /// Announce a live component at this many activations [default: 10]
    #[arg(long, env = "RIPPLEWATCH_REPORT_SIZE", value_name = "SIZE")]
    pub report_size: Option<u64>,
    /// List every activation of a closed component
    #[arg(long, env = "RIPPLEWATCH_MEMBERS", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub members: Option<bool>,
    /// With no model, how long baselines are learned before any node can be active [default: 100 layers, or 1d if seasonal]
    #[arg(long, env = "RIPPLEWATCH_WARMUP", value_name = "SPAN")]
    pub warmup: Option<Span>,
    /// Let baselines follow slow change, with this half-life; 0 keeps them fixed [default: 28d with a preset or a budget]
    #[arg(long, env = "RIPPLEWATCH_ADAPT", value_name = "SPAN")]
    pub adapt: Option<Span>,
    /// How many nodes outside the graph are accepted [default: 1000000]
    #[arg(long, env = "RIPPLEWATCH_MAX_UNKNOWN_NODES", value_name = "N")]
    pub max_unknown_nodes: Option<usize>,
    /// Worker threads for large inputs and layers [default: one a core]
    #[arg(long, env = "RIPPLEWATCH_THREADS", value_name = "N")]
    pub threads: Option<usize>,
}

/// The `[alerts]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Alerts")]
pub struct AlertOptions {
    /// How many alerts to raise on an average day, over all reasons
    #[arg(long, env = "RIPPLEWATCH_ALERTS_PER_DAY", value_name = "A")]
    pub alerts_per_day: Option<f64>,
    /// The reasons that may raise an alert, separated by commas
    #[arg(long, env = "RIPPLEWATCH_REASONS", value_delimiter = ',')]
    pub reasons: Option<Vec<Reason>>,
    /// No alerts where all of these hold: node=NAME,tag=TAG,from=TIME,until=TIME,daily=22:00-05:00 (repeatable)
    #[arg(long, env = "RIPPLEWATCH_MUTE", value_name = "RULE")]
    pub mute: Option<Vec<Mute>>,
}

impl AlertOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; alerts_per_day, reasons, mute)
    }
}

impl MethodOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; step, preset, aggregate, normalize, threshold, direction, timezone, directed,
            no_self_edges, intra_layer, min_weight, pool, max_width, report_size, members, warmup, adapt,
            max_unknown_nodes, threads, weekend, holidays, differences, max_weight)
    }
}
