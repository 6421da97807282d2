//! A written time as an instant.

use jiff::civil::DateTime;
use jiff::fmt::strtime;
use jiff::tz::{AmbiguousOffset, Offset};

use super::format::{TimeFormat, Unit};
use super::written::{self, order_clue};
use crate::io::fields::quote::excerpt;
use crate::types::settings::Zone;
use crate::types::time::{Span, Time};

/// Day 0 of a spreadsheet's serial dates.
const SERIAL_EPOCH: DateTime = DateTime::constant(1899, 12, 30, 0, 0, 0, 0);

/// Reads one time at a time, with no memory of earlier ones. An error is a sentence with a remedy.
#[derive(Debug, Clone)]
pub struct TimeParser {
    zone: Zone,
    /// How times are written, if a flag or the rows have told.
    pub format: Option<TimeFormat>,
    /// Whether `06:00-07:00` is a range of times, and not a time with an offset.
    pub has_ranges: bool,
    /// The setting that errors point to.
    pub flag: String,
}

/// What a text can mean.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Meaning {
    /// One instant.
    Once(Time),
    /// Two, in the hour that repeats when the clocks go back.
    Twice(Time, Time),
    /// None, in the hour that the clocks skip.
    Never,
}

impl TimeParser {
    /// A parser that puts times without an offset in `zone`.
    pub fn new(zone: &Zone, format: Option<&TimeFormat>) -> Self {
        Self { zone: zone.clone(), format: format.cloned(), has_ranges: false, flag: "--time-format".into() }
    }

    /// The same parser, with errors that name `flag` in place of `--time-format`.
    pub fn set_by(self, flag: impl Into<String>) -> Self {
        Self { flag: flag.into(), ..self }
    }

    /// Whether it has been told how times are written, beyond the order of day and month.
    pub fn has_format(&self) -> bool {
        !matches!(self.format, None | Some(TimeFormat::Dates(_)))
    }

    /// Whether it has a pattern with no time of day, such as `%Y%m%d`. One such as `8:05` may then follow the date.
    pub fn has_date_pattern(&self) -> bool {
        let Some(TimeFormat::Pattern(pattern)) = &self.format else { return false };
        let mut directives = pattern.split('%').skip(1).filter_map(|rest| rest.chars().find(char::is_ascii_alphabetic));
        !directives.any(|directive| "HIklRTXcrs".contains(directive))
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
            (Meaning::Never, _) => Err(format!(
                "{} does not exist in {}, where the clocks skip it; give the --timezone that the data was written in",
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

    /// Every instant that `text` may name. A range or an interval stands for its start.
    pub fn meaning(&self, text: &str) -> Result<Meaning, String> {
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
        let start = if self.has_ranges { written::range(text).map_or(text, |(start, _)| start) } else { text };
        match written::date_time(start, order) {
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
        let parts = match strtime::parse(pattern, text) {
            Ok(parts) => parts,
            Err(cause) => {
                let other = if self.has_date_pattern() { with_clock(pattern, text) } else { end_of_day(pattern, text) };
                let (local, offset) = other.ok_or_else(|| misfit(cause))?;
                return self.place(local, offset, text);
            }
        };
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
            AmbiguousOffset::Gap { before, .. } if local.hour() == 0 && !text.contains(':') => {
                at(before).map(Meaning::Once)
            }
            AmbiguousOffset::Gap { .. } => Ok(Meaning::Never),
        }
    }

    #[cold]
    fn out_of_range(&self, text: &str) -> String {
        format!("{} is not a time between the years 1000 and 9000; check {}", excerpt(text), self.flag)
    }
}

/// A date that fits `pattern`, a space, and a time of day or a range of them.
fn with_clock(pattern: &str, text: &str) -> Option<(DateTime, Option<Offset>)> {
    let text = written::range(text).map_or(text, |(start, _)| start);
    let (date, clock) = text.split_at(text[..text.find(':')?].rfind(' ')?);
    let midnight = strtime::parse(pattern, date).ok()?.to_datetime().ok()?;
    Some((midnight.checked_add(written::time_of_day(clock.trim_start())?).ok()?, None))
}

/// The next midnight, if `text` fits `pattern` but for having the hour 24, which `%H` does not take.
fn end_of_day(pattern: &str, text: &str) -> Option<(DateTime, Option<Offset>)> {
    // A date and a time have at most a few places for it.
    text.rmatch_indices("24").take(4).find_map(|(at, _)| {
        let parts = strtime::parse(pattern, format!("{}00{}", &text[..at], &text[at + 2..])).ok()?;
        let start = parts.to_datetime().ok().filter(|local| local.time() == jiff::civil::Time::midnight())?;
        Some((start.tomorrow().ok()?, parts.offset()))
    })
}
