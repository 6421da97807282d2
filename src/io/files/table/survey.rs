//! Looking ahead in a table for what a single cell cannot tell.

use super::{Row, Table};
use crate::error::Result;
use crate::io::fields::choice::Field;
use crate::io::fields::numbers::{Decimal, MarkClue, Numbers, is_missing, is_number, mark_clue, split_unit};
use crate::io::fields::times::looks_like_time;
use crate::io::files::Source;

impl Table {
    /// The first rows, before any is read. From a pipe these are the rows that have arrived.
    pub fn sample(&self) -> impl Iterator<Item = &Row> + Clone {
        self.ahead.iter().filter(|row| self.is_data(row))
    }

    /// Whether the sample is the whole table.
    pub(in crate::io::files) fn is_sampled_whole(&self) -> bool {
        self.sampled_whole
    }

    /// The sampled cells of the column `at` that have a value.
    pub(in crate::io::files) fn values(&self, at: usize) -> impl Iterator<Item = &str> + Clone {
        self.sample().map(move |row| row.cell(at)).filter(|cell| !is_missing(cell))
    }

    /// The sample of `columns`, for choosing among them.
    pub(in crate::io::files) fn fields(&self, columns: impl Iterator<Item = usize>) -> Vec<Field<'_>> {
        columns.map(|at| Field::new(at, self.header.cell(at), self.values(at).collect())).collect()
    }

    /// Whether the column `at` has values, most of which `fit`. One bad cell must not hide what a column is.
    fn mostly(&self, at: usize, fit: impl Fn(&str) -> bool) -> bool {
        let values = self.values(at).take(50);
        2 * values.clone().filter(|cell| fit(cell)).count() > values.count()
    }

    pub(in crate::io::files) fn holds_numbers(&self, at: usize) -> bool {
        self.mostly(at, is_number)
    }

    pub(in crate::io::files) fn holds_times(&self, at: usize) -> bool {
        self.mostly(at, looks_like_time)
    }

    /// Whether the column `at` is what pandas, R or Spark add to number the rows, or has neither name nor values.
    pub(in crate::io::files) fn is_filler(&self, at: usize) -> bool {
        let name = self.header.cell(at);
        if !self.has_header() {
            return self.values(at).next().is_none() && self.sample().all(|row| row.reach() <= at);
        }
        // An `index` that neither leads nor counts up is a measurement, as of congestion or air quality.
        let leads = || (0..at).all(|before| is_index_name(self.header.cell(before)));
        let numbers = || self.values(at).map(|cell| cell.parse::<u64>().ok());
        let counts_up = || numbers().all(|number| number.is_some()) && numbers().is_sorted_by(|a, b| a < b);
        is_blank_name(name) || name == "__index_level_0__" || (is_index_name(name) && (leads() || counts_up()))
    }

    /// Whether the column `at` has numbers but no name, and is not where an index would be.
    pub(in crate::io::files) fn is_nameless(&self, at: usize) -> bool {
        let follows_a_name = || (0..at).any(|before| !is_index_name(self.header.cell(before)));
        self.has_header() && is_blank_name(self.header.cell(at)) && follows_a_name() && self.holds_numbers(at)
    }

    /// Shows rows to `visit` until it returns false: the sample, then this file from its start, then
    /// those of `others` with the same columns. Returns whether those were all the rows of all of them.
    pub(in crate::io::files) fn scan(&self, others: &[Source], mut visit: impl FnMut(&Row) -> bool) -> Result<bool> {
        if !self.sample().all(&mut visit) {
            return Ok(false);
        }
        let own = Some(&self.source).filter(|_| !self.sampled_whole);
        let mut whole = true;
        let mut row = Row::default();
        for source in own.into_iter().chain(others.iter().filter(|&other| *other != self.source)) {
            let table = source.is_file().then(|| Self::open(source, &self.hints)).transpose()?;
            let Some(mut table) = table.filter(|table| *source == self.source || table.header.repeats(&self.header))
            else {
                whole = false;
                continue;
            };
            while table.read(&mut row)? {
                if !visit(&row) {
                    return Ok(false);
                }
            }
        }
        Ok(whole)
    }

    /// A reader for the numbers in `columns`, which share one decimal mark.
    pub fn numbers(&self, columns: &[usize]) -> Result<Numbers> {
        let doubts_points = self.format.delimiter().is_some_and(|delimiter| delimiter.0 == b';');
        let clues = |row| columns.iter().filter_map(move |&at| clue(row, at));
        let matters = |clue| doubts_points || clue != MarkClue::Maybe(Decimal::Point);
        let mut mark = self.hints.decimal;
        if mark.is_none() && self.sample().flat_map(clues).any(matters) {
            self.scan(&[], |row| {
                mark = columns.iter().find_map(|&at| match clue(row, at) {
                    Some(MarkClue::Is(mark)) => Some(mark),
                    _ => None,
                });
                mark.is_none()
            })?;
        }
        let assumes_points = mark.is_none() && self.sample().flat_map(clues).any(|clue| !matters(clue));
        Ok(Numbers { mark, doubts_points, assumes_points, flag: Some(self.hints.flag("decimal")) })
    }
}

/// What a cell tells about the decimal mark of the file's text. A typed number tells nothing.
fn clue(row: &Row, at: usize) -> Option<MarkClue> {
    let cell = Some(row.cell(at)).filter(|_| !row.is_typed(at))?;
    mark_clue(split_unit(cell).map_or(cell, |(number, _)| number))
}

/// Whether `name` is none, or what pandas makes of none.
fn is_blank_name(name: &str) -> bool {
    name.is_empty() || name.starts_with("Unnamed: ")
}

fn is_index_name(name: &str) -> bool {
    is_blank_name(name) || name.eq_ignore_ascii_case("index") || name == "level_0"
}
