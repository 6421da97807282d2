//! A table that is open: its rows, and the errors and notes about them.

use std::collections::VecDeque;
use std::fmt::Display;

use super::format::Format;
use super::hints::Hints;
use super::row::Row;
use crate::error::{Error, Result};
use crate::io::fields::excerpt;
use crate::io::fields::numbers::is_number;
use crate::io::fields::words::simplify;
use crate::io::files::Source;
use crate::io::files::notes::Notes;

const REMARKS: &str = "lines skipped as comments, for beginning with # or % and not having the table's shape";

/// A table being read. Blank rows, comments, titles and repeats of the header never show.
pub struct Table {
    pub(super) source: Source,
    pub(super) hints: Hints,
    pub(super) format: Format,
    pub(super) compression: Option<&'static str>,
    /// Blank, but as wide as the table, if the file has none.
    pub(super) header: Row,
    /// Rows read ahead, blank ones included.
    pub(super) ahead: VecDeque<Row>,
    /// Whether `ahead` held the last row.
    pub(super) sampled_whole: bool,
    /// How many rows have been given.
    pub(in crate::io::files) rows: u64,
    /// How many rows of empty cells have been passed. A line with nothing on it is not one.
    pub(in crate::io::files) empty_rows: u64,
    pub(in crate::io::files) notes: Notes,
    /// What each column that was asked for holds, and where it is.
    pub(super) roles: Vec<(&'static str, usize)>,
    /// See [`Account::advice`].
    pub(in crate::io::files) advice: Vec<String>,
    /// What was read from a whole range of columns, or which were left unread.
    pub(super) extent: Option<(String, String)>,
}

/// What was understood of one file.
#[derive(Debug, Clone, serde::Serialize)]
pub struct Account {
    /// Its path.
    pub file: String,
    /// Its format, in words.
    pub format: String,
    /// How many rows of data it has.
    pub rows: u64,
    /// What was read from it, and from which column.
    pub columns: Vec<(String, String)>,
    /// Sentences about it for the warnings of `check`.
    #[serde(skip)]
    pub advice: Vec<String>,
}

impl Table {
    /// Reads the next row into `row`, and says whether there was one.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.next(row, true)
    }

    /// Like [`Table::read`], but stops at the end of the buffered text rather than ask for more.
    pub(in crate::io::files) fn read_buffered(&mut self, row: &mut Row) -> Result<bool> {
        self.next(row, false)
    }

    #[inline]
    fn next(&mut self, row: &mut Row, may_wait: bool) -> Result<bool> {
        loop {
            match self.ahead.pop_front() {
                Some(next) => *row = next,
                None if self.format.read(row, may_wait)? => {}
                None => return Ok(false),
            }
            if self.is_data(row) {
                self.check_shape(row)?;
                self.rows += 1;
                return Ok(true);
            }
            self.empty_rows += u64::from(row.is_blank() && row.len() > 1);
            self.note(REMARKS, u64::from(self.is_remark(row)), row.line);
        }
    }

    #[inline]
    pub(super) fn is_data(&self, row: &Row) -> bool {
        // Files that were joined repeat their header. But a short header of numbers may be an edge as well.
        let is_header = || {
            row.repeats(&self.header) && (row.len() > 5 || !row.cells().all(|cell| cell.is_empty() || is_number(cell)))
        };
        !(row.is_blank() || is_header() || self.is_remark(row))
    }

    /// Whether `row` is a comment with no space after its mark, which only its shape tells from a row for `#tag`.
    #[inline]
    fn is_remark(&self, row: &Row) -> bool {
        // InfluxDB describes each table of an export in rows that are as wide as it, under a blank first name.
        let is_annotation =
            || self.header.cell(0).is_empty() && ["#group", "#datatype", "#default"].contains(&row.cell(0));
        row.cell(0).starts_with(['#', '%'])
            && (row.len() != self.header.len() || is_annotation())
            && self.format.is_delimited()
    }

    #[inline]
    fn check_shape(&mut self, row: &Row) -> Result<()> {
        let cells = row.len();
        let width = self.header.len();
        if cells == width {
            return Ok(());
        }
        if let Some(names) = self.format.names() {
            // A JSON key that the sample lacked. The reader has chosen its columns without it.
            let late: Row = names.cells().skip(width).collect();
            if let Some(key) = late.cells().find(|key| self.hints.expected.iter().any(|column| column.is_called(key))) {
                let fault = format!(
                    "the key {} first appears here; give it in the first row too, as null if need be",
                    excerpt(key)
                );
                return Err(self.fault_in(row, fault));
            }
            for name in late.cells() {
                self.header.push(name);
            }
            return Ok(());
        }
        let fits = if cells < width {
            self.hints.short_rows || cells >= self.header.reach().max(1) && self.has_header()
        } else {
            row.reach() <= width
        };
        if fits || !self.format.is_delimited() {
            return Ok(());
        }
        let remedy = if cells < width { "complete or remove the row" } else { "quote cells that hold the delimiter" };
        let flag = self.hints.flag("delimiter");
        Err(self.fault_in(
            row,
            format!("the table has {width} columns, but this row has {cells}; {remedy}, or check {flag}"),
        ))
    }

    /// The file and line of `row`.
    pub fn place(&self, row: &Row) -> String {
        format!("{} {}", self.place_prefix(), row.line)
    }

    /// What comes before the number in [`Table::place`].
    pub(in crate::io::files) fn place_prefix(&self) -> String {
        format!("{}, {}", self.source, self.format.unit())
    }

    /// An error about the whole table.
    pub fn fault(&self, message: impl Display) -> Error {
        Error::failure(message).at(&self.source)
    }

    /// An error about `row`.
    pub fn fault_in(&self, row: &Row, message: impl Display) -> Error {
        Error::failure(message).at(self.place(row))
    }

    /// An error about the cell of `row` in the column `at`.
    pub fn fault_at(&self, row: &Row, at: usize, message: impl Display) -> Error {
        Error::failure(message).at(format_args!("{}, {}", self.place(row), self.title(at)))
    }

    /// Skips `row` if it is a row of totals, and otherwise returns its `error`.
    #[cold]
    pub(in crate::io::files) fn skip_if_totals(&mut self, row: &Row, error: Error) -> Result<()> {
        if !["total", "totals", "grandtotal", "sum"].contains(&&*simplify(row.cell(0))) {
            return Err(error);
        }
        self.rows -= 1;
        self.note("rows of totals skipped", 1, row.line);
        Ok(())
    }

    /// Counts `count` more of `what`, met at `line`, for a warning at the end.
    pub(in crate::io::files) fn note(&mut self, what: &'static str, count: u64, line: u64) {
        let source = &self.source;
        let format = &self.format;
        self.notes.add(what, count, || format!("{source}, {} {line}", format.unit()));
    }

    /// Counts the column `at` as one more of `what`.
    pub(in crate::io::files) fn note_column(&mut self, what: &'static str, at: usize) {
        let place = format!("{}, {}", self.source, self.title(at));
        self.notes.add(what, 1, || place);
    }

    /// Ends the reading, and hands what was passed over to `notes`.
    pub(in crate::io::files) fn finish(mut self, notes: &mut Notes) -> Account {
        let mut format = self.format.finish();
        format.extend(self.compression.map(|compression| format!(", {compression}")));
        let columns =
            self.roles.iter().map(|&(what, at)| (what.into(), self.title(at))).chain(self.extent.clone()).collect();
        notes.absorb(self.notes);
        Account { file: self.source.to_string(), format, rows: self.rows, columns, advice: self.advice }
    }
}
