//! The way in: partitions are read in step, decoded, and offered to the stream.

use std::time::{Duration, Instant};

use super::Pipeline;
use super::dead_letter::DeadLetter;
use super::probe::Ends;
use crate::io::kafka::{Admin, Attempt, BrokerError, Fetched, Next, Queue, Reader};
use crate::io::records::{DecodeError, Decoder, Record};
use crate::service::stream::{Content, Partition, Stream};
use crate::service::telemetry::{Concern, Intake, Meters};
use crate::types::graph::EdgeChange;
use crate::types::reading::Reading;
use crate::types::wire::{InputRecord, StreamState, input_record};

/// The most that one partition gives in a round, so that the others and the commit get their turn.
const ROUND_RECORDS: u64 = 2048;
const ROUND_BYTES: usize = 1 << 20;
const REGISTRY_PAUSE: Duration = Duration::from_millis(100);

pub struct Inlet<'a> {
    pipeline: &'a Pipeline,
    /// By the stream's index of the partition.
    queues: Vec<Queue>,
    reader: Reader,
    /// For each input topic, that index by the partition's number.
    indexes: Vec<Vec<usize>>,
    decoder: Decoder,
    readings: Vec<Reading>,
    changes: Vec<EdgeChange>,
    until_end: bool,
    /// Since when and why a record is waiting for the Schema Registry.
    stall: Option<(Instant, String)>,
    /// Records that did not decode, for the session to take.
    pub dead: Vec<DeadLetter>,
}

impl<'a> Inlet<'a> {
    pub fn new(pipeline: &'a Pipeline, decoder: Decoder, until_end: bool) -> Attempt<Self> {
        Ok(Self {
            pipeline,
            queues: Vec::new(),
            reader: Reader::new(&pipeline.cluster, &pipeline.id())?,
            indexes: vec![Vec::new(); pipeline.topics.inputs.len()],
            decoder,
            readings: Vec::new(),
            changes: Vec::new(),
            until_end,
            stall: None,
            dead: Vec::new(),
        })
    }

    /// Tells the stream of `ends`, and of any partitions in them that it does not have.
    pub fn note_ends(&mut self, stream: &mut Stream, ends: &Ends) {
        if let Some(at) = ends.recovered_at {
            stream.note_recovery(at);
        }
        for (((topic, content), offsets), indexes) in
            self.pipeline.topics.inputs.iter().zip(&ends.offsets).zip(&mut self.indexes)
        {
            for number in indexes.len()..offsets.len() {
                indexes.push(stream.add(topic, number as i32, *content));
            }
            for (&index, &end) in indexes.iter().zip(offsets) {
                stream.note_end(index, end, ends.asked_at);
            }
        }
    }

    /// Brings the stream back to where it was saved, unless the records from there on are gone.
    pub fn resume(&mut self, stream: &mut Stream, saved: StreamState, admin: &Admin) -> Attempt<()> {
        let mut undecodable = Vec::new();
        stream.restore(saved, |index, held| {
            let header = |name: &str| held.headers.iter().rfind(|header| header.name == name)?.value.as_deref();
            let key = held.key.as_deref();
            let payload = held.payload.as_deref();
            let mut readings = Vec::new();
            match self
                .decoder
                .readings(&Record { key, payload, timestamp: held.timestamp_millis, header: &header }, &mut readings)
            {
                Ok(()) => {}
                Err(DecodeError::Bad { reason, message }) => undecodable.push((index, held.clone(), reason, message)),
                Err(DecodeError::TryAgain(why)) => return Err(BrokerError::retryable(why)),
            }
            Ok(readings)
        })?;
        let letter =
            |(index, record, reason, error)| DeadLetter::new(&stream.partitions()[index], record, reason, error);
        self.dead.extend(undecodable.into_iter().map(letter));
        for ((topic, _), indexes) in self.pipeline.topics.inputs.iter().zip(&self.indexes) {
            for (&index, start) in indexes.iter().zip(admin.starts(topic, indexes.len())?) {
                let Some(loss) = loss(&stream.partitions()[index], start) else { continue };
                if self.pipeline.options.stream.skip_lost != Some(true) {
                    return Err(BrokerError::fatal(format!("{loss}; give --skip-lost to go on from offset {start}")));
                }
                tracing::warn!("{loss}; going on from offset {start}");
                stream.reach(index, start);
            }
        }
        Ok(())
    }

