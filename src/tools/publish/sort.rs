//! A stable sort by time of more entries than memory holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::entry::Entry;
use crate::error::{Error, Result};
use crate::types::time::Time;

/// How many entries are sorted in memory at once.
const RUN: usize = 1 << 20;
/// How many entries go to or from the disk at once.
const BLOCK: usize = 1 << 10;

/// Holds one run of entries, and keeps the earlier runs, sorted, in a temporary file.
pub struct Sorter {
    run_length: usize,
    entries: Vec<Entry>,
    file: Option<File>,
    /// Where each run lies in the file.
    runs: Vec<Range<u64>>,
}

impl Default for Sorter {
    fn default() -> Self {
        Self { run_length: RUN, entries: Vec::new(), file: None, runs: Vec::new() }
    }
}

impl Sorter {
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() == self.run_length {
            self.spill().map_err(disk_fault)?;
        }
        self.entries.push(entry);
        Ok(())
    }

    /// How many entries were pushed.
    pub fn count(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end) / Entry::BYTES as u64 + self.entries.len() as u64
    }

    /// Hands every entry to `sink` in time order. Those of one time keep the order they came in.
    pub fn drain(mut self, mut sink: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            self.entries.sort_by_key(|entry| entry.time);
            return self.entries.into_iter().try_for_each(sink);
        }
        self.spill().map_err(disk_fault)?;
        let mut file = self.file.expect("a spill makes the file");
        let mut runs: Vec<_> = self.runs.into_iter().map(|unread| Run { unread, block: Vec::new() }).collect();
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.next_time(&mut file).map_err(disk_fault)?.map(|time| Reverse((time, index))));
        }
        while let Some(Reverse((_, index))) = heads.pop() {
            runs[index].block.pop().map_or(Ok(()), &mut sink)?;
            heads.extend(runs[index].next_time(&mut file).map_err(disk_fault)?.map(|time| Reverse((time, index))));
        }
        Ok(())
    }

    fn spill(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile()?),
        };
        self.entries.sort_by_key(|entry| entry.time);
        let start = file.stream_position()?;
        let mut bytes = Vec::new();
        for block in self.entries.chunks(BLOCK) {
            bytes.clear();
            for entry in block.iter() {
                entry.write(&mut bytes);
            }
            file.write_all(&bytes)?;
        }
        self.runs.push(start..file.stream_position()?);
        self.entries.clear();
        Ok(())
    }
}

struct Run {
    unread: Range<u64>,
    /// Last to first.
    block: Vec<Entry>,
}

impl Run {
    /// The time of the next entry, which is then at the end of `block`.
    fn next_time(&mut self, file: &mut File) -> io::Result<Option<Time>> {
        if self.block.is_empty() {
            let length = (self.unread.end - self.unread.start).min((BLOCK * Entry::BYTES) as u64);
            let mut bytes = vec![0; length as usize];
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(&mut bytes)?;
            self.unread.start += length;
            self.block.extend(bytes.chunks(Entry::BYTES).rev().map(Entry::read));
        }
        Ok(self.block.last().map(|entry| entry.time))
    }
}

fn disk_fault(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::failure(format!("cannot sort the input in {}: {cause}; set TMPDIR to a folder with room", folder.display()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tools::publish::entry::Detail;
    use crate::types::graph::NodeId;

    #[test]
    fn any_run_length_gives_the_order_of_a_stable_sort() {
        let entry = |n: u32| {
            let edge = Detail::Edge { target: NodeId(n + 1), present: n % 8 == 3 };
            let detail = [Detail::Bare, Detail::Value(n.into()), Detail::Position(0.5, n.into()), edge][n as usize % 4];
            Entry { time: Time(i64::from(n * n % 97) - 40), name: NodeId(n), detail }
        };
        let mut expected: Vec<_> = (0..5000).map(entry).collect();
        expected.sort_by_key(|entry| entry.time);
        for run_length in [1, 700, 2500, 5000] {
            let mut sorter = Sorter { run_length, ..Sorter::default() };
            let mut sorted = Vec::new();
            (0..5000).try_for_each(|n| sorter.push(entry(n))).unwrap();
            assert_eq!(sorter.count(), 5000);
            let outcome = sorter.drain(|entry| {
                sorted.push(entry);
                Ok(())
            });
            assert!(outcome.is_ok() && sorted == expected, "runs of {run_length}");
        }
    }
}
