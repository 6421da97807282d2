//! What was read from some topics, and what was left out.

use serde::Serialize;

/// Counts of the records that were read.
#[derive(Debug, Default, Serialize)]
pub struct TopicAccount {
    /// The topics.
    pub names: Vec<String>,
    /// How many records were read, good or bad.
    pub records: u64,
    /// Whether those are all that the topics have.
    pub whole: bool,
    /// Records with no payload.
    pub tombstones: u64,
    /// Readings whose value was null, NaN or a missing-value marker.
    pub missing_values: u64,
    /// Positions that the grid does not cover.
    pub positions_off_grid: u64,
    /// Rows that `--where` left out, or whose state was off.
    pub filtered: u64,
    /// Sorted by reason.
    pub refused: Vec<Refused>,
}

/// The records that could not be decoded for one reason. `run` would write them to the dead letters.
#[derive(Debug, Serialize)]
pub struct Refused {
    /// One of the reasons of a dead letter.
    pub reason: &'static str,
    /// How many records.
    pub count: u64,
    /// Where the first is, what is wrong with it, and the remedy.
    pub first: String,
}

impl TopicAccount {
    /// Counts a bad record. It is described only if it is the first with its reason.
    pub fn refuse(&mut self, reason: &'static str, describe: impl FnOnce() -> String) {
        match self.refused.binary_search_by_key(&reason, |refused| refused.reason) {
            Ok(at) => self.refused[at].count += 1,
            Err(at) => self.refused.insert(at, Refused { reason, count: 1, first: describe() }),
        }
    }

    /// Logs the bad records, one line for each reason, and how many rows were filtered.
    pub fn warn_of_refused(&self) {
        if self.filtered > 0 {
            tracing::info!("the filter leaves out {} rows of {} records", self.filtered, self.records);
        }
        for Refused { reason, count, first } in &self.refused {
            tracing::warn!("{count} of {} records are left out as {reason}; the first is at {first}", self.records);
        }
    }
}
