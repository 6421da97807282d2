//! Offers the decoded records of each input partition to the stream, in turn.

use std::sync::Arc;

use super::dead_letter::DeadLetter;
use super::decoding::{Batch, Batches, Decoded, Decoding, Items, RecordDecoder, Refusal, Request, Stall};
use super::pipeline::Pipeline;
use super::probe::Ends;
use super::transport::{Source, SourceRecord};
use crate::io::kafka::{Attempt, BrokerError};
use crate::io::records::Decoder;
use crate::service::stream::{Content, Partition, Stream};
use crate::service::telemetry::{Concern, Intake, Meters};
use crate::types::wire::{InputRecord, StreamState};

/// The most that one partition gives in a round, so that the others and the commit get their turn.
const ROUND_BATCHES: usize = 4;

pub struct Input<'a> {
    pipeline: &'a Pipeline,
    decoding: Decoding,
    /// By the stream's index of the partition.
    cursors: Vec<Cursor>,
    source: Arc<dyn Source>,
    /// For each input topic, that index by the partition's number.
    indexes: Vec<Vec<usize>>,
    dead: Vec<DeadLetter>,
    until_end: bool,
    /// The wait for the Schema Registry that was last reported.
    stall: Option<Stall>,
}

/// How far the batches of one partition have been offered.
struct Cursor {
    batches: Batches,
    /// A batch that the stream has not taken whole, and the index of its next record.
    rest: Option<(Batch, usize)>,
}

impl<'a> Input<'a> {
    /// Gives `stream` the partitions of `ends`, and brings it back to where it was saved.
    pub fn restore(
        pipeline: &'a Pipeline,
        source: Arc<dyn Source>,
        decoder: Decoder,
        stream: &mut Stream,
        ends: &Ends,
        saved: StreamState,
        until_end: bool,
    ) -> Attempt<Self> {
        let mut indexes = vec![Vec::new(); pipeline.topics.inputs.len()];
        note_ends(pipeline, &mut indexes, stream, ends);
        let mut decoder = RecordDecoder::new(decoder, &pipeline.options);
        let mut failed = Vec::new();
        stream.restore(saved, |index, held| {
            let mut items = Items::default();
            if let Err(error) = decoder.decode(&held.into(), Content::Readings, &mut items) {
                failed.push((index, held.clone(), error));
            }
            items.readings
        });
        let mut dead = Vec::new();
        for (index, record, error) in failed {
            let origin = &stream.partitions()[index];
            let refusal = decoder.reject(&origin.topic, origin.number, record.offset, error);
            dead.push(dead_letter(origin, record, &refusal.map_err(|stall| BrokerError::retryable(stall.why))?));
        }
        let decoding = Decoding::start(Arc::clone(&source), &pipeline.clock, decoder)?;
        Ok(Self { pipeline, decoding, cursors: Vec::new(), source, indexes, dead, until_end, stall: None })
    }

    /// Tells the stream of `ends`, and of any partitions in them that it does not have.
    pub fn note_ends(&mut self, stream: &mut Stream, ends: &Ends) {
        note_ends(self.pipeline, &mut self.indexes, stream, ends);
    }

    /// Serves the source. Call it regularly, also while nothing is read.
    pub fn poll(&self) -> Attempt<()> {
        self.source.poll()
    }

    /// Reads a round from every partition that the stream wants. True if there may be more at once.
    pub fn read(&mut self, stream: &mut Stream, meters: &mut Meters) -> Attempt<bool> {
        for Partition { topic, number, content, position, .. } in &stream.partitions()[self.cursors.len()..] {
            let until = position.end_offset().filter(|_| self.until_end).unwrap_or(i64::MAX);
            let from = position.next_offset();
            let request = Request { topic: topic.clone(), number: *number, content: *content, from, until };
            self.cursors.push(Cursor { batches: self.decoding.open(request), rest: None });
        }
        self.decoding.wake();
        let mut intake = Intake::default();
        let outcome = (0..self.cursors.len()).try_for_each(|index| self.read_partition(index, stream, &mut intake));
        if intake.records > 0 {
            self.decoding.wake();
            meters.read(&intake);
        }
        outcome?;
        let stall = self.decoding.stall();
        // A batch job should not wait for ever.
        if let Some(stall) = stall.as_ref().filter(|stall| self.until_end && stall.is_lasting) {
            return Err(BrokerError::fatal(&stall.why));
        }
        if stall != self.stall {
            meters.health.set(Concern::Registry, stall.as_ref().map(|stall| stall.why.clone()));
            self.stall = stall;
        }
        Ok(intake.records > 0)
    }

