//! The time of each row: from a column, from two, or by counting rows.

use super::SignalOptions;
use crate::error::{Error, Result};
use crate::io::files::numbers::is_number;
use crate::io::files::table::{Column, Row, Table, simplify};
use crate::io::files::times::{TimeParser, TimeSequence, is_time_of_day, looks_like_time};
use crate::io::files::{Context, Source, excerpt};
use crate::types::time::{Span, Time};

pub const TIME: Column = Column::new(
    "time",
    "--time-column",
    &[
        "time",
        "timestamp ts datetime eventtime timeutc timestamputc datetimeutc timestampms timems unixtime epoch",
        "date createdat recordedat observedat measuredat starttime",
    ],
);
const DATE: Column = Column::new("date", "--time-column", &["date"]);
/// How many columns are searched by their content. A wide table may have thousands.
const SEARCHED: usize = 16;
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
        let when = match date_column(table, at, self.sequence.parser())? {
            Some(date) => When::Columns(date, at),
            None if column.named.is_none() => refuse_unread_hours(table, at).map(|()| When::Column(at))?,
            None => When::Column(at),
        };
        let dates = if let When::Columns(date, _) = when { date } else { at };
        self.sequence.survey(table, &[dates], files)?;
        Ok(when)
    }

    /// The time of the row just read. `series` is what it measures, if that has one row an instant.
    #[inline]
    pub fn time(&mut self, when: When, table: &mut Table, row: &Row, series: Option<&str>) -> Result<Time> {
        let folded = self.sequence.folded;
        let (at, time) = match when {
            When::Column(at) => (at, self.sequence.next(row.cell(at), series)),
            When::Columns(date, at) => {
                self.joined.clear();
                self.joined.extend([without_midnight(row.cell(date)), " ", row.cell(at)]);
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

/// The first columns, and the last, which is where pandas puts its index in Parquet.
fn searched(table: &Table) -> impl Iterator<Item = usize> {
    let width = table.header().len();
    (0..width).filter(move |&at| at < SEARCHED || at + 1 == width)
}

/// The dates of a workbook or of Parquet come with a time of midnight.
fn without_midnight(date: &str) -> &str {
    date.trim_end_matches("T00:00:00")
}

/// Whether the column `at` holds written dates with no time of day.
fn holds_bare_dates(table: &Table, at: usize) -> bool {
    table.holds_times(at) && table.values(at).all(|cell| !is_number(cell) && !without_midnight(cell).contains(':'))
}

/// The column of dates, if the column `at` has only the time of day.
fn date_column(table: &mut Table, at: usize, parser: &TimeParser) -> Result<Option<usize>> {
    let Some(first) = table.values(at).next().map(String::from) else { return Ok(None) };
    let fits_format = parser.has_format() && parser.parse_near(&first, Some(Time::default())).is_ok();
    if fits_format || looks_like_time(&first) {
        return Ok(None);
    }
    let by_name = table.find(&DATE)?;
    let by_content = || searched(table).find(|&other| other != at && holds_bare_dates(table, other));
    let Some(date) = by_name.or_else(by_content) else { return Ok(None) };
    if is_number(&first) && !parser.has_format() {
        return Err(table.fault(format!(
            "{} in {} may be a time of day or a Unix time; describe it after the date of {}, \
             as in --time-format '%Y-%m-%d %H%M', or give --time-format s",
            excerpt(&first),
            table.title(at),
            table.title(date)
        )));
    }
    table.assign(DATE.what, date);
    Ok(Some(date))
}

/// Fails if the column `at` has bare dates and another seems to have their hours, which would all become midnight.
fn refuse_unread_hours(table: &Table, at: usize) -> Result<()> {
    let holds_hours = |&other: &usize| {
        let is_called_so = ["hour", "hr", "hourofday", "hhmm"].contains(&&*simplify(table.header().cell(other)));
        let is_past_midnight = |cell: &str| cell.contains(|c| ('1'..='9').contains(&c));
        (is_called_so || table.values(other).all(is_time_of_day)) && table.values(other).any(is_past_midnight)
    };
    match searched(table).filter(|&other| other != at).find(holds_hours).filter(|_| holds_bare_dates(table, at)) {
        Some(hours) => Err(table.fault(format!(
            "{} has dates, and {} may have their times of day; give --time-column {} if so, or else --time-column {}",
            table.title(at),
            table.title(hours),
            hours + 1,
            at + 1
        ))),
        None => Ok(()),
    }
}

/// The time column of a table that does not name one: the only one that looks it, or else the first.
fn unnamed(table: &Table) -> Option<usize> {
    let width = table.header().len();
    let mut candidates = searched(table).filter(|&at| table.holds_times(at));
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
