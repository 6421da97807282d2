//! What a source delivers.

use crate::types::wire::stream_state::Fingerprint;
use crate::types::wire::{InputRecord, input_record};

/// What comes next in a partition.
pub enum Item<'a> {
    Record(&'a SourceRecord<'a>),
    /// There is nothing more for now before this offset.
    End(i64),
}

/// A record, borrowed from its source.
pub struct SourceRecord<'a> {
    pub offset: i64,
    /// In milliseconds.
    pub timestamp: Option<i64>,
    pub key: Option<&'a [u8]>,
    pub payload: Option<&'a [u8]>,
    pub headers: &'a dyn Headers,
}

/// The headers of a record, which are parsed only on request.
pub trait Headers {
    /// The value of the last header called `name`.
    fn value(&self, name: &str) -> Option<&[u8]>;

    fn to_vec(&self) -> Vec<input_record::Header>;
}

impl Headers for InputRecord {
    fn value(&self, name: &str) -> Option<&[u8]> {
        self.headers.iter().rfind(|header| header.name == name)?.value.as_deref()
    }

    fn to_vec(&self) -> Vec<input_record::Header> {
        self.headers.clone()
    }
}

impl SourceRecord<'_> {
    /// Saved in the state, so the checksum must not change between releases.
    pub fn fingerprint(&self) -> Fingerprint {
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(&self.timestamp.unwrap_or(-1).to_be_bytes());
        checksum.update(self.key.unwrap_or_default());
        checksum.update(self.payload.unwrap_or_default());
        Fingerprint { offset: self.offset, checksum: checksum.finalize() }
    }
}

impl<'a> From<&'a InputRecord> for SourceRecord<'a> {
    fn from(record: &'a InputRecord) -> Self {
        let InputRecord { offset, timestamp_millis, key, payload, .. } = record;
        Self {
            offset: *offset,
            timestamp: *timestamp_millis,
            key: key.as_deref(),
            payload: payload.as_deref(),
            headers: record,
        }
    }
}