    /// Reads a round from every partition that the stream wants. True if there may be more at once.
    pub fn read(&mut self, stream: &mut Stream, meters: &mut Meters) -> Attempt<bool> {
        self.reader.poll()?;
        for Partition { topic, number, position, .. } in &stream.partitions()[self.queues.len()..] {
            self.queues.push(self.reader.open(topic, *number, position.next_offset())?);
        }
        if self.stall.as_ref().is_some_and(|(since, _)| since.elapsed() < REGISTRY_PAUSE) {
            return Ok(false);
        }
        let was_stalled = self.stall.take().is_some();
        let mut intake = Intake::default();
        let mut more = false;
        for index in 0..self.queues.len() {
            more |= self.read_partition(index, stream, &mut intake)?;
        }
        if intake.records > 0 {
            meters.read(&Intake { skipped: self.decoder.take_skipped(), ..intake });
        }
        if was_stalled || self.stall.is_some() {
            meters.health.set(Concern::Registry, self.stall.as_ref().map(|(_, why)| why.clone()));
        }
        Ok(more)
    }

    fn read_partition(&mut self, index: usize, stream: &mut Stream, intake: &mut Intake) -> Attempt<bool> {
        let Partition { content, position, .. } = &stream.partitions()[index];
        let content = *content;
        let end = position.end_offset().filter(|_| self.until_end).unwrap_or(i64::MAX);
        let queue = &mut self.queues[index];
        let most_records = intake.records + ROUND_RECORDS;
        let mut bytes = 0;
        while stream.wants(index) && intake.records < most_records && bytes < ROUND_BYTES {
            let fetched = match queue.peek() {
                None => return Ok(false),
                Some(Next::Record(fetched)) if fetched.offset() < end => fetched,
                Some(Next::Record(_)) => {
                    stream.reach(index, end);
                    break;
                }
                Some(Next::End(offset)) => {
                    stream.reach(index, offset.min(end));
                    queue.pop();
                    continue;
                }
                Some(Next::Failed(code)) => {
                    let Partition { topic, number, .. } = &stream.partitions()[index];
                    return Err(self.reader.failure(topic, *number, code));
                }
            };
            let header = |name: &str| fetched.headers().filter(|(key, _)| *key == name.as_bytes()).last()?.1;
            let record = Record {
                key: fetched.key(),
                payload: fetched.payload(),
                timestamp: fetched.timestamp(),
                header: &header,
            };
            let decoded = match content {
                Content::Readings => self.decoder.readings(&record, &mut self.readings).map(|()| {
                    stream.offer(index, &mut self.readings, record.timestamp, || copy(fetched));
                    intake.readings += self.readings.drain(..).len() as u64;
                }),
                Content::Edges => self.decoder.edges(&record, &mut self.changes).map(|()| {
                    intake.late_edge_changes += stream.offer_edges(index, &self.changes) as u64;
                    intake.edge_changes += self.changes.drain(..).len() as u64;
                }),
            };
            match decoded {
                Ok(()) => {}
                Err(DecodeError::Bad { reason, message }) => {
                    self.dead.push(DeadLetter::new(&stream.partitions()[index], copy(fetched), reason, message));
                }
                Err(DecodeError::TryAgain(why)) => {
                    self.stall = Some((Instant::now(), why));
                    return Ok(false);
                }
            }
            (intake.records, bytes) = (intake.records + 1, bytes + record.payload.map_or(0, <[u8]>::len));
            stream.reach(index, fetched.offset() + 1);
            queue.pop();
        }
        Ok(intake.records + ROUND_RECORDS > most_records)
    }

    /// Shows the stream's offsets under the pipeline's consumer group.
    pub fn show_offsets(&self, stream: &Stream) {
        let offsets = stream.partitions().iter();
        self.reader.show_offsets(offsets.filter_map(|p| Some((p.topic.as_str(), p.number, p.position.next_offset()?))));
    }
}

/// What is missing from a partition whose oldest record is at `start`.
fn loss(partition: &Partition, start: i64) -> Option<String> {
    let Partition { topic, number, position, .. } = partition;
    let next = position.next_offset()?;
    let end = position.end_offset()?;
    if next < start {
        Some(format!("offsets {next} to {} of topic {topic}, partition {number}, were deleted unread", start - 1))
    } else {
        (next > end)
            .then(|| format!("topic {topic}, partition {number}, was read to offset {next} but now ends at {end}"))
    }
}

#[cold]
fn copy(fetched: Fetched) -> InputRecord {
    let header = |(name, value): (&[u8], Option<&[u8]>)| input_record::Header {
        name: String::from_utf8_lossy(name).into_owned(),
        value: value.map(Vec::from),
    };
    InputRecord {
        offset: fetched.offset(),
        timestamp_millis: fetched.timestamp(),
        key: fetched.key().map(Vec::from),
        payload: fetched.payload().map(Vec::from),
        headers: fetched.headers().map(header).collect(),
    }
}
