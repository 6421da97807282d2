//! Times as people write them: Unix numbers, ISO 8601, and dates in local styles.

mod format;
mod sequence;
mod written;

use jiff::civil::DateTime;
use jiff::fmt::strtime;
use jiff::tz::{AmbiguousOffset, Offset};

pub use format::{DateOrder, TimeFormat, Unit};
pub use sequence::TimeSequence;
pub(super) use written::is_time_of_day;
use written::{OrderClue, order_clue};

use super::excerpt;
use crate::types::settings::Zone;
use crate::types::time::{Span, Time};

/// Day 0 of a spreadsheet's serial dates.
const SERIAL_EPOCH: DateTime = DateTime::constant(1899, 12, 30, 0, 0, 0, 0);

/// Reads one time at a time, with no memory of earlier ones. An error is a sentence with a remedy.
#[derive(Debug, Clone)]
pub struct TimeParser {
    zone: Zone,
    format: Option<TimeFormat>,
    /// The setting that errors point to.
    flag: String,
}

/// What a text can mean: one instant, or two in the hour that repeats when the clocks go back.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Meaning {
    Once(Time),
    Twice(Time, Time),
}

impl TimeParser {
    /// A parser that puts times without an offset in `zone`.
    pub fn new(zone: &Zone, format: Option<&TimeFormat>) -> Self {
        Self { zone: zone.clone(), format: format.cloned(), flag: "--time-format".into() }
    }

    /// The same parser, with errors that name `flag` in place of `--time-format`.
    pub fn set_by(self, flag: impl Into<String>) -> Self {
        Self { flag: flag.into(), ..self }
    }

    /// Whether it has been told how times are written, beyond the order of day and month.
    pub(super) fn has_format(&self) -> bool {
        !matches!(self.format, None | Some(TimeFormat::Dates(_)))
    }

    /// The instant that `text` names. A local time that occurs twice is refused.
    pub fn parse(&self, text: &str) -> Result<Time, String> {
        self.parse_near(text, None)
    }

    /// Like [`TimeParser::parse`], but a local time that occurs twice is the one closer to `near`.
    pub fn parse_near(&self, text: &str, near: Option<Time>) -> Result<Time, String> {
        match (self.meaning(text)?, near) {
            (Meaning::Once(time), _) => Ok(time),
            (Meaning::Twice(first, second), Some(near)) => {
                Ok(if first.0.abs_diff(near.0) <= second.0.abs_diff(near.0) { first } else { second })
            }
            (Meaning::Twice(..), None) => Err(format!(
                "{} occurs twice in {}, where the clocks go back then; write it with its offset",
                excerpt(text),
                self.zone
            )),
        }
    }

    /// The instant that a whole number names. Unless the format gives a unit, its size does.
    #[inline]
    pub fn integer(&self, number: i64) -> Result<Time, String> {
        let unit = match self.format {
            Some(TimeFormat::Unix(unit)) => unit,
            None | Some(TimeFormat::Dates(_)) => Unit::by_size(number),
            Some(TimeFormat::Serial | TimeFormat::Pattern(_)) => return self.parse(itoa::Buffer::new().format(number)),
        };
        unit.time(number, 0).ok_or_else(|| self.out_of_range(itoa::Buffer::new().format(number)))
    }

    /// Like [`TimeParser::integer`], for a number that may have a fraction.
    pub fn float(&self, number: f64) -> Result<Time, String> {
        // The shortest decimal form is what was written, so 0.3 stays 300 ms rather than just under.
        self.parse(&number.to_string())
    }

