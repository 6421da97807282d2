//! The decoder of one pipeline.

use std::sync::Arc;

use super::error::{DecodeError, Decoded};
use super::layout::{Content, Layout};
use super::options::FormatOptions;
use super::payload::PayloadReader;
use super::record::{Locate, Record, Skipped};
use super::registry::{self, Registry};
use super::rows::{Item, Rows};
use crate::error::Result;
use crate::io::fields::Weights;
use crate::io::sanity::Watch;
use crate::types::graph::{EdgeChange, Names};
use crate::types::reading::Reading;
use crate::types::settings::{Method, Zone};

/// A filter may rightly leave out most of a topic, so it is doubted only after this many rows.
const FILTERED_BEFORE_WARNING: u64 = 10_000;

/// Decodes the records of one pipeline. It blocks only on the Schema Registry, for seconds at most.
pub struct Decoder {
    pub(super) readings: PayloadReader,
    edges: PayloadReader,
    /// For a pipeline that turns out to have a grid.
    positions: Option<Layout>,
    shared: Shared,
    /// Set until the first readings of a stream have been checked.
    watch: Option<Box<Watch>>,
    /// How many rows the filter has left out, until it keeps one or that has been logged.
    only_filtered: Option<u64>,
}

/// What readings and edge changes have in common.
struct Shared {
    names: Arc<Names>,
    registry: Option<Registry>,
    skipped: Skipped,
}

impl Decoder {
    /// A decoder that reads times with no zone in `zone`. It contacts nothing yet.
    pub fn new(options: &FormatOptions, zone: Zone, names: Arc<Names>) -> Result<Self> {
        // The topic of edges has its own, fixed, fields.
        let &FormatOptions { max_message_bytes, max_batch_length, .. } = options;
        let limits = FormatOptions { max_message_bytes, max_batch_length, ..FormatOptions::default() };
        Ok(Self {
            readings: PayloadReader::new(Content::Readings, options, &zone)?,
            edges: PayloadReader::new(Content::EdgeChanges, &limits, &zone)?,
            positions: Some(Layout::new(Content::Positions, options)),
            shared: Shared { names, registry: Registry::new(options)?, skipped: Skipped::default() },
            watch: None,
            only_filtered: None,
        })
    }

    /// Reads records as positions from now on, each a sighting in the cell that `locate` finds.
    pub fn with_positions(mut self, locate: Locate) -> Self {
        if let Some(layout) = self.positions.take() {
            self.readings.set_layout(layout);
        }
        self.readings.rules.locate = Some(locate);
        self
    }

    /// Takes the addition of an edge whose weight is outside `weights` as its removal.
    pub fn with_weights(mut self, weights: Weights) -> Self {
        self.edges.rules.weights = weights;
        self
    }

    /// Warns on the log if the first readings of the stream seem misread, or do not suit `method`.
    pub fn with_sanity_checks(mut self, method: &Method) -> Self {
        self.watch = Some(Box::new(Watch::new(method, true)));
        self.only_filtered = Some(0);
        self
    }

    /// Appends all the readings of `record` to `out`, or none.
    #[inline]
    pub fn readings(&mut self, record: &Record, out: &mut Vec<Reading>) -> Result<(), DecodeError> {
        let before = out.len();
        self.shared.decode(&self.readings, record, out)?;
        if self.watch.is_some() {
            self.check(&out[before..]);
        }
        Ok(())
    }

    #[cold]
    fn check(&mut self, readings: &[Reading]) {
        self.only_filtered = self.only_filtered.filter(|_| readings.is_empty());
        if let Some(watch) = &mut self.watch {
            watch.see(readings);
        }
        self.watch.take_if(|watch| watch.has_seen_enough());
    }

    /// Appends all the edge changes of `record` to `out`, or none.
    pub fn edges(&mut self, record: &Record, out: &mut Vec<EdgeChange>) -> Result<(), DecodeError> {
        self.shared.decode(&self.edges, record, out)
    }

    /// What was skipped since the last call.
    pub fn take_skipped(&mut self) -> Skipped {
        let skipped = std::mem::take(&mut self.shared.skipped);
        self.only_filtered = self.only_filtered.map(|rows| rows + skipped.filtered);
        if let Some(rows) = self.only_filtered.take_if(|rows| *rows >= FILTERED_BEFORE_WARNING) {
            warn_of_filter(rows);
        }
        skipped
    }
}

impl Drop for Decoder {
    /// A short stream ends before its checks are due.
    fn drop(&mut self) {
        if let Some(watch) = self.watch.take() {
            watch.stop();
        }
        if let Some(rows @ 1..) = self.only_filtered {
            warn_of_filter(rows);
        }
    }
}

fn warn_of_filter(rows: u64) {
    tracing::warn!("the filter keeps none of the first {rows} rows; the paths and texts of --where must match exactly");
}

impl Shared {
    fn decode<T: Item>(&mut self, reader: &PayloadReader, record: &Record, out: &mut Vec<T>) -> Decoded<()> {
        let Some(bytes) = record.payload else {
            self.skipped.tombstones += 1;
            return Ok(());
        };
        let header = || (record.header)(registry::SCHEMA_HEADER);
        let mut rows = Rows::new(&reader.rules, &self.names, record, out);
        let outcome = reader.read(bytes, header, self.registry.as_mut(), &mut rows).and_then(|()| rows.keep());
        if outcome.is_err() {
            rows.rewind();
        }
        self.skipped += rows.skipped;
        outcome
    }
}
