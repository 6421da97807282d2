//! CSV, TSV and space-separated text.

use super::column::recognised;
use super::header::commonest;
use super::split::{Split, is_comment, split};
use super::{Delimiter, Hints, Row};
use crate::error::{Error, Result};
use crate::io::files::text::{Block, MAX_LINE_BYTES, Text};

/// In order of preference: a file with semicolons may have commas in its numbers, but not the reverse.
const CANDIDATES: [u8; 4] = *b"\t;|,";
const SNIFFED_LINES: usize = 60;
const SNIFFED_BYTES: usize = 1 << 20;

/// The rows of a delimited text.
pub struct Delimited {
    pub text: Text,
    pub delimiter: Delimiter,
    /// The buffered text, with the number of the line at `at`.
    block: Block,
    at: usize,
    /// The last comment above the first row, where NumPy and SNAP put the header.
    pub top_comment: Option<Row>,
    started: bool,
}

impl Delimited {
    pub fn new(mut text: Text, hints: &Hints) -> Result<Self> {
        let mut block = head(&mut text, hints.skip_lines.unwrap_or(0))?;
        let first = block.text.lines().next().unwrap_or_default();
        let declared = first.trim_matches('"').strip_prefix("sep=").and_then(|rest| rest.get(..1)?.parse().ok());
        let at = if declared.is_some() { first.len() + 1 } else { 0 };
        block.line += u64::from(declared.is_some());
        let delimiter = hints.delimiter.or(declared).unwrap_or_else(|| sniff(&block.text, hints));
        Ok(Self { text, delimiter, block, at, top_comment: None, started: false })
    }

    /// Reads the next row that is no comment.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        while !self.read_buffered(row)? {
            match self.text.next_block()? {
                Some(block) => self.buffer(block),
                None if self.is_buffer_empty() => return Ok(false),
                None => return Err(self.open_quote()),
            }
        }
        Ok(true)
    }

    /// Like [`Delimited::read`], from the buffered text only.
    pub fn read_buffered(&mut self, row: &mut Row) -> Result<bool> {
        while !self.is_buffer_empty() {
            let rest = &self.block.text[self.at..];
            if is_comment(rest) {
                let line = rest.split_inclusive('\n').next().unwrap_or(rest);
                if !self.started {
                    let comment = self.top_comment.get_or_insert_default();
                    comment.reset(self.block.line);
                    split(line.trim_start_matches(['#', '%', '/', '`', ' ']), self.delimiter, comment);
                }
                self.at += line.len();
                self.block.line += 1;
                continue;
            }
            row.reset(self.block.line);
            return match split(rest, self.delimiter, row) {
                Split::Row { bytes, lines } => {
                    self.at += bytes;
                    self.block.line += lines;
                    self.started |= !row.is_blank();
                    Ok(true)
                }
                Split::Open if rest.len() <= MAX_LINE_BYTES / 4 => Ok(false),
                Split::Open => Err(self.open_quote()),
                Split::AfterQuote { lines } => {
                    let fault = "a quoted cell goes on after its closing quote; double the quotes inside it";
                    Err(Error::failure(fault).at(self.text.place(self.block.line + lines)))
                }
            };
        }
        Ok(false)
    }

    /// Whether no text is buffered, not even the start of a row.
    pub fn is_buffer_empty(&self) -> bool {
        self.at == self.block.text.len()
    }

    /// Adds the next block to the buffer.
    pub fn buffer(&mut self, block: Block) {
        if self.is_buffer_empty() {
            self.block = block;
        } else {
            self.block.text.drain(..self.at);
            self.block.text.push_str(&block.text);
        }
        self.at = 0;
    }

    fn open_quote(&self) -> Error {
        Error::failure("a quote is opened and never closed; close it, or remove it")
            .at(self.text.place(self.block.line))
    }
}

/// Enough of the text below its first `skipped` lines to tell the delimiter.
fn head(text: &mut Text, skipped: u64) -> Result<Block> {
    let mut head = Block { line: 1, ..Block::default() };
    while let Some(block) = text.next_block()? {
        for line in block.text.split_inclusive('\n') {
            if head.line <= skipped { head.line += 1 } else { head.text.push_str(line) }
        }
        let lines: Vec<_> = content(&head.text).collect();
        let is_long = head.text.len() > SNIFFED_BYTES;
        // A pipe is read only until a table shows, since its next line may take long to arrive.
        let has_cells = |line: &&str| line.contains([',', ';', '\t', '|', ' ']);
        let table_shows = lines.last_chunk::<2>().is_some_and(|last| last.iter().all(has_cells));
        if lines.len() == SNIFFED_LINES || (is_long && !lines.is_empty()) || (table_shows && !text.is_file()) {
            break;
        }
        if is_long {
            head.line += head.text.lines().count() as u64;
            head.text.clear();
        }
    }
    Ok(head)
}

/// The first lines that are neither blank nor comments, with their line ends.
fn content(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive('\n').filter(|line| !line.trim().is_empty() && !is_comment(line)).take(SNIFFED_LINES)
}

/// The delimiter that shows a known header, or else that cuts the most lines into as many cells.
fn sniff(text: &str, hints: &Hints) -> Delimiter {
    let lines: Vec<_> = content(text).collect();
    let rows = |delimiter| {
        let cut = move |line: &&str| {
            let mut row = Row::default();
            split(line, delimiter, &mut row);
            row
        };
        lines.iter().map(cut).collect::<Vec<_>>()
    };
    let score = |delimiter| {
        let rows = rows(delimiter);
        let widths: Vec<_> = rows.iter().map(Row::len).filter(|&width| width > 1).collect();
        let known = rows.iter().filter(|row| row.len() > 1).map(|row| recognised(row, &hints.expected).min(2)).max()?;
        (known == 2 || 2 * widths.len() >= rows.len()).then(|| (known, commonest(widths).1))
    };
    let with_dictionaries = lines.iter().all(|line| line.contains(" {") && line.trim_end().ends_with('}'));
    let best =
        CANDIDATES.into_iter().rev().filter_map(|byte| Some((score(Delimiter(byte))?, byte))).max_by_key(|best| best.0);
    let spaced = rows(Delimiter::SPACE);
    let one_column = spaced.first().is_none_or(|first| first.len() == 1 && recognised(first, &hints.expected) == 1)
        && spaced.iter().all(|row| recognised(row, &hints.expected) < 2);
    match best {
        Some((_, byte)) if !with_dictionaries => Delimiter(byte),
        _ if one_column || score(Delimiter::SPACE).is_none() => Delimiter(b','),
        _ => Delimiter::SPACE,
    }
}
