//! Consecutive records of one partition, with what they decoded to.

use std::ops::Range;

use super::decoder::{Items, Refusal};
use crate::io::records::Skipped;
use crate::service::transport::SourceRecord;
use crate::types::wire::{InputRecord, input_record};

/// Large enough that the channel costs nothing for each record, and small enough to stay in the processor's cache.
const MAX_RECORDS: usize = 4096;
const MAX_BYTES: usize = 256 << 10;
/// No timestamp, key or payload, as in Kafka's own format. An `Option` would make each entry much larger.
const ABSENT: i32 = -1;

/// It keeps a copy of each record, because the stream may yet hold one back or make it a dead letter.
#[derive(Default)]
pub struct Batch {
    entries: Vec<Entry>,
    /// The key and then the payload of each record.
    bytes: Vec<u8>,
    pub items: Items,
    pub skipped: Skipped,
    /// After its records, there is nothing more for now before this offset.
    pub end: Option<i64>,
}

struct Entry {
    offset: i64,
    timestamp: i64,
    bytes_start: u32,
    key_length: i32,
    payload_length: i32,
    items_end: u32,
    rare: Option<Box<Rare>>,
}

/// What most records do not have.
struct Rare {
    headers: Vec<input_record::Header>,
    refusal: Option<Refusal>,
}

/// One record of a batch.
pub struct Decoded<'a> {
    entry: &'a Entry,
    bytes: &'a [u8],
    /// Where its readings or edge changes are among the batch's items.
    pub items: Range<usize>,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.end.is_none()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.entries.len() >= MAX_RECORDS || self.bytes.len() >= MAX_BYTES
    }

    /// Adds `record`, whose items are those that were appended since the last.
    #[inline]
    pub fn push(&mut self, record: &SourceRecord, refusal: Option<Refusal>) {
        let bytes_start = self.bytes.len() as u32;
        self.bytes.extend_from_slice(record.key.unwrap_or_default());
        self.bytes.extend_from_slice(record.payload.unwrap_or_default());
        let length = |bytes: Option<&[u8]>| bytes.map_or(ABSENT, |bytes| bytes.len() as i32);
        let headers = record.headers.to_vec();
        self.entries.push(Entry {
            offset: record.offset,
            timestamp: record.timestamp.unwrap_or(ABSENT.into()),
            bytes_start,
            key_length: length(record.key),
            payload_length: length(record.payload),
            items_end: self.items.len() as u32,
            rare: (!headers.is_empty() || refusal.is_some()).then(|| Box::new(Rare { headers, refusal })),
        });
        self.end = None;
    }

    /// The record at `index`, and the items of the whole batch.
    #[inline]
    pub fn get(&mut self, index: usize) -> (Decoded<'_>, &mut Items) {
        let entry = &self.entries[index];
        let start = index.checked_sub(1).map_or(0, |before| self.entries[before].items_end);
        (Decoded { entry, bytes: &self.bytes, items: start as usize..entry.items_end as usize }, &mut self.items)
    }

    /// Empties it, and keeps its memory.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.bytes.clear();
        self.items.readings.clear();
        self.items.changes.clear();
        self.skipped = Skipped::default();
        self.end = None;
    }
}

impl Decoded<'_> {
    #[inline]
    pub fn offset(&self) -> i64 {
        self.entry.offset
    }

    /// In milliseconds.
    #[inline]
    pub fn timestamp(&self) -> Option<i64> {
        Some(self.entry.timestamp).filter(|&millis| millis != i64::from(ABSENT))
    }

    /// Why it is a dead letter, if it did not decode.
    #[inline]
    pub fn refusal(&self) -> Option<&Refusal> {
        self.entry.rare.as_ref()?.refusal.as_ref()
    }

    /// The record as it was read.
    #[cold]
    pub fn to_record(&self) -> InputRecord {
        let mut rest = &self.bytes[self.entry.bytes_start as usize..];
        let mut take = |length: i32| rest.split_off(..usize::try_from(length).ok()?).map(Vec::from);
        InputRecord {
            offset: self.offset(),
            timestamp_millis: self.timestamp(),
            key: take(self.entry.key_length),
            payload: take(self.entry.payload_length),
            headers: self.entry.rare.as_ref().map(|rare| rare.headers.clone()).unwrap_or_default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_back_as_they_were_read() {
        let header = input_record::Header { name: "trace".into(), value: Some(b"7".to_vec()) };
        let mut records = Vec::new();
        for key in [None, Some(""), Some("key")] {
            for payload in [None, Some(""), Some("payload")] {
                let offset = records.len() as i64;
                records.push(InputRecord {
                    offset,
                    timestamp_millis: Some(offset).filter(|offset| offset % 2 == 0),
                    key: key.map(Vec::from),
                    payload: payload.map(Vec::from),
                    headers: vec![header.clone(); records.len() % 4],
                });
            }
        }
        let mut batch = Batch::default();
        for record in &records {
            batch.push(&record.into(), None);
        }
        assert_eq!((0..batch.len()).map(|index| batch.get(index).0.to_record()).collect::<Vec<_>>(), records);
    }
}
