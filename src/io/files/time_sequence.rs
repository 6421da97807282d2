//! The times of a column, where the rows around one tell what it alone cannot.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::fast::FixedState;
use jiff::fmt::strtime;

use crate::error::{Error, Result};
use crate::io::fields::excerpt;
use crate::io::fields::times::written::{self, OrderClue, order_clue};
use crate::io::fields::times::{DateOrder, Meaning, TimeFormat, TimeParser};
use crate::io::files::Source;
use crate::io::files::table::Table;
use crate::types::time::Time;

/// The serial days of the years 2000 to 2050.
const SERIAL_DAYS: std::ops::Range<i64> = 36_526..55_154;
const MAX_REMEMBERED: usize = 1 << 22;

/// Parses times in the order of their rows.
pub struct TimeSequence {
    parser: TimeParser,
    /// Runs of equal times are the rule, so the last text is kept with its meaning.
    last: Option<(String, Meaning)>,
    /// The last time that had one meaning.
    before: Option<Time>,
    run: Option<RepeatedHour>,
    /// Hashes of each series and repeating time that was met.
    met: HashSet<u64>,
    /// How many times were placed by the order of the rows.
    pub repeated: u64,
}

/// A run of rows in the hour that repeats.
struct RepeatedHour {
    newest_first: bool,
    /// The earlier meaning of the previous row.
    previous: Time,
    second_pass: bool,
}

impl TimeSequence {
    /// A sequence that has seen no row.
    pub fn new(parser: TimeParser) -> Self {
        Self { parser, last: None, before: None, run: None, met: HashSet::default(), repeated: 0 }
    }

    /// The parser, with what [`TimeSequence::survey`] has learned.
    pub fn parser(&self) -> &TimeParser {
        &self.parser
    }

    /// Looks through `columns` for what one value cannot tell, reading on through `files` if it must.
    pub fn survey(&mut self, table: &Table, columns: &[usize], files: &[Source]) -> Result<()> {
        if let [column] = columns {
            self.survey_ranges(table, *column, files)?;
        }
        let cells = || table.sample().flat_map(|row| columns.iter().map(move |&column| (row, row.cell(column))));
        let filled = || cells().filter(|(_, cell)| !cell.is_empty());
        let (None, Some((row, first))) = (&self.parser.format, filled().next()) else { return Ok(()) };
        let flag = &self.parser.flag;
        if let Some(format) =
            date_format_of(first).filter(|&format| filled().all(|(_, cell)| date_format_of(cell) == Some(format)))
        {
            let doubt = format!("{} may be a date or a Unix time; give {flag} {format} or {flag} s", excerpt(first));
            return Err(Error::failure(doubt).at(table.place(row)));
        }
        if filled().all(|(_, cell)| order_clue(cell).is_none()) {
            return Ok(());
        }
        let mut order = None;
        let mut open = false;
        let whole = table.scan(files, |row| {
            for clue in columns.iter().filter_map(|&column| order_clue(row.cell(column))) {
                match clue {
                    OrderClue::Only(only) => order = Some(only),
                    OrderClue::Open => open = true,
                    OrderClue::Indifferent => {}
                }
            }
            order.is_none()
        })?;
        // With no order, the first date that needs one is refused.
        self.parser.format = order.or((whole && !open).then_some(DateOrder::DayFirst)).map(TimeFormat::Dates);
        Ok(())
    }

    /// Finds out whether `06:00-07:00` in `column` is a range. An offset would not move with the time before it.
    pub fn survey_ranges(&mut self, table: &Table, column: usize, files: &[Source]) -> Result<()> {
        let range = |cell: &str| {
            let (start, length) = written::range(cell).filter(|(start, _)| start.matches(':').count() == 1)?;
            Some((cell[start.len()..].to_owned(), length))
        };
        let Some((first_end, first_length)) = table.values(column).next().and_then(range) else { return Ok(()) };
        table.scan(files, |row| {
            // The last range of a day may end at 23:59.
            let alike = range(row.cell(column)).filter(|(_, length)| (*length - first_length).as_secs().abs() <= 60);
            self.parser.has_ranges = alike.as_ref().is_some_and(|(end, _)| *end != first_end);
            alike.is_some() && !self.parser.has_ranges
        })?;
        Ok(())
    }

    /// The time of the next row, unless the clocks skip it. `series` names what the row measures, if that has one row an instant.
    #[inline]
    pub fn next(&mut self, text: &str, series: Option<&str>) -> Result<Option<Time>, String> {
        let meaning = match &mut self.last {
            Some((last, meaning)) if last == text => *meaning,
            Some((last, meaning)) => {
                *meaning = self.parser.meaning(text)?;
                text.clone_into(last);
                *meaning
            }
            None => self.last.insert((text.into(), self.parser.meaning(text)?)).1,
        };
        match meaning {
            Meaning::Once(time) => {
                self.passed(time);
                Ok(Some(time))
            }
            Meaning::Never => Ok(None),
            Meaning::Twice(earlier, later) => Ok(Some(self.place_repeated(earlier, later, series))),
        }
    }

    /// Takes note of a row whose time had one meaning.
    #[inline]
    pub fn passed(&mut self, time: Time) {
        self.before = Some(time);
        self.run = None;
    }

    /// The second pass through the hour begins when the time goes back or a series repeats itself.
    #[cold]
    fn place_repeated(&mut self, earlier: Time, later: Time, series: Option<&str>) -> Time {
        self.repeated += 1;
        let newest_first = self.before.is_some_and(|before| before > later);
        let run = self.run.get_or_insert(RepeatedHour { newest_first, previous: earlier, second_pass: false });
        // A small step back is a row out of order, not the clocks going back.
        let turn = if run.newest_first { earlier.0 - run.previous.0 } else { run.previous.0 - earlier.0 };
        run.second_pass |= turn >= (later.0 - earlier.0) / 4;
        run.previous = earlier;
        if self.met.len() == MAX_REMEMBERED {
            self.met.clear();
        }
        let repeated = series.is_some_and(|series| !self.met.insert(FixedState::default().hash_one((series, earlier))));
        if (run.second_pass || repeated) == run.newest_first { earlier } else { later }
    }
}

/// The format under which a number would be a date of our time, rather than a Unix time.
fn date_format_of(text: &str) -> Option<&'static str> {
    let pattern = match text.len() {
        _ if SERIAL_DAYS.contains(&written::number(text)?.0) => return Some("excel"),
        8 => "%Y%m%d",
        10 => "%Y%m%d%H",
        12 => "%Y%m%d%H%M",
        14 => "%Y%m%d%H%M%S",
        _ => return None,
    };
    let date = strtime::parse(pattern, text).and_then(|parts| parts.to_date()).ok()?;
    (1970..2100).contains(&date.year()).then_some(pattern)
}
