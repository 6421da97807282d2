//! Opening a table: reading ahead, and settling its header.

use std::collections::VecDeque;

use super::format::{Format, Opened};
use super::{Hints, Row, Table, column, header};
use crate::error::{Error, Result};
use crate::io::fields::excerpt;
use crate::io::files::Source;
use crate::io::files::notes::Notes;

/// How many rows, and about how many cells, are read ahead to see what a table is like.
pub const SAMPLE_ROWS: usize = 1000;
const SAMPLE_CELLS: usize = 100_000;

impl Table {
    /// Opens `source` and finds its header.
    pub fn open(source: &Source, hints: &Hints) -> Result<Self> {
        Self::new(Opened::new(source, hints)?, hints)
    }

    pub(in crate::io::files) fn new(opened: Opened, hints: &Hints) -> Result<Self> {
        let source = opened.source.clone();
        let compression = opened.compression;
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
            advice: Vec::new(),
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
                let flag = hints.flag("columns");
                let width = table.header.len();
                return Err(
                    Error::usage(format!("{flag} has {} names for {width} columns", names.len())).at(&table.source)
                );
            }
            table.header = (0..table.header.len()).map(|at| names.get(at).map_or("", String::as_str)).collect();
        }
        Ok(table)
    }

    fn read_ahead(&mut self) -> Result<()> {
        let mut rows = 0;
        let mut cells = 0;
        let is_file = self.source.is_file();
        while self.ahead.len() < SAMPLE_ROWS && (rows < 8 || cells < SAMPLE_CELLS) {
            let mut row = Row::default();
            let may_wait = is_file || rows < if self.format.names().is_some() { 1 } else { 2 };
            if !self.format.read(&mut row, may_wait)? {
                self.sampled_whole = may_wait;
                break;
            }
            rows += usize::from(!row.is_blank());
            cells += row.len();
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
        let title = rows[0].cells().find(|cell| !cell.is_empty()).unwrap_or_default();
        let above = format!("{}, {}", self.place(&rows[0]), excerpt(title));
        self.notes.add("lines skipped above the table", start.titles as u64, || above);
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
        let below = &rows[start.titles + 1..];
        if start.has_header && header::begins_with_units(below) {
            self.note("rows of units skipped", 1, below[0].line);
            self.ahead.retain(|row| row.line > below[0].line);
        }
    }

    /// Makes the first row the header.
    pub(in crate::io::files) fn promote_first_row(&mut self) {
        let first = self.ahead.pop_front().unwrap_or_default();
        // R leaves out the header cell above its row names, which are row numbers unless they were set.
        let numbered = |(number, row): (u64, &Row)| {
            row.reach() <= first.len() + 1 && row.len() == first.len() + 1 && row.cell(0).parse() == Ok(number)
        };
        let has_row_names = self.sample().next().is_some() && (1..).zip(self.sample()).all(numbered);
        self.header = has_row_names.then_some("").into_iter().chain(first.cells()).collect();
    }
}