    fn meaning(&self, text: &str) -> Result<Meaning, String> {
        let text = text.trim();
        if text.is_empty() {
            return Err("the time is empty; give every reading one".into());
        }
        let order = match &self.format {
            Some(TimeFormat::Pattern(pattern)) => return self.by_pattern(pattern, text),
            Some(TimeFormat::Dates(order)) => Some(*order),
            _ => None,
        };
        if let Some((whole, billionths)) = written::number(text) {
            let unit = match self.format {
                Some(TimeFormat::Serial) => return self.serial(whole as f64 + billionths as f64 / 1e9, text),
                Some(TimeFormat::Unix(unit)) => unit,
                _ => Unit::by_size(whole),
            };
            return unit.time(whole, billionths).map(Meaning::Once).ok_or_else(|| self.out_of_range(text));
        }
        let flag = &self.flag;
        match written::date_time(text, order) {
            Some((local, offset)) => self.place(local, offset, text),
            None if order.is_none() && order_clue(text).is_some() => Err(format!(
                "{} may have the day or the month first; give {flag} day-first or {flag} month-first",
                excerpt(text)
            )),
            None => Err(format!(
                "{} is not a time; write RFC 3339 or a Unix time, or describe it, as in {flag} '%d/%m/%Y %H:%M'",
                excerpt(text)
            )),
        }
    }

    fn by_pattern(&self, pattern: &str, text: &str) -> Result<Meaning, String> {
        let misfit = |cause| format!("{} does not fit {} {pattern:?}: {cause}", excerpt(text), self.flag);
        let parts = strtime::parse(pattern, text).map_err(misfit)?;
        if parts.timestamp().is_some() || parts.iana_time_zone().is_some() {
            let stamp = parts.to_timestamp().or_else(|_| parts.to_zoned_datetime().map(|zoned| zoned.timestamp()));
            let time = Time::from_micros(stamp.map_err(misfit)?.as_microsecond());
            return time.map(Meaning::Once).ok_or_else(|| self.out_of_range(text));
        }
        self.place(parts.to_datetime().map_err(misfit)?, parts.offset(), text)
    }

    fn serial(&self, days: f64, text: &str) -> Result<Meaning, String> {
        // Spreadsheets show ten digits or so, which leaves 08:00 as 07:59:59.7 unless it is rounded.
        let seconds = jiff::SignedDuration::from_secs((days * Span::DAY.seconds()).round() as i64);
        self.place(SERIAL_EPOCH.checked_add(seconds).map_err(|_| self.out_of_range(text))?, None, text)
    }

    fn place(&self, local: DateTime, offset: Option<Offset>, text: &str) -> Result<Meaning, String> {
        let at = |offset: Offset| {
            let stamp = offset.to_timestamp(local).ok();
            let micros = stamp.and_then(|stamp| i64::try_from(stamp.as_nanosecond().div_euclid(1000)).ok());
            micros.and_then(Time::from_micros).ok_or_else(|| self.out_of_range(text))
        };
        if let Some(offset) = offset {
            return at(offset).map(Meaning::Once);
        }
        match self.zone.0.to_ambiguous_timestamp(local).offset() {
            AmbiguousOffset::Unambiguous { offset } => at(offset).map(Meaning::Once),
            AmbiguousOffset::Fold { before, after } => Ok(Meaning::Twice(at(before)?, at(after)?)),
            // Where the clocks skip midnight, a bare date still names a day.
            AmbiguousOffset::Gap { before, .. } if !text.contains(':') => at(before).map(Meaning::Once),
            AmbiguousOffset::Gap { .. } => Err(format!(
                "{} does not exist in {}, where the clocks skip it; give the --timezone that the data was written in",
                excerpt(text),
                self.zone
            )),
        }
    }

    #[cold]
    fn out_of_range(&self, text: &str) -> String {
        format!("{} is not a time between the years 1000 and 9000; check {}", excerpt(text), self.flag)
    }
}

/// Whether `text` is a date, or a number as large as the Unix times of this century.
pub(super) fn looks_like_time(text: &str) -> bool {
    match written::number(text) {
        Some((whole, _)) => whole >= 900_000_000,
        None => written::date_time(text, None).is_some() || order_clue(text).is_some(),
    }
}
