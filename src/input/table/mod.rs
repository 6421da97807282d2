//! A file of any format as rows of text under a header.

mod column;
mod cursor;
mod delimited;
mod format;
mod guard;
mod header;
mod hints;
mod json;
mod parquet;
mod quick;
mod row;
mod split;
mod survey;
mod workbook;

use std::collections::VecDeque;
use std::fmt::Display;

pub use column::Column;
pub(super) use column::simplify;
pub(super) use cursor::{Cursor, Echo};
use format::Format;
pub(super) use format::{Content, Opened};
pub use hints::{Delimiter, Hints};
pub(super) use quick::Piece;
pub use row::Row;
pub(super) use row::trim;

use super::notes::Notes;
use super::numbers::is_number;
use super::{Source, excerpt};
use crate::error::{Error, Result};

/// How many rows, and about how many cells, are read ahead to see what a table is like.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 100_000;

/// A table being read. Blank rows, comments, titles and repeats of the header never show.
pub struct Table {
    source: Source,
    hints: Hints,
    format: Format,
    compression: Option<&'static str>,
    /// Blank, but as wide as the table, if the file has none.
    header: Row,
    /// Rows read ahead, blank ones included.
    ahead: VecDeque<Row>,
    /// Whether `ahead` held the last row.
    sampled_whole: bool,
    /// How many rows have been given.
    pub(super) rows: u64,
    /// How many rows of empty cells have been passed. A line with nothing on it is not one.
    pub(super) empty_rows: u64,
    pub(super) notes: Notes,
    /// What each column that was asked for holds, and where it is.
    roles: Vec<(&'static str, usize)>,
    /// What was read from a whole range of columns.
    extent: Option<(String, String)>,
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
}

impl Table {
    /// Opens `source` and finds its header.
    pub fn open(source: &Source, hints: &Hints) -> Result<Self> {
        Self::new(Opened::new(source, hints)?, hints)
    }

    pub(super) fn new(opened: Opened, hints: &Hints) -> Result<Self> {
        let (source, compression) = (opened.source.clone(), opened.compression);
        let mut table = Self {
            format: Format::new(opened, hints)?,
            source,
            hints: hints.clone(),
            compression,
            header: Row::default(),
            ahead: VecDeque::new(),
            sampled_whole: false,
            rows: 0,
            empty_rows: 0,
            notes: Notes::default(),
            roles: Vec::new(),
            extent: None,
        };
        table.read_ahead()?;
        match table.format.names() {
            Some(names) => table.header = names.clone(),
            None => table.find_header(),
        }
        if table.header.len() == 0 && table.sample().next().is_none() {
            return Err(table.fault("it holds no table; check that it was written in full"));
        }
        if let Some(names) = &hints.names {
            if names.len() < table.header.reach() || names.len() > table.header.len() {
                let (flag, width) = (hints.flag("columns"), table.header.len());
                return Err(
                    Error::usage(format!("{flag} has {} names for {width} columns", names.len())).at(&table.source)
                );
            }
            table.header = (0..table.header.len()).map(|at| names.get(at).map_or("", String::as_str)).collect();
        }
        Ok(table)
    }

    fn read_ahead(&mut self) -> Result<()> {
        let (mut rows, mut cells, is_file) = (0, 0, self.source.is_file());
        while self.ahead.len() < SAMPLE_ROWS && (rows < 8 || cells < SAMPLE_CELLS) {
            let mut row = Row::default();
            let may_wait = is_file || rows < if self.format.names().is_some() { 1 } else { 2 };
            if !self.format.read(&mut row, may_wait)? {
                self.sampled_whole = may_wait;
                break;
            }
            (rows, cells) = (rows + usize::from(!row.is_blank()), cells + row.len());
            if rows > 0 {
                self.ahead.push_back(row);
            }
        }
        Ok(())
    }

    fn find_header(&mut self) {
        let rows: Vec<_> = self.ahead.iter().filter(|row| !row.is_blank()).cloned().collect();
        let start = header::locate(&rows, &self.hints);
        let Some(first) = rows.get(start.titles) else { return };
        let above =
            || format!("{}, {}", self.place(&rows[0]), excerpt(rows[0].cells().find(|c| !c.is_empty()).unwrap_or("")));
        let mut notes = Notes::default();
        notes.add("lines skipped above the table", start.titles as u64, above);
        self.notes.absorb(notes);
        self.ahead.retain(|row| row.line >= first.line);
        let widths = rows[start.titles..].iter().map(Row::len);
        let width = if self.hints.short_rows { widths.max().unwrap_or(0) } else { header::commonest(widths).0 };
        let in_comment = self.format.top_comment().filter(|comment| {
            self.hints.header.is_none()
                && comment.len() == width
                && column::recognised(comment, &self.hints.expected) >= 2
        });
        match in_comment {
            _ if start.has_header => self.promote_first_row(),
            Some(comment) => self.header = comment.clone(),
            None => self.header = std::iter::repeat_n("", width).collect(),
        }
    }

