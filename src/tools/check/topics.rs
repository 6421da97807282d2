//! What a sample of records says about their topics.

use serde::Serialize;

/// The records that were sampled.
#[derive(Debug, Default, Serialize)]
pub struct Topics {
    pub(super) names: Vec<String>,
    /// How many were read, good or bad.
    pub(super) records: u64,
    /// Whether those are all that the topics have.
    pub(super) whole: bool,
    pub(super) tombstones: u64,
    pub(super) missing_values: u64,
    pub(super) positions_off_grid: u64,
    /// In the order of their reasons.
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
    /// Counts a bad record. It is described only if it is the first with its reason.
    pub(super) fn refuse(&mut self, reason: &'static str, describe: impl FnOnce() -> String) {
        match self.refused.binary_search_by_key(&reason, |refused| refused.reason) {
            Ok(at) => self.refused[at].count += 1,
            Err(at) => self.refused.insert(at, Refused { reason, count: 1, first: describe() }),
        }
    }
}
