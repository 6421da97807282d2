//! The time of each row: from a column, from two, or by counting rows.

use super::hours::{TimeOfDay, holds_bare_dates, may_hold_hours};
use super::options::SignalOptions;
use crate::error::{Error, Result};
use crate::io::fields::choice::{self, SEARCHED};
use crate::io::fields::numbers::is_number;
use crate::io::fields::times::written::around_midnight;
use crate::io::fields::times::{TimeParser, looks_like_time};
use crate::io::fields::{excerpt, words};
use crate::io::files::table::{Column, Row, Table};
use crate::io::files::time_sequence::TimeSequence;
use crate::io::files::{Context, Source};
use crate::types::time::{Span, Time};

pub const TIME: Column = Column::new("time", "--time-column", words::TIME);
const DATE: Column = Column::new("date", "--time-column", &["date"]);
const REPEATED_HOUR: &str = "times in the hour that repeats when the clocks go back, placed by the order of the rows";
const SKIPPED_HOUR: &str = "rows left out because the clocks skip their time; if that hour has real readings, the \
                            data is in another --timezone";

/// Where one table keeps its times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum When {
    Column(usize),
    /// A date, and a time of day.
    Columns(usize, TimeOfDay),
    /// A year, a month and a day, and perhaps a time of day.
    Parts([usize; 3], Option<TimeOfDay>),
    Counted,
}

impl When {
    /// The columns that make up the time.
    pub fn columns(self) -> Vec<usize> {
        match self {
            Self::Column(at) => vec![at],
            Self::Columns(date, clock) => [date, clock.at].into_iter().chain(clock.minutes).collect(),
            Self::Parts(date, clock) => date
                .into_iter()
                .chain(clock.map(|clock| clock.at))
                .chain(clock.and_then(|clock| clock.minutes))
                .collect(),
            Self::Counted => Vec::new(),
        }
    }
}

