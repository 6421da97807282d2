//! Puts entries in time order, also when they do not fit in memory.

use super::entry::Entry;
use crate::error::Result;
use crate::io::sort::Runs;
use crate::types::time::Time;

/// How many entries are sorted in memory at once. They take 40 MiB.
const RUN_LENGTH: usize = 1 << 20;

/// Holds the latest entries, and writes the earlier ones to disk in one block for each time.
pub struct Sorter {
    run_length: usize,
    entries: Vec<Entry>,
    runs: Runs,
}

impl Default for Sorter {
    fn default() -> Self {
        Self { run_length: RUN_LENGTH, entries: Vec::new(), runs: Runs::default() }
    }
}

impl Sorter {
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() == self.run_length {
            self.write_run()?;
        }
        self.entries.push(entry);
        Ok(())
    }

    /// How many entries were pushed.
    pub fn count(&self) -> u64 {
        self.runs.count() as u64 * self.run_length as u64 + self.entries.len() as u64
    }

    /// Gives every entry to `sink` in time order. Those of one time keep the order they came in.
    pub fn drain(mut self, mut sink: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        if self.runs.count() == 0 {
            self.entries.sort_by_key(|entry| entry.time);
            return self.entries.into_iter().try_for_each(sink);
        }
        self.write_run()?;
        let mut merge = self.runs.merge()?;
        while let Some(time) = merge.next_key() {
            for bytes in merge.next_block(time)?.unwrap_or_default().chunks(Entry::BYTES) {
                sink(Entry::read(Time(time), bytes))?;
            }
        }
        Ok(())
    }

    fn write_run(&mut self) -> Result<()> {
        self.entries.sort_by_key(|entry| entry.time);
        let blocks = self.entries.chunk_by(|a, b| a.time == b.time).map(|block| (block[0].time.0, block));
        self.runs.write(blocks, |block, bytes| {
            for entry in block {
                entry.write(bytes);
            }
        })?;
        self.entries.clear();
        Ok(())
    }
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
