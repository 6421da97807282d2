//! The settings of event time and of lost input, as a user gives them and with defaults applied.

use clap::Args;
use clap::builder::BoolishValueParser;
use serde::Deserialize;

use crate::error::{Error, Result};
use crate::types::settings::first_of;
use crate::types::time::{Layer, Span, Step, Time};

/// The `[stream]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Stream")]
pub struct StreamOptions {
    /// How far a reading may lag behind the latest of its partition [default: one step, at most 1m]
    #[arg(long, env = "RIPPLEWATCH_LATENESS", value_name = "SPAN")]
    pub lateness: Option<Span>,
    /// How long a partition that is caught up and quiet holds the others back [default: 5s]
    #[arg(long, env = "RIPPLEWATCH_IDLE_TIMEOUT", value_name = "SPAN")]
    pub idle_timeout: Option<Span>,
    /// Close every component after this much silence [default: as long as event time would take]
    #[arg(long, env = "RIPPLEWATCH_CLOSE_AFTER", value_name = "SPAN")]
    pub close_after: Option<Span>,
    /// A jump in time that lands further ahead of the clock is stray [default: 10m]
    #[arg(long, env = "RIPPLEWATCH_MAX_AHEAD", value_name = "SPAN")]
    pub max_ahead: Option<Span>,
    /// /readyz fails while more than this share of recent records is dead-lettered [default: 0.5]
    #[arg(long, env = "RIPPLEWATCH_MAX_DEAD_SHARE", value_name = "SHARE")]
    pub max_dead_share: Option<f64>,
    /// Continue when unread records were deleted, or an input topic was truncated or recreated
    #[arg(long, env = "RIPPLEWATCH_SKIP_LOST", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub skip_lost: Option<bool>,
    /// If the state is gone, read from the oldest record and write all events again
    #[arg(long, env = "RIPPLEWATCH_START_OVER", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub start_over: Option<bool>,
    /// Dead-letter a record whose schema the registry does not give, instead of waiting
    #[arg(long, env = "RIPPLEWATCH_SKIP_MISSING_SCHEMAS", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub skip_missing_schemas: Option<bool>,
}

impl StreamOptions {
    /// These options, with those that are unset taken from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; lateness, idle_timeout, close_after, max_ahead, max_dead_share, skip_lost, start_over,
            skip_missing_schemas)
    }

    /// Refuses values that make no sense.
    pub fn check(&self) -> Result<()> {
        if self.idle_timeout.is_some_and(|timeout| timeout < Span(100_000)) {
            return Err(Error::usage("--idle-timeout must be at least 100ms"));
        }
        if self.max_dead_share.is_some_and(|share| !(0.0..=1.0).contains(&share)) {
            return Err(Error::usage("--max-dead-share must be between 0 and 1"));
        }
        Ok(())
    }

    /// The rules for layers of `step`.
    pub fn timing(&self, step: Step, until_end: bool) -> Timing {
        Timing {
            step,
            tolerance: Span(0),
            lateness: self.lateness.unwrap_or(step.span().min(Span::MINUTE)),
            idle_timeout: self.idle_timeout.unwrap_or(Span(5 * Span::SECOND.0)),
            close_after: self.close_after,
            max_ahead: self.max_ahead.unwrap_or(Span(10 * Span::MINUTE.0)),
            until_end,
        }
    }
}

/// The rules of event time. [`StreamOptions`] explains each.
#[derive(Debug, Clone, Copy)]
pub struct Timing {
    pub(super) step: Step,
    /// The machine's: a reading this long before a layer begins belongs to that layer.
    pub(super) tolerance: Span,
    pub(super) lateness: Span,
    pub(super) idle_timeout: Span,
    pub(super) close_after: Option<Span>,
    pub(super) max_ahead: Span,
    /// Whether each partition stops at the first end offset that it is told of.
    pub(super) until_end: bool,
}

impl Timing {
    /// The layer that a reading at `time` belongs to.
    pub(super) fn layer_of(&self, time: Time) -> Layer {
        self.step.layer_of(time + self.tolerance)
    }

    /// The earliest time of a reading that belongs to `layer`.
    pub(super) fn start_of(&self, layer: Layer) -> Time {
        self.step.start_of(layer) - self.tolerance
    }

    /// The start of the first layer that still takes readings once `latest` has been seen.
    pub(super) fn watermark(&self, latest: Time) -> Time {
        self.start_of(self.layer_of(latest - self.lateness))
    }

    /// The earliest time that is a jump from `latest`: one that would make the layer of `latest` late.
    pub(super) fn jump_from(&self, latest: Time) -> Time {
        // With no lateness every new layer would be one, though the user has said that records are in order.
        let slack = if self.lateness.0 == 0 { self.step.span() } else { self.lateness };
        self.start_of(self.layer_of(latest).next()) + slack
    }
}
