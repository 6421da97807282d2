//! Decodes records, and decides which of those that fail are dead letters and which wait.

use crate::io::records::{DecodeError, Decoder, Record, Skipped};
use crate::service::config::PipelineOptions;
use crate::service::stream::Content;
use crate::service::transport::SourceRecord;
use crate::types::graph::EdgeChange;
use crate::types::reading::Reading;

const UNKNOWN_SCHEMA: &str = "unknown_schema";
/// More records in a row with an unknown schema suggest a wrong registry or a missing right, not bad records.
const MAX_UNKNOWN_IN_A_ROW: u32 = 20;

pub struct RecordDecoder {
    decoder: Decoder,
    has_registry: bool,
    skips_missing_schemas: bool,
    unknown_in_a_row: u32,
}

/// What the records of one topic decode to, so one of the lists is empty.
#[derive(Default)]
pub struct Items {
    pub readings: Vec<Reading>,
    pub changes: Vec<EdgeChange>,
}

/// Why a record is a dead letter.
pub struct Refusal {
    pub reason: &'static str,
    pub message: String,
}

/// Why a record has to wait for the Schema Registry.
#[derive(Clone, PartialEq, Eq)]
pub struct Stall {
    pub why: String,
    /// An outage of the registry ends by itself. Schemas that it does not know stay unknown.
    pub is_lasting: bool,
}

impl Items {
    #[inline]
    pub fn len(&self) -> usize {
        self.readings.len() + self.changes.len()
    }
}

impl RecordDecoder {
    pub fn new(decoder: Decoder, options: &PipelineOptions) -> Self {
        Self {
            decoder,
            has_registry: options.format.registry_url.is_some(),
            skips_missing_schemas: options.stream.skip_missing_schemas == Some(true),
            unknown_in_a_row: 0,
        }
    }

    /// Appends the items of `record` to `out`. If it fails, give the error to [`RecordDecoder::reject`].
    #[inline]
    pub fn decode(&mut self, record: &SourceRecord, content: Content, out: &mut Items) -> Result<(), DecodeError> {
        let SourceRecord { key, payload, timestamp, headers, .. } = *record;
        let record = Record { key, payload, timestamp, header: &|name| headers.value(name) };
        match content {
            Content::Readings => self.decoder.readings(&record, &mut out.readings)?,
            Content::Edges => self.decoder.edges(&record, &mut out.changes)?,
        }
        self.unknown_in_a_row = 0;
        Ok(())
    }

    /// Whether the record at `offset` of a partition is a dead letter or has to wait.
    #[cold]
    pub fn reject(&mut self, topic: &str, number: i32, offset: i64, error: DecodeError) -> Result<Refusal, Stall> {
        let waits = |why: String, is_lasting| {
            let remedy = "give --skip-missing-schemas to send such records to the dead letters";
            let why = format!("topic {topic}, partition {number}, waits at offset {offset}: {why}; or {remedy}");
            Err(Stall { why, is_lasting })
        };
        let (reason, message) = match error {
            DecodeError::TryAgain(why) if self.skips_missing_schemas => (UNKNOWN_SCHEMA, why),
            DecodeError::TryAgain(why) => return waits(why, self.unknown_in_a_row > MAX_UNKNOWN_IN_A_ROW),
            DecodeError::Bad { reason, message } => (reason, message),
        };
        if reason == UNKNOWN_SCHEMA && self.has_registry && !self.skips_missing_schemas {
            self.unknown_in_a_row = self.unknown_in_a_row.saturating_add(1);
            if self.unknown_in_a_row > MAX_UNKNOWN_IN_A_ROW {
                let why = format!("over {MAX_UNKNOWN_IN_A_ROW} records in a row have an unknown schema: {message}");
                return waits(why, true);
            }
        }
        Ok(Refusal { reason, message })
    }

    /// What good records held that gave no reading, since the last call.
    pub fn take_skipped(&mut self) -> Skipped {
        self.decoder.take_skipped()
    }
}