/// Is kept for all the files of a signal, since one file may tell what another cannot.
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
        self.empty_rows = 0;
        if self.counted.is_some() {
            let found = table.find(column)?;
            return match found.or(table.values(0).any(|cell| cell.contains(':') && looks_like_time(cell)).then_some(0))
            {
                Some(at) => Err(table.fault(format!("{} has times; leave out --start", table.title(at)))),
                None => Ok(When::Counted),
            };
        }
        let found = if column.named.is_some() { table.find(column)? } else { choose(table, column)? };
        let Some(at) = found else {
            let remedy = "if it has none, give the time of its first row with --start";
            return in_parts(table).ok_or_else(|| Error::failure(format!("{}; {remedy}", table.lacks(column))));
        };
        let when = match with_date(table, at, self.sequence.parser())? {
            Some(when) => when,
            None => with_time_of_day(table, at, column.named.is_some(), self.sequence.parser())?,
        };
        self.survey(table, when, files)?;
        Ok(when)
    }

    /// Learns how the times in the columns of `when` are written.
    pub fn survey(&mut self, table: &mut Table, when: When, files: &[Source]) -> Result<()> {
        match when {
            When::Column(at) => self.sequence.survey(table, &[at], files),
            When::Columns(date, clock) => {
                table.unassign(TIME.what);
                table.assign(DATE.what, date);
                table.assign(TIME.what, clock.at);
                if let Some(at) = clock.minutes {
                    table.assign("minute", at);
                }
                self.sequence.survey(table, &[date], files)?;
                self.sequence.survey_ranges(table, clock.at, files)
            }
            When::Parts(..) | When::Counted => Ok(()),
        }
    }

    /// The time of the row just read, unless the clocks skip it. `series` is what it measures, if that has one row an instant.
    #[inline]
    pub fn time(&mut self, when: When, table: &mut Table, row: &Row, series: Option<&str>) -> Result<Option<Time>> {
        let repeated = self.sequence.repeated;
        let (at, time) = match when {
            When::Column(at) => (at, self.sequence.next(row.cell(at), series)),
            When::Columns(date, clock) => {
                clock.join(row, row.cell(date), &mut self.joined);
                (clock.at, self.sequence.next(&self.joined, series))
            }
            When::Parts([year, month, day], clock) => {
                let date = format!("{}/{}/{}", row.cell(year), row.cell(month), row.cell(day));
                match clock {
                    Some(clock) => clock.join(row, &date, &mut self.joined),
                    None => self.joined = date,
                }
                (year, self.sequence.next(&self.joined, series))
            }
            // A row of empty cells is a moment with no reading, so it is counted.
            When::Counted => {
                let passed = table.empty_rows - std::mem::replace(&mut self.empty_rows, table.empty_rows);
                table.note("empty rows counted as moments with no reading", passed, row.line.saturating_sub(passed));
                return self.after(table.rows + table.empty_rows - 1, table, row).map(Some);
            }
        };
        if self.sequence.repeated > repeated {
            table.note(REPEATED_HOUR, 1, row.line);
        }
        if matches!(time, Ok(None)) {
            table.note(SKIPPED_HOUR, 1, row.line);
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

/// The column `at` with a column of dates, if it has only the time of day.
fn with_date(table: &mut Table, at: usize, parser: &TimeParser) -> Result<Option<When>> {
    let Some(first) = table.values(at).next().map(String::from) else { return Ok(None) };
    let fits_format = parser.has_format() && parser.parse_near(&first, Some(Time::default())).is_ok();
    if fits_format || looks_like_time(&first) {
        return Ok(None);
    }
    let by_name = table.find(&DATE)?;
    let by_content = || searched(table).find(|&other| other != at && holds_bare_dates(table, other));
    let Some(date) = by_name.or_else(by_content) else { return Ok(None) };
    let clock = TimeOfDay::in_column(table, at).filter(|_| !parser.has_format() || parser.has_date_pattern());
    if clock.is_none() && is_number(&first) && !parser.has_format() {
        return Err(table.fault(format!(
            "{} in {} may be a time of day or a Unix time; describe it after the date of {}, \
             as in --time-format '%Y-%m-%d %H%M', or give --time-format s",
            excerpt(&first),
            table.title(at),
            table.title(date)
        )));
    }
    Ok(Some(When::Columns(date, clock.unwrap_or(TimeOfDay::text(at)))))
}

/// The column `at`, with its time of day if it has bare dates and another column has that.
fn with_time_of_day(table: &Table, at: usize, is_named: bool, parser: &TimeParser) -> Result<When> {
    if !holds_bare_dates(table, at) && !parser.has_date_pattern() {
        return Ok(When::Column(at));
    }
    let others = || searched(table).filter(|&other| other != at && !table.is_named_by_flag(other));
    let has_zone = table.values(at).filter_map(around_midnight).any(|(_, zone)| !zone.is_empty());
    let varies = |other| table.values(other).any(|cell| Some(cell) != table.values(other).next());
    // Midnight in UTC may stand beside the local hour of the same instant.
    let mut clocks = others().filter(|&other| !has_zone || varies(other));
    let clock = clocks.find_map(|other| TimeOfDay::in_column(table, other));
    let has_midnights = table.values(at).any(|cell| cell.trim_end_matches("T00:00:00").contains(':'));
    match (clock, others().find(|&other| may_hold_hours(table, other))) {
        (Some(clock), _) if is_named => {
            let dates = table.title(at);
            let hours = table.title(clock.at);
            tracing::warn!(
                "{}",
                table.fault(format!(
                    "{dates} has only dates, so all its readings are at midnight; leave out --time-column to add the \
                     time of day from {hours}"
                ))
            );
            Ok(When::Column(at))
        }
        (Some(clock), _) => Ok(When::Columns(at, clock)),
        (None, Some(hours)) if !is_named && !has_midnights => Err(table.fault(format!(
            "{} has dates, and {} may have their times of day; give --time-column {} if so, or else --time-column {}",
            table.title(at),
            table.title(hours),
            hours + 1,
            at + 1
        ))),
        (None, _) => Ok(When::Column(at)),
    }
}

/// The time of a table that has the year, the month and the day in columns of their own.
fn in_parts(table: &mut Table) -> Option<When> {
    const PARTS: [&str; 3] = ["year", "month", "day"];
    let [year, month, day] =
        PARTS.map(|part| searched(table).find(|&at| words::simplify(table.header().cell(at)) == part));
    let date = [year?, month?, day?];
    let mut others = searched(table).filter(|at| !date.contains(at) && !table.is_named_by_flag(*at));
    let when = When::Parts(date, others.find_map(|at| TimeOfDay::in_column(table, at)));
    drop(others);
    for (part, at) in PARTS.into_iter().chain(["hour", "minute"]).zip(when.columns()) {
        table.assign(part, at);
    }
    Some(when)
}

/// The time column, where no flag names it.
fn choose(table: &mut Table, column: &Column) -> Result<Option<usize>> {
    if table.has_header() {
        let width = table.header().len();
        let fields = table.fields(
            (0..width).filter(|&at| at < SEARCHED || at + 1 == width || column.is_called(table.header().cell(at))),
        );
        if choice::named(&fields, words::TIME).is_empty() {
            choice::refuse_senml(table.header().cells()).map_err(|why| table.fault(why))?;
        }
        let found = choice::time(&fields);
        return table.choose(column, &found);
    }
    let mut candidates = searched(table).filter(|&at| table.holds_times(at));
    let is_in_order = || table.values(0).map(str::parse::<f64>).map(Result::ok).is_sorted();
    let found = match (candidates.next(), candidates.next()) {
        (Some(only), None) => Some(only),
        (Some(0), _) => Some(0),
        // Small numbers pass for times only where the clean forms have them, and in order.
        (None, _) if table.header().len() <= 4 && is_in_order() => Some(0),
        _ => None,
    };
    drop(candidates);
    table.choose(column, found.as_slice())
}