    fn read_partition(&mut self, index: usize, stream: &mut Stream, intake: &mut Intake) -> Attempt<()> {
        let cursor = &mut self.cursors[index];
        for _ in 0..ROUND_BATCHES {
            if !stream.wants(index) {
                break;
            }
            if cursor.rest.is_none() {
                cursor.rest = cursor.batches.next()?.map(|batch| (batch, 0));
            }
            let Some((mut batch, first)) = cursor.rest.take() else { break };
            intake.skipped += std::mem::take(&mut batch.skipped);
            let mut next = first;
            while next < batch.len() && stream.wants(index) {
                let (record, items) = batch.get(next);
                match record.refusal() {
                    Some(why) => self.dead.push(dead_letter(&stream.partitions()[index], record.to_record(), why)),
                    None => offer(&record, items, index, stream, intake),
                }
                stream.note_record(index, record.offset(), record.timestamp());
                next += 1;
            }
            if next > first {
                intake.records += (next - first) as u64;
                let last = batch.get(next - 1).0.to_record();
                stream.note_fingerprint(index, Some(SourceRecord::from(&last).fingerprint()));
            }
            if next < batch.len() {
                cursor.rest = Some((batch, next));
                break;
            }
            if let Some(end) = batch.end {
                stream.reach(index, end);
            }
            self.decoding.reuse(batch);
        }
        Ok(())
    }

    /// The records that did not decode, since the last call.
    pub fn take_dead_letters(&mut self) -> Vec<DeadLetter> {
        std::mem::take(&mut self.dead)
    }

    /// Shows the stream's offsets under the pipeline's consumer group.
    pub fn show_offsets(&self, stream: &Stream) {
        let partitions = stream.partitions().iter();
        let offsets = partitions.filter_map(|p| Some((p.topic.as_str(), p.number, p.position.next_offset()?)));
        self.source.show_offsets(&offsets.collect::<Vec<_>>());
    }
}

fn note_ends(pipeline: &Pipeline, indexes: &mut [Vec<usize>], stream: &mut Stream, ends: &Ends) {
    if let Some(at) = ends.recovered_at {
        stream.note_recovery(at);
    }
    for (((topic, content), found), indexes) in pipeline.topics.inputs.iter().zip(&ends.topics).zip(indexes) {
        for number in indexes.len()..found.offsets.len() {
            indexes.push(stream.add(topic, number as i32, *content));
        }
        for (&index, &end) in indexes.iter().zip(&found.offsets) {
            stream.note_end(index, end, ends.asked_at);
            stream.note_topic_id(index, found.id);
        }
    }
}

#[inline]
fn offer(record: &Decoded, items: &mut Items, index: usize, stream: &mut Stream, intake: &mut Intake) {
    let own = record.items.clone();
    match stream.partitions()[index].content {
        Content::Readings => {
            intake.readings += own.len() as u64;
            stream.offer(index, &mut items.readings[own], record.timestamp(), || record.to_record());
        }
        Content::Edges => {
            intake.edge_changes += own.len() as u64;
            intake.late_edge_changes += stream.offer_edges(index, &items.changes[own]) as u64;
        }
    }
}

fn dead_letter(origin: &Partition, record: InputRecord, refusal: &Refusal) -> DeadLetter {
    DeadLetter::new(origin, record, refusal.reason, refusal.message.clone())
}
