//! One row of a table, as text.

use std::fmt::{Display, Write};

use crate::io::fields::trim;

/// The trimmed cells of a row. Reading into the same row again allocates nothing.
#[derive(Debug, Clone, Default)]
pub struct Row {
    text: String,
    ends: Vec<usize>,
    /// The columns, in order, whose cells the file stores as numbers with a fraction and not as text.
    typed: Vec<usize>,
    /// Its line in a text file, or its row in any other, from 1.
    pub line: u64,
}

impl Row {
    /// The cell in `column`, which is empty past the end of the row.
    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        &self.text[column.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    /// Whether the cell in `column` was stored as a number, so that its point is a decimal mark in any locale.
    #[inline]
    pub fn is_typed(&self, column: usize) -> bool {
        self.typed.binary_search(&column).is_ok()
    }

    /// Every cell.
    pub fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator + Clone {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// How many cells it has.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether no cell holds anything.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// How many cells hold something.
    pub fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }

    /// How many cells it has up to the last that holds something.
    pub fn reach(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether it has the cells of `other`.
    pub(super) fn repeats(&self, other: &Self) -> bool {
        self.text == other.text && self.ends == other.ends
    }

    /// Empties it, to become the row at `line`.
    pub(in crate::io::files) fn reset(&mut self, line: u64) {
        self.text.clear();
        self.ends.clear();
        self.typed.clear();
        self.line = line;
    }

    #[inline]
    pub(in crate::io::files) fn push(&mut self, cell: &str) {
        self.text.push_str(trim(cell));
        self.ends.push(self.text.len());
    }

    /// Like [`Row::push`], in a format that knows whether a cell is a number.
    pub(super) fn push_typed(&mut self, cell: &str, is_number: bool) {
        if is_number && cell.contains('.') {
            self.typed.push(self.len());
        }
        self.push(cell);
    }

    /// Makes the next cell a continuation of the last, after `separator`.
    pub(super) fn reopen(&mut self, separator: char) {
        self.ends.pop();
        self.text.push(separator);
    }

    pub(super) fn push_shown(&mut self, cell: impl Display) {
        write!(self.text, "{cell}").expect("a string takes any text");
        self.ends.push(self.text.len());
    }
}

impl<T: AsRef<str>> FromIterator<T> for Row {
    fn from_iter<I: IntoIterator<Item = T>>(cells: I) -> Self {
        let mut row = Self::default();
        for cell in cells {
            row.push(cell.as_ref());
        }
        row
    }
}
