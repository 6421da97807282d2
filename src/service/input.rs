//! Reads the input partitions in turn, decodes their records and offers them to the stream.

use std::time::Duration;

use super::dead_letter::DeadLetter;
use super::pipeline::Pipeline;
use super::probe::Ends;
use super::transport::{Item, PartitionReader, Source, SourceRecord};
use crate::io::kafka::{Attempt, BrokerError};
use crate::io::records::{DecodeError, Decoder, Record};
use crate::service::stream::{Content, Partition, Stream};
use crate::service::telemetry::{Concern, Intake, Meters};
use crate::types::graph::EdgeChange;
use crate::types::reading::Reading;
use crate::types::wire::StreamState;

/// The most that one partition gives in a round, so that the others and the commit get their turn.
const ROUND_RECORDS: u64 = 2048;
const ROUND_BYTES: usize = 1 << 20;
/// Keeps a record that waits for the Schema Registry from using a whole core.
const REGISTRY_PAUSE: Duration = Duration::from_millis(100);
const UNKNOWN_SCHEMA: &str = "unknown_schema";
/// More records in a row with an unknown schema suggest a wrong registry or a missing right, not bad records.
const MAX_UNKNOWN_IN_A_ROW: u32 = 20;

pub struct Input<'a> {
    pipeline: &'a Pipeline,
    /// By the stream's index of the partition.
    readers: Vec<Box<dyn PartitionReader>>,
    source: Box<dyn Source>,
    /// For each input topic, that index by the partition's number.
    indexes: Vec<Vec<usize>>,
    records: RecordDecoder,
    until_end: bool,
    /// When a record last had to wait for the Schema Registry, and why.
    stall: Option<(Duration, String)>,
}

/// Decodes records, and decides which of those that fail are dead letters and which wait.
struct RecordDecoder {
    decoder: Decoder,
    readings: Vec<Reading>,
    changes: Vec<EdgeChange>,
    has_registry: bool,
    skips_missing_schemas: bool,
    unknown_in_a_row: u32,
    dead: Vec<DeadLetter>,
}

impl<'a> Input<'a> {
    pub fn new(pipeline: &'a Pipeline, decoder: Decoder, until_end: bool) -> Attempt<Self> {
        let records = RecordDecoder {
            decoder,
            readings: Vec::new(),
            changes: Vec::new(),
            has_registry: pipeline.options.format.registry_url.is_some(),
            skips_missing_schemas: pipeline.options.stream.skip_missing_schemas == Some(true),
            unknown_in_a_row: 0,
            dead: Vec::new(),
        };
        let indexes = vec![Vec::new(); pipeline.topics.inputs.len()];
        Ok(Self { pipeline, readers: Vec::new(), source: pipeline.source()?, indexes, records, until_end, stall: None })
    }

    /// Tells the stream of `ends`, and of any partitions in them that it does not have.
    pub fn note_ends(&mut self, stream: &mut Stream, ends: &Ends) {
        if let Some(at) = ends.recovered_at {
            stream.note_recovery(at);
        }
        for (((topic, content), found), indexes) in
            self.pipeline.topics.inputs.iter().zip(&ends.topics).zip(&mut self.indexes)
        {
            for number in indexes.len()..found.offsets.len() {
                indexes.push(stream.add(topic, number as i32, *content));
            }
            for (&index, &end) in indexes.iter().zip(&found.offsets) {
                stream.note_end(index, end, ends.asked_at);
                stream.note_topic_id(index, found.id);
            }
        }
    }

    /// Brings the stream back to where it was saved.
    pub fn restore(&mut self, stream: &mut Stream, saved: StreamState) -> Attempt<()> {
        let mut failed = Vec::new();
        stream.restore(saved, |index, held| {
            if let Err(error) = self.records.decode(held.into(), Content::Readings) {
                failed.push((index, held.clone(), error));
            }
            std::mem::take(&mut self.records.readings)
        });
        for (index, record, error) in failed {
            let rejected = self.records.reject(&stream.partitions()[index], (&record).into(), error);
            rejected.map_err(BrokerError::retryable)?;
        }
        Ok(())
    }

    /// Serves the source. Call it regularly, also while nothing is read.
    pub fn poll(&self) -> Attempt<()> {
        self.source.poll()
    }

    /// Reads a round from every partition that the stream wants. True if there may be more at once.
    pub fn read(&mut self, stream: &mut Stream, meters: &mut Meters) -> Attempt<bool> {
        for Partition { topic, number, position, .. } in &stream.partitions()[self.readers.len()..] {
            self.readers.push(self.source.open(topic, *number, position.next_offset())?);
        }
        if self.stall.as_ref().is_some_and(|(since, _)| self.pipeline.clock.uptime() < *since + REGISTRY_PAUSE) {
            return Ok(false);
        }
        let was_stalled = self.stall.take().is_some();
        let mut intake = Intake::default();
        let mut more = false;
        for index in 0..self.readers.len() {
            more |= self.read_partition(index, stream, &mut intake)?;
        }
        if intake.records > 0 {
            meters.read(&Intake { skipped: self.records.decoder.take_skipped(), ..intake });
        }
        let why = self.stall.as_ref().map(|(_, why)| why);
        // An outage of the registry ends by itself. This does not, and a batch job should not wait for ever.
        if let Some(why) = why.filter(|_| self.until_end && self.records.unknown_in_a_row > MAX_UNKNOWN_IN_A_ROW) {
            return Err(BrokerError::fatal(why));
        }
        if was_stalled || why.is_some() {
            meters.health.set(Concern::Registry, why.cloned());
        }
        Ok(more)
    }

