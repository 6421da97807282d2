//! Readings in the order of their file.

use crate::error::Result;
use crate::io::files::table::Table;
use crate::types::reading::Reading;

/// A batch is handed over once it has this many readings.
const FULL: usize = 1 << 14;

/// Some readings of one file.
#[derive(Debug, Default)]
pub struct Batch {
    /// In the order of the file.
    pub readings: Vec<Reading>,
    /// Such as "speed.csv, line".
    file: String,
    /// The line of each reading or, from the quick path, only the first line of their block.
    lines: Vec<u64>,
}

impl Batch {
    pub(super) fn new(table: &Table) -> Self {
        Self { file: table.place_prefix(), ..Self::default() }
    }

    /// The file and line of the reading at `index`. From stdin it is always exact.
    pub fn place(&self, index: usize) -> String {
        match self.lines.get(index).filter(|_| self.lines.len() == self.readings.len()) {
            Some(line) => format!("{} {line}", self.file),
            None => format!("{} {} or soon after", self.file, self.lines.first().unwrap_or(&1)),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, reading: Reading, line: u64) {
        self.readings.push(reading);
        self.lines.push(line);
    }

    /// Takes the readings of the block that begins at `line`.
    pub(super) fn fill(&mut self, readings: Vec<Reading>, line: u64) {
        self.readings = readings;
        self.lines = vec![line];
    }

    pub(super) fn is_full(&self) -> bool {
        self.readings.len() >= FULL
    }

    /// Hands the readings to `sink`, if there are any, and is empty afterwards even if it fails.
    pub(super) fn flush(&mut self, sink: &mut dyn FnMut(&Self) -> Result<()>) -> Result<()> {
        let outcome = if self.readings.is_empty() { Ok(()) } else { sink(self) };
        self.readings.clear();
        self.lines.clear();
        outcome
    }
}
