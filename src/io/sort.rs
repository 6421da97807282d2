//! The disk part of an external merge sort: sorted runs in a temporary file, and their merge.
//!
//! A run is a sequence of blocks in the order of their keys. The caller decides what a block holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::error::{Error, Result};

/// Large enough that system calls take little of the time.
const WRITE_BUFFER_BYTES: usize = 1 << 18;
/// A merge has one for each run, so it is small. The rest of a larger block is read directly.
const READ_BUFFER_BYTES: usize = 1 << 14;

/// Sorted runs. The file has no name, and is made only when the first run is written.
#[derive(Default)]
pub struct Runs {
    /// The lock keeps a seek and its read together, so several threads may merge at once.
    file: Option<Mutex<File>>,
    /// The bytes of each run.
    runs: Vec<Range<u64>>,
}

impl Runs {
    /// How many runs were written.
    pub fn count(&self) -> usize {
        self.runs.len()
    }

    /// Writes one run from `blocks`, which are in the order of their keys. `encode` appends a block's bytes.
    pub fn write<B>(
        &mut self,
        blocks: impl IntoIterator<Item = (i64, B)>,
        mut encode: impl FnMut(B, &mut Vec<u8>),
    ) -> Result<()> {
        let write = || {
            let file = match &mut self.file {
                Some(file) => file,
                none => none.insert(Mutex::new(tempfile::tempfile()?)),
            };
            let file = file.get_mut().unwrap_or_else(PoisonError::into_inner);
            let start = file.seek(SeekFrom::End(0))?;
            let mut out = BufWriter::with_capacity(WRITE_BUFFER_BYTES, file);
            let mut bytes = Vec::new();
            for (key, block) in blocks {
                bytes.clear();
                encode(block, &mut bytes);
                out.write_all(&key.to_le_bytes())?;
                out.write_all(&(bytes.len() as u64).to_le_bytes())?;
                out.write_all(&bytes)?;
            }
            self.runs.push(start..out.stream_position()?);
            Ok(())
        };
        write().map_err(disk_error)
    }

    /// Starts to read all the blocks in the order of their keys. Blocks with one key come in the order written.
    pub fn merge(&self) -> Result<Merge<'_>> {
        let mut merge = Merge { readers: Vec::new(), next_keys: BinaryHeap::new(), block: Vec::new() };
        let Some(file) = &self.file else { return Ok(merge) };
        for (run, bytes) in self.runs.iter().enumerate() {
            merge.readers.push(BufReader::with_capacity(READ_BUFFER_BYTES, Section { file, unread: bytes.clone() }));
            merge.read_key(run).map_err(disk_error)?;
        }
        Ok(merge)
    }
}

/// One pass over all the runs.
pub struct Merge<'a> {
    readers: Vec<BufReader<Section<'a>>>,
    /// The next key of each run that has one, with the number of the run.
    next_keys: BinaryHeap<Reverse<(i64, usize)>>,
    block: Vec<u8>,
}

impl Merge<'_> {
    /// The key of the next block.
    pub fn next_key(&self) -> Option<i64> {
        self.next_keys.peek().map(|&Reverse((key, _))| key)
    }

    /// The next block, if it has this `key`.
    pub fn next_block(&mut self, key: i64) -> Result<Option<&[u8]>> {
        let run = match self.next_keys.peek() {
            Some(&Reverse((next, run))) if next == key => run,
            _ => return Ok(None),
        };
        self.next_keys.pop();
        self.read_block(run).and_then(|()| self.read_key(run)).map_err(disk_error)?;
        Ok(Some(&self.block))
    }

    fn read_block(&mut self, run: usize) -> io::Result<()> {
        let reader = &mut self.readers[run];
        self.block.resize(u64::from_le_bytes(read_word(reader)?) as usize, 0);
        reader.read_exact(&mut self.block)
    }

    fn read_key(&mut self, run: usize) -> io::Result<()> {
        let reader = &mut self.readers[run];
        if !reader.fill_buf()?.is_empty() {
            self.next_keys.push(Reverse((i64::from_le_bytes(read_word(reader)?), run)));
        }
        Ok(())
    }
}

/// A part of a file that other readers share.
struct Section<'a> {
    file: &'a Mutex<File>,
    unread: Range<u64>,
}

impl Read for Section<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let length = (self.unread.end - self.unread.start).min(bytes.len() as u64);
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.unread.start))?;
        file.read_exact(&mut bytes[..length as usize])?;
        self.unread.start += length;
        Ok(length as usize)
    }
}

fn read_word(reader: &mut impl Read) -> io::Result<[u8; 8]> {
    let mut word = [0; 8];
    reader.read_exact(&mut word).map(|()| word)
}

fn disk_error(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    let folder = folder.display();
    Error::io(format!("cannot sort the input in {folder}: {cause}; set TMPDIR to a folder with room"), &cause)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_of_any_size_merge_by_key_and_then_in_the_order_written() {
        let written = [
            vec![(-3, vec![1; 5]), (4, vec![2; 3 * READ_BUFFER_BYTES]), (4, vec![])],
            vec![],
            vec![(-9, vec![3; READ_BUFFER_BYTES - 20]), (4, vec![4]), (7, vec![5; 2])],
        ];
        let mut runs = Runs::default();
        for run in written.clone() {
            runs.write(run, |block, bytes| bytes.extend(block)).unwrap();
        }
        let mut merged = Vec::new();
        let mut merge = runs.merge().unwrap();
        while let Some(key) = merge.next_key() {
            merged.push((key, merge.next_block(key).unwrap().unwrap().to_vec()));
        }
        let mut expected = written.concat();
        expected.sort_by_key(|block| block.0);
        assert_eq!(merged, expected);
    }
}
