//! The choices that only training has.

use std::str::FromStr;

use clap::Args;

use crate::types::settings::Preset;

/// How many patterns to learn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PatternCount {
    /// As many as give the best silhouette.
    Auto,
    /// This many, or fewer if there are no more distinct ones.
    Exactly(usize),
}

impl FromStr for PatternCount {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match (text, text.parse()) {
            ("auto", _) => Ok(Self::Auto),
            (_, Ok(k @ 1..=10_000)) => Ok(Self::Exactly(k)),
            _ => Err("give a number from 1 to 10000, or `auto`"),
        }
    }
}

/// The flags of the clustering.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Patterns")]
pub struct TrainOptions {
    /// How many patterns to learn, or `auto` to choose by silhouette [default: 20, fewer for a short history]
    #[arg(long, env = "RIPPLEWATCH_K", value_name = "N|auto")]
    pub k: Option<PatternCount>,
    /// Seed of the clustering [default: 1]
    #[arg(long, env = "RIPPLEWATCH_SEED")]
    pub seed: Option<u64>,
    /// Learn patterns only from components with this many activations [default: 2 to 10, by the history; 5 with --preset crowd]
    #[arg(long, env = "RIPPLEWATCH_MIN_SIZE", value_name = "SIZE")]
    pub min_size: Option<u64>,
    /// Do not scale static features to unit length
    #[arg(long, env = "RIPPLEWATCH_RAW_FEATURES")]
    pub raw_features: bool,
}

impl TrainOptions {
    /// The paper's choice for a station.
    pub(super) const DEFAULT_K: usize = 20;

    /// These options, with the gaps filled from `preset`.
    pub fn with_preset(self, preset: Option<Preset>) -> Self {
        // A passer-by or a flickering sensor is no crowd, and would use up the patterns.
        Self { min_size: self.min_size.or((preset == Some(Preset::Crowd)).then_some(5)), ..self }
    }

    pub(super) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    pub(super) fn min_size(&self) -> u64 {
        self.min_size.unwrap_or(2)
    }

    pub(super) fn unit(&self) -> bool {
        !self.raw_features
    }
}
