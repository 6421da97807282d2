//! A stable sort by time of more items than memory holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::error::{Error, Result};
use crate::time::Time;

/// How many items are sorted in memory at once.
const RUN: usize = 1 << 20;
/// How many items go to or from the disk at once.
const BLOCK: usize = 1 << 10;

/// An item that can wait in a file.
pub trait Spill: Sized {
    /// The length of its saved form.
    const BYTES: usize;

    fn time(&self) -> Time;

    /// Appends the saved form.
    fn write(&self, bytes: &mut Vec<u8>);

    /// The item that [`Spill::write`] saved.
    fn read(bytes: &[u8]) -> Self;
}

/// Holds one run of items, and keeps the earlier runs, sorted, in a temporary file.
pub struct Sorter<T> {
    run_length: usize,
    items: Vec<T>,
    file: Option<File>,
    /// Where each run lies in the file.
    runs: Vec<Range<u64>>,
}

impl<T: Spill> Default for Sorter<T> {
    fn default() -> Self {
        Self { run_length: RUN, items: Vec::new(), file: None, runs: Vec::new() }
    }
}

impl<T: Spill> Sorter<T> {
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.run_length {
            self.spill().map_err(disk_fault)?;
        }
        self.items.push(item);
        Ok(())
    }

    /// How many items were pushed.
    pub fn count(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.end) / T::BYTES as u64 + self.items.len() as u64
    }

    /// Hands every item to `sink` in time order. Those of one time keep the order they came in.
    pub fn drain(mut self, mut sink: impl FnMut(T) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            self.items.sort_by_key(T::time);
            return self.items.into_iter().try_for_each(sink);
        }
        let Self { file: Some(mut file), runs, .. } = self.spill().map(|()| self).map_err(disk_fault)? else {
            unreachable!("a spill makes the file")
        };
        let mut runs: Vec<_> = runs.into_iter().map(|unread| Run { unread, block: Vec::<T>::new() }).collect();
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
        self.items.sort_by_key(T::time);
        let (start, mut bytes) = (file.stream_position()?, Vec::new());
        for block in self.items.chunks(BLOCK) {
            bytes.clear();
            block.iter().for_each(|item| item.write(&mut bytes));
            file.write_all(&bytes)?;
        }
        self.runs.push(start..file.stream_position()?);
        self.items.clear();
        Ok(())
    }
}

struct Run<T> {
    unread: Range<u64>,
    /// Last to first.
    block: Vec<T>,
}

impl<T: Spill> Run<T> {
    /// The time of the next item, which is then at the end of `block`.
    fn next_time(&mut self, file: &mut File) -> io::Result<Option<Time>> {
        if self.block.is_empty() {
            let length = (self.unread.end - self.unread.start).min((BLOCK * T::BYTES) as u64);
            let mut bytes = vec![0; length as usize];
            file.seek(SeekFrom::Start(self.unread.start))?;
            file.read_exact(&mut bytes)?;
            self.unread.start += length;
            self.block.extend(bytes.chunks(T::BYTES).rev().map(T::read));
        }
        Ok(self.block.last().map(T::time))
    }
}

fn disk_fault(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::failure(format!("cannot sort the input in {}: {cause}; set TMPDIR to a folder with room", folder.display()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::NodeId;
    use crate::publish::entry::{Detail, Entry};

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
            let (mut sorter, mut sorted) = (Sorter { run_length, ..Sorter::default() }, Vec::new());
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
