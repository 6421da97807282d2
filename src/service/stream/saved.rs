//! The stream's state to and from its saved form.

use super::Stream;
use super::front::Mark;
use super::jump::{Held, RecordProgress};
use crate::types::reading::Reading;
use crate::types::time::Time;
use crate::types::wire::stream_state::{HeldRecord, Partition as SavedPartition};
use crate::types::wire::{InputRecord, StreamState};

impl Stream {
    /// Whether anything has changed since it was last saved.
    pub fn is_unsaved(&self) -> bool {
        self.changed
    }

    /// Its state, which goes with the machine's. Call it after [`Stream::advance`], before another offer.
    pub fn save(&mut self) -> StreamState {
        assert!(self.changes.is_empty() && self.partitions.iter().all(|partition| partition.accepted.is_empty()));
        self.changed = false;
        let held = |Held { record, progress, .. }: &Held| HeldRecord {
            record: Some(record.clone()),
            done: progress.done as u64,
            late: progress.late as u64,
            written_micros: progress.written.0,
        };
        let partitions = self.partitions.iter().map(|partition| SavedPartition {
            topic: partition.topic.clone(),
            number: partition.number,
            next_offset: partition.position.next,
            latest_micros: partition.latest.map(|latest| latest.0),
            held: partition.held.iter().map(held).collect(),
            topic_id: partition.position.topic_id.map_or_else(Vec::new, |id| id.to_be_bytes().into()),
            fingerprint: partition.position.fingerprint,
            newest_timestamp_millis: partition.position.newest_timestamp,
        });
        let front = self.shared.front.latest();
        StreamState {
            partitions: partitions.collect(),
            front_micros: front.map(|front| front.time.0),
            front_written_micros: front.map_or(0, |front| front.written.0),
        }
    }

    /// Restores `saved` for the partitions that have been added, and forgets any others.
    ///
    /// `decode` gives the readings of a held record again, for the partition with that index.
    pub fn restore(&mut self, saved: StreamState, mut decode: impl FnMut(usize, &InputRecord) -> Vec<Reading>) {
        let time = |micros| Time(micros).clamp(Time::MIN, Time::MAX);
        if let Some(front) = saved.front_micros {
            let written = time(saved.front_written_micros).min(self.shared.now);
            self.shared.front.raise(Mark { time: time(front), written });
        }
        for saved in saved.partitions {
            let found = self.partitions.iter_mut().find(|p| (&p.topic, p.number) == (&saved.topic, saved.number));
            let Some(partition) = found else { continue };
            partition.position.next = saved.next_offset;
            partition.position.fingerprint = saved.fingerprint;
            partition.position.newest_timestamp = saved.newest_timestamp_millis;
            if let Ok(id) = saved.topic_id.try_into() {
                partition.position.topic_id = Some(u128::from_be_bytes(id));
            }
            if let Some(latest) = saved.latest_micros {
                partition.set_latest(time(latest), &self.shared.timing);
            }
            for HeldRecord { record, done, late, written_micros } in saved.held {
                let record = record.unwrap_or_default();
                let mut readings = decode(partition.index, &record);
                readings.sort_by_key(|reading| reading.time);
                if done < readings.len() as u64 {
                    let late = late.min(done) as usize;
                    let done = done as usize;
                    let progress = RecordProgress { written: time(written_micros), done, late, stray: 0 };
                    partition.held.push_back(Held { record, readings, progress });
                }
            }
        }
    }
}
