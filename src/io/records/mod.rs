//! Kafka records to readings and edge changes, with no Kafka client in sight.
//!
//! ```text
//! payload -> scan ------------------------+
//!         -> json, a schema -> datum -----+-> rows -> items
//!         -> protobuf --------------------+
//! ```
//!
//! Every encoding ends as rows of plain fields, so a time, a name or a missing value means the same in all.

mod cursor;
mod datum;
mod error;
#[cfg(any(test, feature = "internals"))]
mod exercise;
mod items;
mod json;
mod layout;
mod options;
mod payload;
mod protobuf;
mod registry;
mod rows;
mod rules;
mod scan;
mod schema_file;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use error::DecodeError;
use error::Decoded;
#[cfg(any(test, feature = "internals"))]
pub use exercise::exercise;
use layout::{Content, Layout};
pub use options::FormatOptions;
use registry::Registry;
use rows::{Item, Rows};
use rules::Rules;
use scan::Scanner;

use crate::error::Result;
use crate::types::graph::{EdgeChange, Names, NodeId};
use crate::types::reading::Reading;
use crate::types::settings::Zone;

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
}

/// Decodes the records of one pipeline. It blocks only on the Schema Registry, for seconds at most.
pub struct Decoder {
    readings: Rules,
    edges: Rules,
    /// For a pipeline that turns out to have a grid.
    positions: Option<Layout>,
    shared: Shared,
}

/// What readings and edge changes have in common.
struct Shared {
    names: Arc<Names>,
    registry: Option<Registry>,
    skipped: Skipped,
    /// Whether a first good reading has been looked over for a value that goes unread.
    inspected: bool,
}

impl Decoder {
    /// A decoder that reads times with no zone in `zone`. It contacts nothing yet.
    pub fn new(options: &FormatOptions, zone: Zone, names: Arc<Names>) -> Result<Self> {
        // The topic of edges has its own, fixed, fields.
        let &FormatOptions { max_message_bytes, max_batch_length, .. } = options;
        let limits = FormatOptions { max_message_bytes, max_batch_length, ..FormatOptions::default() };
        Ok(Self {
            readings: Rules::new(Content::Readings, options, &zone)?,
            edges: Rules::new(Content::EdgeChanges, &limits, &zone)?,
            positions: Some(Layout::new(Content::Positions, options)),
            shared: Shared { names, registry: Registry::new(options)?, skipped: Skipped::default(), inspected: false },
        })
    }

    /// Reads records as positions from now on, each a sighting in the cell that `locate` finds.
    pub fn with_positions(mut self, locate: Locate) -> Self {
        if let Some(layout) = self.positions.take() {
            (self.readings.scanner, self.readings.layout) = (Scanner::new(&layout), layout);
        }
        self.readings.locate = Some(locate);
        self
    }

    /// Takes the addition of an edge lighter than `min_weight` as its removal.
    pub fn with_min_weight(mut self, min_weight: Option<f64>) -> Self {
        self.edges.min_weight = min_weight;
        self
    }

    /// Appends all the readings of `record` to `out`, or none.
    #[inline]
    pub fn readings(&mut self, record: &Record, out: &mut Vec<Reading>) -> Result<(), DecodeError> {
        self.shared.decode(&self.readings, record, out)
    }

    /// Appends all the edge changes of `record` to `out`, or none.
    pub fn edges(&mut self, record: &Record, out: &mut Vec<EdgeChange>) -> Result<(), DecodeError> {
        self.shared.decode(&self.edges, record, out)
    }

    /// What was skipped since the last call.
    pub fn take_skipped(&mut self) -> Skipped {
        std::mem::take(&mut self.shared.skipped)
    }
}

impl Shared {
    fn decode<T: Item>(&mut self, rules: &Rules, record: &Record, out: &mut Vec<T>) -> Decoded<()> {
        let Some(bytes) = record.payload else {
            self.skipped.tombstones += 1;
            return Ok(());
        };
        let header = || (record.header)(registry::SCHEMA_HEADER);
        let mut rows = Rows::new(rules, &self.names, record, out);
        rows.inspect = !self.inspected && rules.layout.content == Content::Readings;
        let outcome = payload::read(bytes, header, self.registry.as_mut(), &mut rows).and_then(|()| rows.keep());
        if outcome.is_err() {
            rows.rewind();
        } else if rows.inspect {
            self.inspected = true;
            if let Some(path) = rows.unread_number.as_deref().map(error::quoted) {
                tracing::warn!(
                    "records have no \"value\", so each is an activation as it stands; if {path} is the \
                     measurement, name it with --value-field"
                );
            }
        }
        self.skipped.missing_values += rows.skipped.missing_values;
        self.skipped.off_grid += rows.skipped.off_grid;
        outcome
    }
}
