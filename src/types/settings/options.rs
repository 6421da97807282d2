//! The choices as a user gives them. One struct is both a group of flags and a config section.

use std::fmt::Display;
use std::num::NonZeroU32;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use serde::Deserialize;

use super::{Aggregate, Direction, Method, Mute, Normalize, Preset, Reason, Settings, Zone};
use crate::error::{Error, Result};
use crate::types::time::{Span, Step};

const MAX_THREADS: usize = 256;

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
    /// Length of a layer, such as 30s, 5m or 1h
    #[arg(long, env = "RIPPLEWATCH_STEP")]
    pub step: Option<Step>,
    /// A named set of defaults
    #[arg(long, env = "RIPPLEWATCH_PRESET")]
    pub preset: Option<Preset>,
    /// How a node's readings in one layer are combined [default: mean]
    #[arg(long, env = "RIPPLEWATCH_AGGREGATE")]
    pub aggregate: Option<Aggregate>,
    /// What the signal is compared with [default: zscore]
    #[arg(long, env = "RIPPLEWATCH_NORMALIZE")]
    pub normalize: Option<Normalize>,
    /// A node is active strictly beyond this [default: 1]
    #[arg(long, env = "RIPPLEWATCH_THRESHOLD", value_name = "MU", allow_negative_numbers = true)]
    pub threshold: Option<f64>,
    /// Which side of the threshold is active [default: above]
    #[arg(long, env = "RIPPLEWATCH_DIRECTION")]
    pub direction: Option<Direction>,
    /// Time zone of the daily rhythm, and of times written without one [default: UTC]
    #[arg(long, env = "RIPPLEWATCH_TIMEZONE", value_name = "ZONE")]
    pub timezone: Option<Zone>,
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
    /// How long a stream with no model is watched before it is judged [default: 100 layers, or 1d if seasonal]
    #[arg(long, env = "RIPPLEWATCH_WARMUP", value_name = "SPAN")]
    pub warmup: Option<Span>,
    /// Let baselines follow slow change, with this half-life, such as 14d
    #[arg(long, env = "RIPPLEWATCH_ADAPT", value_name = "SPAN")]
    pub adapt: Option<Span>,
    /// How many nodes outside the graph are taken [default: 1000000]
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
    /// One budget of alerts over all reasons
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
            max_unknown_nodes, threads)
    }

    /// Fills every gap: from the model's method if there is one, else the preset, else the defaults.
    pub fn resolve(&self, alerts: &AlertOptions, model: Option<&Method>) -> Result<Settings> {
        let preset = self.preset.filter(|_| model.is_none());
        let method = match model {
            Some(method) => self.agree_with(method).map(|()| method.clone())?,
            None => self.clone().or(preset.map(Preset::method).unwrap_or_default()).method()?,
        };
        let alerts = alerts.clone().or(preset.map(Preset::alerts).unwrap_or_default());
        let default_warmup = match method.normalize {
            Normalize::Seasonal => method.step.layers_in(Span::DAY).max(7),
            Normalize::None | Normalize::Zscore => 100,
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_THREADS);
        let settings = Settings {
            preset,
            max_width: self.max_width.unwrap_or(10_000),
            report_size: self.report_size.unwrap_or(10),
            members: self.members.unwrap_or(false),
            threads: self.threads.unwrap_or_else(cores),
            max_unknown_nodes: self.max_unknown_nodes.unwrap_or(1_000_000),
            warmup: self.warmup.map_or(default_warmup, |span| method.step.layers_in(span)),
            adapt: self.adapt,
            alerts_per_day: alerts.alerts_per_day,
            reasons: alerts.reasons.map(|chosen| {
                Reason::value_variants().iter().copied().filter(|reason| chosen.contains(reason)).collect()
            }),
            mutes: alerts.mute.unwrap_or_default(),
            method,
        };
        check(&settings).map(|()| settings)
    }

    fn method(self) -> Result<Method> {
        let no_step = || Error::usage("no step is set; give --step, such as --step 5m, or a --model that carries one");
        Ok(Method {
            step: self.step.ok_or_else(no_step)?,
            aggregate: self.aggregate.unwrap_or(Aggregate::Mean),
            normalize: self.normalize.unwrap_or(Normalize::Zscore),
            threshold: self.threshold.unwrap_or(1.0),
            direction: self.direction.unwrap_or(Direction::Above),
            timezone: self.timezone.unwrap_or_default(),
            directed: self.directed.unwrap_or(false),
            self_edges: !self.no_self_edges.unwrap_or(false),
            intra_layer: self.intra_layer.unwrap_or(false),
            min_weight: self.min_weight,
            pool: self.pool,
        })
    }

    fn agree_with(&self, model: &Method) -> Result<()> {
        agree("step", &self.step, Some(&model.step))?;
        agree("aggregate", &self.aggregate, Some(&model.aggregate))?;
        agree("normalize", &self.normalize, Some(&model.normalize))?;
        agree("threshold", &self.threshold, Some(&model.threshold))?;
        agree("direction", &self.direction, Some(&model.direction))?;
        agree("timezone", &self.timezone, Some(&model.timezone))?;
        agree("directed", &self.directed, Some(&model.directed))?;
        agree("no-self-edges", &self.no_self_edges, Some(&!model.self_edges))?;
        agree("intra-layer", &self.intra_layer, Some(&model.intra_layer))?;
        agree("min-weight", &self.min_weight, model.min_weight.as_ref())?;
        agree("pool", &self.pool, model.pool.as_ref())
    }
}