    /// True if it read any records.
    fn read_partition(&mut self, index: usize, stream: &mut Stream, intake: &mut Intake) -> Attempt<bool> {
        let end = stream.partitions()[index].position.end_offset().filter(|_| self.until_end).unwrap_or(i64::MAX);
        let records_before = intake.records;
        let mut bytes = 0;
        self.readers[index].read(&mut |item| {
            let is_full = intake.records - records_before >= ROUND_RECORDS || bytes >= ROUND_BYTES;
            if is_full || !stream.wants(index) {
                return false;
            }
            match item {
                Item::End(offset) => stream.reach(index, offset.min(end)),
                Item::Record(record) if record.offset >= end => {
                    stream.reach(index, end);
                    return false;
                }
                Item::Record(record) => {
                    if let Err(why) = self.records.offer(record, index, stream, intake) {
                        self.stall = Some((self.pipeline.clock.uptime(), why));
                        return false;
                    }
                    intake.records += 1;
                    bytes += record.payload.map_or(0, <[u8]>::len);
                    stream.note_record(index, record.offset, record.timestamp);
                }
            }
            true
        })?;
        let has_read = intake.records > records_before;
        if has_read {
            stream.note_fingerprint(index, self.readers[index].last_fingerprint());
        }
        Ok(has_read)
    }

    /// The records that did not decode, since the last call.
    pub fn take_dead_letters(&mut self) -> Vec<DeadLetter> {
        std::mem::take(&mut self.records.dead)
    }

    /// Shows the stream's offsets under the pipeline's consumer group.
    pub fn show_offsets(&self, stream: &Stream) {
        let partitions = stream.partitions().iter();
        let offsets = partitions.filter_map(|p| Some((p.topic.as_str(), p.number, p.position.next_offset()?)));
        self.source.show_offsets(&offsets.collect::<Vec<_>>());
    }
}

impl RecordDecoder {
    #[inline]
    fn decode(&mut self, record: SourceRecord, content: Content) -> Result<(), DecodeError> {
        let SourceRecord { key, payload, timestamp, headers, .. } = record;
        let record = Record { key, payload, timestamp, header: &|name| headers.value(name) };
        match content {
            Content::Readings => self.decoder.readings(&record, &mut self.readings),
            Content::Edges => self.decoder.edges(&record, &mut self.changes),
        }
    }

    /// Gives the record to the stream or to the dead letters. The error says why it has to wait instead.
    #[inline]
    fn offer(
        &mut self,
        record: SourceRecord,
        index: usize,
        stream: &mut Stream,
        intake: &mut Intake,
    ) -> Result<(), String> {
        let content = stream.partitions()[index].content;
        if let Err(error) = self.decode(record, content) {
            return self.reject(&stream.partitions()[index], record, error);
        }
        self.unknown_in_a_row = 0;
        match content {
            Content::Readings => {
                stream.offer(index, &mut self.readings, record.timestamp, || record.to_owned());
                intake.readings += self.readings.drain(..).len() as u64;
            }
            Content::Edges => {
                intake.late_edge_changes += stream.offer_edges(index, &self.changes) as u64;
                intake.edge_changes += self.changes.drain(..).len() as u64;
            }
        }
        Ok(())
    }

    /// Makes the record a dead letter. The error says why it has to wait instead.
    #[cold]
    fn reject(&mut self, origin: &Partition, record: SourceRecord, error: DecodeError) -> Result<(), String> {
        let waits = |why: String| {
            let Partition { topic, number, .. } = origin;
            let offset = record.offset;
            let remedy = "give --skip-missing-schemas to send such records to the dead letters";
            Err(format!("topic {topic}, partition {number}, waits at offset {offset}: {why}; or {remedy}"))
        };
        let (reason, message) = match error {
            DecodeError::TryAgain(why) if self.skips_missing_schemas => (UNKNOWN_SCHEMA, why),
            DecodeError::TryAgain(why) => return waits(why),
            DecodeError::Bad { reason, message } => (reason, message),
        };
        if reason == UNKNOWN_SCHEMA && self.has_registry && !self.skips_missing_schemas {
            self.unknown_in_a_row = self.unknown_in_a_row.saturating_add(1);
            if self.unknown_in_a_row > MAX_UNKNOWN_IN_A_ROW {
                return waits(format!(
                    "over {MAX_UNKNOWN_IN_A_ROW} records in a row have an unknown schema: {message}"
                ));
            }
        }
        self.dead.push(DeadLetter::new(origin, record.to_owned(), reason, message));
        Ok(())
    }
}
