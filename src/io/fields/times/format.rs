//! What `--time-format` can say.

use std::fmt;
use std::str::FromStr;

use crate::types::time::{Time, serde_as_text};

/// How times are written, where that cannot be told by looking.
#[derive(Debug, Clone, PartialEq)]
pub enum TimeFormat {
    /// Numbers count this unit from the Unix epoch.
    Unix(Unit),
    /// Numbers are a spreadsheet's serial days.
    Serial,
    /// Dates such as 01/02/2024 are in this order.
    Dates(DateOrder),
    /// Times follow this `strptime` pattern.
    Pattern(String),
}

/// The unit of a Unix time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Unit {
    Seconds,
    Millis,
    Micros,
    Nanos,
}

/// Which of the day and the month comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

const WORDS: [(&str, TimeFormat); 7] = [
    ("s", TimeFormat::Unix(Unit::Seconds)),
    ("ms", TimeFormat::Unix(Unit::Millis)),
    ("us", TimeFormat::Unix(Unit::Micros)),
    ("ns", TimeFormat::Unix(Unit::Nanos)),
    ("excel", TimeFormat::Serial),
    ("day-first", TimeFormat::Dates(DateOrder::DayFirst)),
    ("month-first", TimeFormat::Dates(DateOrder::MonthFirst)),
];

impl Unit {
    /// The unit that puts `number` between 1973 and 5138, or seconds for a smaller one.
    #[inline]
    pub(super) fn by_size(number: i64) -> Self {
        match number.unsigned_abs() {
            ..100_000_000_000 => Self::Seconds,
            100_000_000_000..100_000_000_000_000 => Self::Millis,
            100_000_000_000_000..100_000_000_000_000_000 => Self::Micros,
            _ => Self::Nanos,
        }
    }

    /// The instant at `whole` units and `billionths` of one, rounded down to a microsecond.
    #[inline]
    pub(super) fn time(self, whole: i64, billionths: i64) -> Option<Time> {
        let micros = match self {
            Self::Seconds => whole.checked_mul(1_000_000)?.checked_add(billionths.div_euclid(1000))?,
            Self::Millis => whole.checked_mul(1000)?.checked_add(billionths.div_euclid(1_000_000))?,
            Self::Micros => whole,
            Self::Nanos => whole.div_euclid(1000),
        };
        Time::from_micros(micros)
    }
}

impl FromStr for TimeFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match WORDS.into_iter().find(|(word, _)| *word == text) {
            Some((_, format)) => Ok(format),
            None if text.contains('%') => Ok(Self::Pattern(text.into())),
            None => Err(format!(
                "{text:?} is none of {}, nor a pattern such as '%d/%m/%Y %H:%M'",
                WORDS.map(|(word, _)| word).join(", ")
            )),
        }
    }
}

impl fmt::Display for TimeFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pattern(pattern) => f.write_str(pattern),
            _ => f.write_str(WORDS.iter().find(|(_, format)| format == self).map_or("", |(word, _)| word)),
        }
    }
}

serde_as_text!(TimeFormat);
