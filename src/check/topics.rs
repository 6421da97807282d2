//! What a sample of records says about their topics.

use serde::Serialize;

use super::sample::Sample;

/// The records that were sampled.
#[derive(Debug, Serialize)]
pub struct Topics {
    pub(super) names: Vec<String>,
    pub(super) records: u64,
    /// Whether those are all that the topics have, rather than the newest.
    pub(super) whole: bool,
    pub(super) tombstones: u64,
    pub(super) missing_values: u64,
    pub(super) positions_off_grid: u64,
    pub(super) refused: Vec<Refused>,
}

/// The records that `run` would set aside for one reason.
#[derive(Debug, Serialize)]
pub struct Refused {
    pub(super) reason: &'static str,
    pub(super) count: u64,
    /// Where the first is, what is wrong with it, and the remedy.
    pub(super) first: String,
}

impl Topics {
    /// The summary of a `sample` of the topics called `names`.
    pub fn new(names: &[String], sample: &Sample) -> Self {
        let refused = sample.failures.iter().map(|(&reason, failure)| Refused {
            reason,
            count: failure.count,
            first: failure.first.clone(),
        });
        Self {
            names: names.to_vec(),
            records: sample.records,
            whole: sample.whole,
            tombstones: sample.skipped.tombstones,
            missing_values: sample.skipped.missing_values,
            positions_off_grid: sample.skipped.off_grid,
            refused: refused.collect(),
        }
    }
}
