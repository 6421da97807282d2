//! Finds where a table begins among titles and notes, and whether its first row names the columns.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::column::recognised;
use super::{Hints, Row};
use crate::io::fields::numbers::{is_infinite, is_missing, is_number};
use crate::io::fields::times::looks_like_time;

/// How far down a header is looked for.
const TOP_ROWS: usize = 40;

/// Where a table begins.
#[derive(Debug, PartialEq)]
pub struct Start {
    /// How many rows lie above it.
    pub titles: usize,
    /// Whether its first row is a header.
    pub has_header: bool,
}

/// Where the table begins in `rows`, none of which is blank.
pub fn locate(rows: &[Row], hints: &Hints) -> Start {
    if let Some(titles) = known_header(rows, hints).filter(|_| hints.header != Some(false)) {
        return Start { titles, has_header: true };
    }
    let width = commonest(rows.iter().map(Row::len)).0;
    let reach = commonest(rows.iter().map(Row::reach)).0;
    let is_title = |row: &Row| {
        let words_first = !is_number(row.cell(0)) && !looks_like_time(row.cell(0));
        let too_short = (reach > 1 && row.reach() == 1) || (!hints.short_rows && row.len() + 1 < width);
        let is_remark = row.cell(0).starts_with(['#', '%']) && row.len() != width;
        hints.skip_lines.is_none() && words_first && (too_short || is_remark || row.cell(0).ends_with(':'))
    };
    let titles = top(rows, hints).iter().position(|row| !is_title(row)).unwrap_or(0);
    Start { titles, has_header: hints.header.unwrap_or_else(|| heads(&rows[titles..])) && !rows.is_empty() }
}

/// The rows that may be the header.
fn top<'r>(rows: &'r [Row], hints: &Hints) -> &'r [Row] {
    &rows[..rows.len().min(if hints.skip_lines.is_some() { 1 } else { TOP_ROWS })]
}

/// The row that names the most expected columns.
pub fn known_header(rows: &[Row], hints: &Hints) -> Option<usize> {
    let top = top(rows, hints);
    let scores = top.iter().map(|row| (recognised(row, &hints.expected).min(2), row.filled()));
    let (at, (known, filled)) = scores.enumerate().max_by_key(|&(at, score)| (score, Reverse(at)))?;
    // One usual word may be a node's name, or a title's. A header has nothing as full above it.
    let stands_out =
        || top[..at].iter().all(|row| row.filled() < filled) && 2 * filled >= commonest(top.iter().map(Row::filled)).0;
    let is_title = || filled == 1 && top[at].reach() == 1 && top.get(at + 1).is_some_and(|next| next.filled() > 1);
    // Letters such as `u` and `v` are as likely to be nodes, so two of them prove no more than one word.
    let is_sure = known == 2 && top[at].cells().any(|cell| cell.len() > 1);
    // In a list of edges that begins `u,v`, those two are nodes if a later edge has one of them.
    let is_edge = || {
        let later = rows[at + 1..].iter().filter(|row| !row.repeats(&top[at]));
        let mut ends = later.flat_map(|row| row.cells().take(2)).filter(|cell| !cell.is_empty());
        hints.short_rows && hints.header.is_none() && ends.any(|end| top[at].cells().take(2).any(|cell| cell == end))
    };
    (known > 0 && !has_time(&top[at]) && (is_sure || (stands_out() && !is_title() && !is_edge()))).then_some(at)
}

/// Whether the first row has a word above a column of numbers or times, or pandas' empty corner.
fn heads(rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let names: HashSet<_> = first.cells().filter(|cell| !cell.is_empty()).collect();
    let has_corner = first.cell(0).is_empty() && names.len() + 1 == first.reach();
    let is_indexed = has_corner && below.iter().all(|row| !row.cell(0).is_empty());
    !has_time(first) && (is_indexed || has_word_above_data(first, below))
}

/// Whether `row` has a time, as no header does. Past the first cell, a large number may be a node's name.
fn has_time(row: &Row) -> bool {
    looks_like_time(row.cell(0)) || row.cells().take(64).any(|cell| !is_number(cell) && looks_like_time(cell))
}

/// Whether the first of `rows`, which follow the header, gives the units of the columns.
pub fn begins_with_units(rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let has_no_key = is_missing(first.cell(0)) || first.cell(0).starts_with(['(', '[']) || first.cell(0) == "UTC";
    let has_dashes_only = first.cell(0).is_empty() && first.cells().all(|cell| matches!(cell, "" | "-"));
    has_dashes_only || (has_no_key && !first.cells().any(is_data) && has_word_above_data(first, below))
}

fn has_word_above_data(first: &Row, below: &[Row]) -> bool {
    let is_above_data = |at| {
        let mut cells = below.iter().take(TOP_ROWS).map(|row| row.cell(at)).filter(|cell| !is_missing(cell)).peekable();
        cells.peek().is_some() && cells.all(is_data)
    };
    first.cells().enumerate().take(64).any(|(at, cell)| !is_missing(cell) && !is_data(cell) && is_above_data(at))
}

fn is_data(cell: &str) -> bool {
    is_number(cell) || is_infinite(cell) || looks_like_time(cell)
}

/// The commonest of `counts`, the larger in a tie, and how often it occurs.
pub fn commonest(counts: impl IntoIterator<Item = usize>) -> (usize, usize) {
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_unstable();
    counts.chunk_by(usize::eq).map(|run| (run[0], run.len())).max_by_key(|run| run.1).unwrap_or_default()
}
