//! The time of each row: from a column, from two, or by counting rows.

use super::SignalOptions;
use crate::error::{Error, Result};
use crate::input::table::{Column, Row, Table};
use crate::input::times::{TimeParser, TimeSequence, looks_like_time};
use crate::input::{Context, Source};
use crate::time::{Span, Time};

pub const TIME: Column = Column::new(
    "time",
    "--time-column",
    &[
        "time",
        "timestamp ts datetime eventtime timeutc timestamputc datetimeutc timestampms timems unixtime epoch",
        "date createdat recordedat observedat measuredat starttime",
    ],
);
const DATE: Column = Column::new("date", "--time-column", &["date", "day"]);
const FOLDED: &str = "times in the hour that repeats when the clocks go back, placed by the order of the rows";

/// Where one table keeps its times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum When {
    Column(usize),
    /// A date, and a time of day.
    Columns(usize, usize),
    Counted,
}

/// Lives through all the files of a signal, since one file may tell what another cannot.
pub struct Clock {
    pub sequence: TimeSequence,
    /// The time of the first row of the current file, and the time between rows, if rows are counted.
    counted: Option<(Time, Span)>,
    /// How many empty rows of the current file have been counted.
    empty_rows: u64,
    joined: String,
}

impl Clock {
    pub fn new(options: &SignalOptions, context: &Context) -> Result<Self> {
        let parser = TimeParser::new(&context.timezone, options.time_format.as_ref());
        let count_from = |start: &String| {
            let start = parser.parse(start).map_err(|fault| Error::usage(fault).at("--start"))?;
            let interval = options.interval.or(context.step.map(|step| step.span())).filter(|span| span.0 > 0);
            let unknown =
                || Error::usage("--start needs the time between rows; give --interval, such as --interval 5m");
            Ok((start, interval.ok_or_else(unknown)?))
        };
        let counted = options.start.as_ref().map(count_from).transpose()?;
        Ok(Self { sequence: TimeSequence::new(parser), counted, empty_rows: 0, joined: String::new() })
    }

    /// Finds the times of `table`, one of `files`.
    pub fn find(&mut self, table: &mut Table, column: &Column, files: &[Source]) -> Result<When> {
        let found = table.find(column)?;
        self.empty_rows = 0;
        if self.counted.is_some() {
            return match found.or(table.values(0).any(|cell| cell.contains(':') && looks_like_time(cell)).then_some(0))
            {
                Some(at) => Err(table.fault(format!("{} has times; leave out --start", table.title(at)))),
                None => Ok(When::Counted),
            };
        }
        let at = match found {
            Some(at) => at,
            None => unnamed(table).inspect(|&at| table.assign(column.what, at)).ok_or_else(|| {
                Error::failure(format!(
                    "{}; if it has none, give the time of its first row with --start",
                    table.lacks(column)
                ))
            })?,
        };
        let is_time_of_day = |cell: &str| cell.contains(':') && !looks_like_time(cell);
        let date = if table.values(at).next().is_some_and(is_time_of_day) { table.find(&DATE)? } else { None };
        self.sequence.survey(table, &[date.unwrap_or(at)], files)?;
        Ok(date.filter(|&date| date != at).map_or(When::Column(at), |date| When::Columns(date, at)))
    }

    /// The time of the row just read. `series` is what it measures, if that has one row an instant.
    #[inline]
    pub fn time(&mut self, when: When, table: &mut Table, row: &Row, series: Option<&str>) -> Result<Time> {
        let folded = self.sequence.folded;
        let (at, time) = match when {
            When::Column(at) => (at, self.sequence.next(row.cell(at), series)),
            When::Columns(date, at) => {
                self.joined.clear();
                // A workbook's dates come with a time of midnight.
                self.joined.extend([row.cell(date).trim_end_matches("T00:00:00"), " ", row.cell(at)]);
                (at, self.sequence.next(&self.joined, series))
            }
            // A row of empty cells is a moment with no reading, so it takes its turn.
            When::Counted => {
                let passed = table.empty_rows - std::mem::replace(&mut self.empty_rows, table.empty_rows);
                table.note("empty rows counted as moments with no reading", passed, row.line.saturating_sub(passed));
                return self.after(table.rows + table.empty_rows - 1, table, row);
            }
        };
        if self.sequence.folded > folded {
            table.note(FOLDED, 1, row.line);
        }
        time.map_err(|fault| table.fault_at(row, at, fault))
    }

    fn after(&self, rows: u64, table: &Table, row: &Row) -> Result<Time> {
        let (start, interval) = self.counted.unwrap_or_default();
        let time = start + Span(interval.0.saturating_mul(rows as i64));
        Time::from_micros(time.0)
            .ok_or_else(|| table.fault_in(row, "the rows run past the year 9000; check --interval"))
    }

    /// Lets the rows of the next file follow the last of this one, which was at `last`.
    pub fn continue_after(&mut self, last: Time) {
        if let Some((start, interval)) = &mut self.counted {
            *start = last + *interval;
        }
    }
}

/// The time column of a table that does not name one: the only one that looks it, or else the first.
fn unnamed(table: &Table) -> Option<usize> {
    let width = table.header().len();
    let mut candidates = (0..width.min(16)).filter(|&at| table.holds_times(at));
    match (candidates.next(), candidates.next()) {
        (Some(only), None) => Some(only),
        (Some(0), _) if !table.has_header() => Some(0),
        // Small numbers pass for times only where the clean forms have them, and in order.
        (None, _)
            if !table.has_header()
                && width <= 4
                && table.values(0).map(str::parse::<f64>).map(Result::ok).is_sorted() =>
        {
            Some(0)
        }
        (None, _) if table.header().cell(0).eq_ignore_ascii_case("t") => Some(0),
        _ => None,
    }
}
