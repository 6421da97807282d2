//! The time of day in a column of its own, beside a column of dates.

use std::fmt::Write;

use foldhash::HashSet;

use crate::io::fields::times::written::{around_midnight, range, time_of_day};
use crate::io::fields::words::{self, is_among, simplify};
use crate::io::files::table::{Row, Table};

/// Names that mean the hour of the day and nothing else.
const HOUR_NAMES: &str = "hour hr hh hhmm hourofday hourday hourending hourbeginning starthour timeofday stunde \
                          uhrzeit zeit heure hora ora uur tijd";
/// Names that mean it where the cells are written like `8:05`.
const START_NAMES: &str = "start starttime begin begintime from fromtime timefrom von beginn";
const MINUTE_NAMES: &str = "minute min mm minuto";

/// Where a table has the time of day, and how it writes it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimeOfDay {
    pub at: usize,
    style: Style,
    /// The column of minutes beside one of whole hours.
    pub minutes: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Style {
    /// As the time parser takes it: `8:05`, `6:00-6:59`, or whatever `--time-format` describes.
    Text,
    /// `8`, `8h`, `8 pm` or `8-9`, up to 24.
    Hour,
    /// `805` or `0805`.
    HourAndMinute,
}

impl TimeOfDay {
    /// The column `at`, whose cells the time parser takes as they are.
    pub fn text(at: usize) -> Self {
        Self { at, style: Style::Text, minutes: None }
    }

    /// The column `at`, if its name or its content shows that it is the time of day.
    pub fn in_column(table: &Table, at: usize) -> Option<Self> {
        let name = simplify(table.header().cell(at));
        let is_called_so = is_among(HOUR_NAMES, &name);
        let cells = table.values(at);
        let all = |fits: fn(&str) -> bool| nearly_all(cells.clone(), fits);
        // `hours` and `downtime` are amounts.
        let mut parts = table.header().cell(at).split(|c: char| !c.is_alphabetic());
        let has_hint = is_called_so || parts.any(|part| is_among("hour time", part));
        let has_other_role = [words::NODE, words::VALUE].concat().iter().any(|group| is_among(group, &name));
        if is_among(START_NAMES, &name) && all(is_written_time) {
            return Some(Self::text(at));
        }
        if all(|cell| range(cell).is_some()) || (has_hint && all(is_written_time) && !has_other_role) {
            // `travel_time` may be `3:45` too.
            let is_sure = is_called_so || !all(is_written_time) || runs_like_hours(cells.filter_map(written_hour), 2);
            return is_sure.then(|| Self::text(at));
        }
        if all(|cell| cell.len() != 4 || cell.parse::<u32>().is_err()) && all(|cell| hour(cell).is_some()) {
            // With no hint in its name, it takes a whole day, or a part that begins in the morning, to tell the column
            // from one of lanes or floors.
            let begins_late = cells.clone().filter_map(hour).all(|hour| hour >= 5);
            let least = if has_hint {
                2
            } else if begins_late {
                8
            } else {
                23
            };
            let minutes = Some(at + 1).filter(|&next| holds_minutes(table, next));
            let is_sure = is_called_so
                || (!has_other_role
                    && (has_hint || table.is_named_by_flag(at) || repeats_dates(table))
                    && runs_like_hours(cells.filter_map(hour), least));
            return is_sure.then_some(Self { at, style: Style::Hour, minutes });
        }
        let is_hhmm = is_called_so && all(|cell| hour_and_minute(cell).is_some());
        // Up to 59, the numbers may as well count half hours.
        let is_sure = cells.clone().any(|cell| cell.len() > 2);
        (is_hhmm && is_sure).then_some(Self { at, style: Style::HourAndMinute, minutes: None })
    }

    /// Writes `date` and the time of day in `row` as one text for the time parser.
    pub fn join(&self, row: &Row, date: &str, joined: &mut String) {
        joined.clear();
        let cell = row.cell(self.at);
        let Some((day, zone)) = around_midnight(date) else {
            // Only the first rows were at midnight, and the other column repeats the hour.
            return joined.push_str(date);
        };
        let minute = self.minutes.map_or(Some(0), |at| row.cell(at).parse().ok());
        let clock = match self.style {
            Style::Text => None,
            Style::Hour => hour(cell).zip(minute),
            Style::HourAndMinute => hour_and_minute(cell),
        };
        match clock {
            Some((hour, minute)) => write!(joined, "{day} {hour:02}:{minute:02}").expect("a string takes any text"),
            None if cell.is_empty() && self.style != Style::Text => joined.extend([day, " (no hour)"]),
            None => joined.extend([day, " ", cell]),
        }
        joined.push_str(zone);
    }
}

