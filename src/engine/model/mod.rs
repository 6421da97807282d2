//! What training learns, and the file that holds it.

mod read;
mod write;

use std::sync::Arc;

pub use read::{ModelFile, unusable};

use crate::engine::alerts::{Budget, PatternIndex, Policy};
use crate::engine::mask::Baseline;
use crate::engine::saved::Format;
use crate::error::{Error, Result};
use crate::types::settings::{Method, Reason, Settings};
use crate::types::time::Time;

const FORMAT: Format = Format { kind: "model", version: 2 };

/// A model, with its nodes bound to those of one graph.
#[derive(Debug, Clone)]
pub struct Model {
    /// The settings that it is valid under.
    pub method: Method,
    /// The start and end of its history.
    pub history: (Time, Time),
    /// What is usual for each node.
    pub baseline: Arc<Baseline>,
    /// Whether its history had readings with no value beside those with one.
    pub has_bare_readings: bool,
    /// The patterns.
    pub index: PatternIndex,
    /// Without a budget, a closed component farther than this from every centroid is an anomaly.
    pub far: f64,
    /// The calibrated alert budget, if it was given one.
    pub budget: Option<Budget>,
    /// The checksum of its file, by which a checkpoint tells whether the model has changed.
    pub fingerprint: u32,
}

impl Model {
    /// Its patterns, unless it has none.
    pub fn patterns(&self) -> Option<&PatternIndex> {
        Some(&self.index).filter(|index| !index.patterns.is_empty())
    }

    /// How alerts are decided with this model, given the user's budget and reasons.
    pub fn policy(&self, settings: &Settings) -> Result<Policy> {
        let trained = self.budget.as_ref().map_or(&[Reason::Place][..], |budget| &budget.reasons);
        if let Some(reason) = settings.reasons.iter().flatten().find(|reason| !trained.contains(reason)) {
            return Err(Error::usage(format!(
                "the model was not trained for the reason `{reason}`; train again with it in --reasons"
            )));
        }
        match (&self.budget, settings.alerts_per_day) {
            (None, None) => Ok(Policy::Far(self.far)),
            (None, Some(_)) => Err(Error::usage("the model has no alert budget; train it again with --alerts-per-day")),
            (Some(budget), alerts_per_day) => {
                let alerts_per_day = alerts_per_day.unwrap_or(budget.alerts_per_day);
                Ok(Policy::budget(Budget {
                    alerts_per_day,
                    // Rarity is the logarithm of a rate, so another budget only shifts it.
                    rarity: budget.rarity + (budget.alerts_per_day / alerts_per_day).log10(),
                    reasons: settings.reasons.clone().unwrap_or_else(|| budget.reasons.clone()),
                    ..*budget
                }))
            }
        }
    }
}