fn agree<T: PartialEq + Display>(flag: &str, given: &Option<T>, trained: Option<&T>) -> Result<()> {
    match given {
        Some(given) if Some(given) != trained => Err(Error::usage(format!(
            "--{flag} is {given}, but the model was trained with {}; leave the setting out or train again",
            trained.map_or("none".into(), T::to_string)
        ))),
        _ => Ok(()),
    }
}

fn check(settings: &Settings) -> Result<()> {
    settings.mutes.iter().try_for_each(Mute::check)?;
    let method = &settings.method;
    let rules = [
        (method.threshold.is_finite(), "--threshold must be a finite number"),
        (method.min_weight.is_none_or(f64::is_finite), "--min-weight must be a finite number"),
        (settings.max_width >= 2, "--max-width must be at least 2"),
        (settings.report_size >= 1, "--report-size must be at least 1"),
        ((1..=MAX_THREADS).contains(&settings.threads), "--threads must be between 1 and 256"),
        (settings.adapt.is_none_or(|span| span >= method.step.times(10)), "--adapt must be at least ten steps"),
        (settings.alerts_per_day.is_none_or(|a| a.is_finite() && a > 0.0), "--alerts-per-day must be above 0"),
        (settings.reasons.as_ref().is_none_or(|reasons| !reasons.is_empty()), "--reasons must name a reason"),
    ];
    rules.into_iter().find(|(holds, _)| !holds).map_or(Ok(()), |(_, rule)| Err(Error::usage(rule)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn resolve(toml: &str, model: Option<&Method>) -> Result<Settings> {
        toml::from_str::<MethodOptions>(toml).unwrap().resolve(&AlertOptions::default(), model)
    }

    #[test]
    fn a_given_setting_beats_the_preset() {
        let method = resolve("step = '5m'\npreset = 'traffic'\nthreshold = 3", None).unwrap().method;
        assert_eq!((method.threshold, method.direction), (3.0, Direction::Below));
    }

    #[test]
    fn a_model_may_be_repeated_but_not_contradicted() {
        let model = resolve("step = '5m'\ndirection = 'below'", None).unwrap().method;
        assert_eq!(resolve("step = '300s'", Some(&model)).unwrap().method, model);
        let refusal = resolve("direction = 'above'", Some(&model)).unwrap_err().to_string();
        assert!(refusal.starts_with("--direction is above, but the model was trained with below"), "{refusal}");
    }

    #[test]
    fn a_mute_of_everything_or_of_nothing_is_refused() {
        let method: MethodOptions = toml::from_str("step = '5m'").unwrap();
        for (mute, words) in [
            ("nodes = []", "every alert"),
            ("from = '2024-02-01T00:00:00Z', until = '2024-01-01T00:00:00Z'", "never holds"),
        ] {
            let alerts = toml::from_str(&format!("mute = [{{ {mute} }}]")).unwrap();
            let refusal = method.resolve(&alerts, None).unwrap_err().to_string();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
