//! What goes into a decoder, and what it counts.

use std::sync::Arc;

use crate::types::graph::NodeId;

/// Finds the cell that holds a point, if the grid covers it.
pub type Locate = Arc<dyn Fn(f64, f64) -> Option<NodeId> + Send + Sync>;

/// The parts of a Kafka record that decoding needs.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// Read only when it names the node.
    pub key: Option<&'a [u8]>,
    /// `None` is a tombstone.
    pub payload: Option<&'a [u8]>,
    /// Kafka's own, in milliseconds.
    pub timestamp: Option<i64>,
    /// The last header of this name. Called only with a Schema Registry, or for a bad record.
    pub header: &'a dyn Fn(&str) -> Option<&'a [u8]>,
}

#[cfg(any(test, feature = "internals"))]
impl<'a> Record<'a> {
    /// A record with no key, timestamp or headers.
    pub fn of(payload: &'a [u8]) -> Self {
        Self { key: None, payload: Some(payload), timestamp: None, header: &|_| None }
    }
}

/// What good records held that gave no reading.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Skipped {
    /// Records with no payload.
    pub tombstones: u64,
    /// Rows whose value was null, NaN or a missing-value marker.
    pub missing_values: u64,
    /// Positions outside the grid.
    pub off_grid: u64,
    /// Rows that `--where` left out, or whose state was off.
    pub filtered: u64,
}

impl std::ops::AddAssign for Skipped {
    fn add_assign(&mut self, other: Self) {
        self.tombstones += other.tombstones;
        self.missing_values += other.missing_values;
        self.off_grid += other.off_grid;
        self.filtered += other.filtered;
    }
}
