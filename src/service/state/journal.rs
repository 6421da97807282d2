//! The log of checkpoints as keys and values.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use prost::Message;

use crate::engine::saved::{Format, damaged, require};
use crate::error::Result;
use crate::types::wire::{StateEntry, StateHead};

/// Version 2 only adds fields: the fingerprints of the input, and the states of sinks.
const FORMAT: Format = Format { kind: "state", version: 2 };
const HEAD: &str = "head";
const CHUNK_PREFIX: &str = "chunk/";
/// Half of a broker's default limit for a message.
const MAX_CHUNK_BYTES: usize = 512 << 10;
/// What a partial entry is taken to cost at least, which bounds how many there are.
const LEAST_WEIGHT: usize = 1 << 10;
/// A smaller state is not worth rewriting more often than one of this size.
const LEAST_FULL_WEIGHT: usize = 64 << 10;

/// The latest value of each key.
pub type Records = BTreeMap<String, Vec<u8>>;

/// A record to write to the state topic.
pub struct Write {
    pub key: String,
    /// `None` deletes the key.
    pub value: Option<Bytes>,
    /// Whether it must not count unless everything before it does. A transaction ensures that anyway.
    pub after_all_before: bool,
}

/// A full entry is written once the partial ones outweigh the last. So on average a commit costs
/// what has changed, and the log stays within a few times the size of the state.
#[derive(Default)]
pub struct Journal {
    head: StateHead,
    /// Every chunk's key that has a value, whether or not the head leads to it.
    keys: BTreeSet<String>,
    bytes: usize,
    full_bytes: usize,
    partial_weight: usize,
}

impl Journal {
    /// Whether anything was ever committed to `records`.
    pub fn exists(records: &Records) -> bool {
        records.contains_key(HEAD)
    }

    /// The journal in `records` and its entries, of which there are none at a first start.
    pub fn open(mut records: Records) -> Result<(Self, Vec<StateEntry>)> {
        let keys = records.keys().filter(|key| key.starts_with(CHUNK_PREFIX)).cloned().collect();
        let Some(head) = records.get(HEAD) else { return Ok((Self { keys, ..Self::default() }, Vec::new())) };
        let (head, _): (StateHead, _) = FORMAT.open(head)?;
        require(head.slot <= 1 && head.chunks > 0, "the numbers in its head")?;
        let mut log = Vec::new();
        for key in (0..head.chunks).map(|index| chunk_key(head.slot, index)) {
            log.extend(records.remove(&key).ok_or_else(|| damaged(&format!("the key {key} is missing")))?);
        }
        if crc32fast::hash(&log) != head.checksum {
            return Err(damaged("its checksum does not match"));
        }
        let mut entries = Vec::new();
        let mut rest = &log[..];
        while !rest.is_empty() {
            entries.push(StateEntry::decode_length_delimited(&mut rest).map_err(|_| damaged("an entry is cut short"))?);
        }
        Ok((Self { head, keys, bytes: log.len(), ..Self::default() }, entries))
    }

    /// Whether the next entry should be full. A commit that `is_urgent` delays that while it can.
    pub fn wants_full(&self, is_urgent: bool) -> bool {
        self.partial_weight > self.full_bytes.max(LEAST_FULL_WEIGHT) * if is_urgent { 2 } else { 1 }
    }

    /// Makes the next entry a full one.
    pub fn request_full(&mut self) {
        self.partial_weight = usize::MAX;
    }

    /// The size of the log.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// What to write to add `entry`, in records of at most `room` bytes. Any prefix of it leaves a whole state.
    pub fn append(&mut self, entry: &StateEntry, full: bool, room: usize) -> Vec<Write> {
        let bytes = Bytes::from(entry.encode_length_delimited_to_vec());
        let mut stale = BTreeSet::new();
        if full {
            self.head = StateHead { slot: 1 - self.head.slot, ..StateHead::default() };
            self.bytes = 0;
            self.full_bytes = bytes.len();
            self.partial_weight = 0;
            stale = std::mem::take(&mut self.keys);
        } else {
            self.partial_weight += bytes.len().max(LEAST_WEIGHT);
        }
        let mut writes = Vec::new();
        for chunk in bytes.chunks(MAX_CHUNK_BYTES.min(room - chunk_key(1, u32::MAX).len())) {
            let key = chunk_key(self.head.slot, self.head.chunks);
            stale.remove(&key);
            self.keys.insert(key.clone());
            self.head.chunks += 1;
            writes.push(Write { key, value: Some(bytes.slice_ref(chunk)), after_all_before: false });
        }
        let mut checksum = crc32fast::Hasher::new_with_initial(self.head.checksum);
        checksum.update(&bytes);
        self.head.checksum = checksum.finalize();
        self.bytes += bytes.len();
        writes.push(Write { key: HEAD.into(), value: Some(FORMAT.seal(&self.head).0.into()), after_all_before: true });
        writes.extend(stale.into_iter().enumerate().map(|(at, key)| Write {
            key,
            value: None,
            after_all_before: at == 0,
        }));
        writes
    }
}

fn chunk_key(slot: u32, index: u32) -> String {
    format!("{CHUNK_PREFIX}{slot}/{index}")
}