/// Whether the column `at` holds written dates, all with no time of day or at midnight.
pub fn holds_bare_dates(table: &Table, at: usize) -> bool {
    table.holds_times(at) && table.values(at).all(|cell| around_midnight(cell).is_some()) && !table.holds_numbers(at)
}

/// A row of totals or a mistyped cell must not hide what a column is. Such a row is skipped or refused when it is read.
fn nearly_all<'c>(cells: impl Iterator<Item = &'c str> + Clone, fits: fn(&str) -> bool) -> bool {
    let fitting = cells.clone().filter(|cell| fits(cell)).count();
    fitting > 0 && cells.count() - fitting <= fitting.div_ceil(100).min(fitting - 1)
}

/// Whether the column `at` may be the time of day, although [`TimeOfDay::in_column`] cannot tell.
pub fn may_hold_hours(table: &Table, at: usize) -> bool {
    let is_called_so = is_among("hourday hourending hour hr hourofday hhmm", &simplify(table.header().cell(at)));
    let is_past_midnight = |cell: &str| cell.contains(|c| ('1'..='9').contains(&c));
    (is_called_so || nearly_all(table.values(at), is_written_time)) && table.values(at).any(is_past_midnight)
}

/// Whether the column that was taken for the time has each of its values in several rows.
fn repeats_dates(table: &Table) -> bool {
    let Some(at) = (0..table.header().len()).find(|&at| table.role_of(at) == Some("time")) else { return false };
    2 * table.values(at).collect::<HashSet<_>>().len() <= table.values(at).count()
}

fn is_written_time(cell: &str) -> bool {
    time_of_day(cell).is_some()
}

fn written_hour(cell: &str) -> Option<u32> {
    time_of_day(cell).map(|time| time.as_hours() as u32)
}

fn holds_minutes(table: &Table, at: usize) -> bool {
    is_among(MINUTE_NAMES, &simplify(table.header().cell(at)))
        && !table.is_named_by_flag(at)
        && table.values(at).all(|cell| cell.parse::<u8>().is_ok_and(|minute| minute < 60))
}

/// Whether there are at least `least` different `hours`, and most changes are by one hour in one direction.
fn runs_like_hours(hours: impl Iterator<Item = u32>, least: usize) -> bool {
    let mut hours: Vec<_> = hours.collect();
    hours.dedup();
    let count = |by| hours.windows(2).filter(|two| (two[0] + by) % 24 == two[1] % 24).count();
    // The rest are the jumps to the next node or the next day.
    let is_steady = 4 * count(1).max(count(23)) >= 3 * hours.len().saturating_sub(1);
    is_steady && hours.iter().collect::<HashSet<_>>().len() >= least
}

fn hour(cell: &str) -> Option<u32> {
    if let Ok(number) = cell.parse::<f64>() {
        return (number.fract() == 0.0 && (0.0..=24.0).contains(&number)).then_some(number as u32);
    }
    let (digits, rest) = cell.split_at(cell.find(|c: char| !c.is_ascii_digit()).unwrap_or(cell.len()));
    let hour = digits.parse::<u32>().ok().filter(|&hour| hour <= 24)?;
    let is_range_end = |rest: &str| rest.trim_start_matches(['-', '\u{2013}', ' ']).parse::<u8>().is_ok();
    match rest.trim_start() {
        "h" => Some(hour),
        half if half.eq_ignore_ascii_case("am") && hour <= 12 => Some(hour % 12),
        half if half.eq_ignore_ascii_case("pm") && hour <= 12 => Some(hour % 12 + 12),
        rest => is_range_end(rest).then_some(hour),
    }
}

fn hour_and_minute(cell: &str) -> Option<(u32, u32)> {
    cell.parse::<u32>()
        .ok()
        .filter(|&number| number <= 2400 && number % 100 < 60)
        .map(|number| (number / 100, number % 100))
}