    /// Makes the first row the header.
    pub(super) fn promote_first_row(&mut self) {
        let first = self.ahead.pop_front().unwrap_or_default();
        // R leaves out the header cell above its row names, which are row numbers unless they were set.
        let numbered = |(number, row): (u64, &Row)| {
            row.reach() <= first.len() + 1 && row.len() == first.len() + 1 && row.cell(0).parse() == Ok(number)
        };
        let has_row_names = self.sample().next().is_some() && (1..).zip(self.sample()).all(numbered);
        self.header = has_row_names.then_some("").into_iter().chain(first.cells()).collect();
    }

    /// Reads the next row into `row`, and says whether there was one.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        self.next(row, true)
    }

    /// Like [`Table::read`], but stops at the end of the text in hand rather than ask for more.
    pub(super) fn read_in_hand(&mut self, row: &mut Row) -> Result<bool> {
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
        }
    }

    #[inline]
    fn is_data(&self, row: &Row) -> bool {
        let is_remark =
            || row.cell(0).starts_with(['#', '%']) && row.len() != self.header.len() && self.format.is_delimited();
        // Files that were joined repeat their header. But a short header of numbers may be an edge as well.
        let is_header = || {
            row.repeats(&self.header) && (row.len() > 5 || !row.cells().all(|cell| cell.is_empty() || is_number(cell)))
        };
        !(row.is_blank() || is_header() || is_remark())
    }

    #[inline]
    fn check_shape(&mut self, row: &Row) -> Result<()> {
        let (cells, width) = (row.len(), self.header.len());
        if cells == width {
            return Ok(());
        }
        if let Some(names) = self.format.names() {
            // A JSON key that the sample lacked. The reader has chosen its columns without it.
            let late: Row = names.cells().skip(width).collect();
            if column::recognised(&late, &self.hints.expected) > 0 {
                let fault = format!(
                    "the key {} first appears here; give it in the first row too, as null if need be",
                    excerpt(late.cell(0))
                );
                return Err(self.fault_in(row, fault));
            }
            late.cells().for_each(|name| self.header.push(name));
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

    /// The names of the columns, all empty if the file gives none.
    pub fn header(&self) -> &Row {
        &self.header
    }

    /// Whether the columns have names.
    pub fn has_header(&self) -> bool {
        !self.header.is_blank()
    }

    /// The position of `column`, if the table has it.
    pub fn find(&mut self, column: &Column) -> Result<Option<usize>> {
        let found = column.find(&self.header).map_err(|error| error.at(&self.source))?;
        Ok(found.inspect(|&at| self.assign(column.what, at)))
    }

    /// The position of `column`. With no header and no flag, that is `usual`, counted from 0.
    pub fn require(&mut self, column: &Column, usual: usize) -> Result<usize> {
        match self.find(column)? {
            Some(at) => Ok(at),
            None if !self.has_header() && usual < self.header.len() && self.role_of(usual).is_none() => {
                self.assign(column.what, usual);
                Ok(usual)
            }
            None => Err(self.lacks(column)),
        }
    }

    /// The error for a table without `column`.
    pub(super) fn lacks(&self, column: &Column) -> Error {
        let columns = column::inventory(&self.header);
        self.fault(format!("found no {} column; name it with {} ({columns})", column.what, column.flag))
    }

    /// Records that the column `at` holds `what`.
    pub(super) fn assign(&mut self, what: &'static str, at: usize) {
        if !self.roles.contains(&(what, at)) {
            self.roles.push((what, at));
        }
    }

    /// Records that a range of `columns` holds `what`.
    pub(super) fn describe(&mut self, what: &str, columns: String) {
        self.extent = Some((what.into(), columns));
    }

    /// What the column `at` was found to hold.
    pub(super) fn role_of(&self, at: usize) -> Option<&'static str> {
        self.roles.iter().find(|role| role.1 == at).map(|role| role.0)
    }

    /// The column `at`, for a message.
    pub(super) fn title(&self, at: usize) -> String {
        match self.header.cell(at) {
            "" => format!("column {}", at + 1),
            name => format!("column {}", excerpt(name)),
        }
    }

    /// The file and line of `row`.
    pub fn place(&self, row: &Row) -> String {
        format!("{} {}", self.place_prefix(), row.line)
    }

    /// What comes before the number in [`Table::place`].
    pub(super) fn place_prefix(&self) -> String {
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

    /// Counts `row` among `what`, for a warning at the end.
    pub(super) fn note(&mut self, what: &'static str, count: u64, line: u64) {
        let (source, format) = (&self.source, &self.format);
        self.notes.add(what, count, || format!("{source}, {} {line}", format.unit()));
    }

    /// Ends the reading, and hands what was passed over to `notes`.
    pub(super) fn finish(mut self, notes: &mut Notes) -> Account {
        let mut format = self.format.finish();
        format.extend(self.compression.map(|compression| format!(", {compression}")));
        let columns =
            self.roles.iter().map(|&(what, at)| (what.into(), self.title(at))).chain(self.extent.clone()).collect();
        notes.absorb(self.notes);
        Account { file: self.source.to_string(), format, rows: self.rows, columns }
    }
}
