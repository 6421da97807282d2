//! `--from` and `--until`: the event times that count.

use std::str::FromStr;

use jiff::civil::DateTime;

use crate::error::{Error, Result};
use crate::types::settings::Zone;
use crate::types::time::{Span, Time};

/// One end of a range, as a user writes it.
#[derive(Debug, Clone, Copy)]
pub enum Bound {
    /// A time with an offset.
    Exact(Time),
    /// A date, or a date and a time, in the pipeline's time zone.
    Local(DateTime),
    /// This long before now.
    Ago(Span),
}

impl FromStr for Bound {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let exact = text.parse().map(Self::Exact).ok();
        let bound = exact.or_else(|| text.parse().map(Self::Local).ok()).or_else(|| text.parse().map(Self::Ago).ok());
        bound.ok_or_else(|| {
            "write a date or a time, such as 2024-03-01 or 2024-03-01T08:00:00Z, or an age such as 28d".into()
        })
    }
}

impl Bound {
    fn resolve(self, zone: &Zone, now: Time) -> Result<Time> {
        match self {
            Self::Exact(time) => Ok(time),
            Self::Ago(span) => Ok(now - span),
            Self::Local(local) => match zone.0.to_timestamp(local) {
                Ok(time) => Ok(Time(time.as_microsecond())),
                Err(_) => Err(Error::usage(format!("{local} is too far from today; check --from and --until"))),
            },
        }
    }
}

/// From one time, up to but not including another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TimeRange {
    from: Option<Time>,
    until: Option<Time>,
}

impl TimeRange {
    /// An end that is not given is open.
    pub fn new(from: Option<Bound>, until: Option<Bound>, zone: &Zone, now: Time) -> Result<Self> {
        let from = from.map(|bound| bound.resolve(zone, now)).transpose()?;
        let until = until.map(|bound| bound.resolve(zone, now)).transpose()?;
        match from.zip(until) {
            Some((from, until)) if from >= until => {
                Err(Error::usage(format!("--from is {from} and --until is {until}; make --until the later time")))
            }
            _ => Ok(Self { from, until }),
        }
    }

    /// Whether it holds `time`.
    pub fn contains(self, time: Time) -> bool {
        self.from.is_none_or(|from| from <= time) && self.until.is_none_or(|until| time < until)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(from: &str, until: &str) -> Result<TimeRange> {
        let now = "2024-03-29T12:00:00Z".parse().unwrap();
        TimeRange::new(from.parse().ok(), until.parse().ok(), &"Europe/Zurich".parse().unwrap(), now)
    }

    #[test]
    fn a_date_is_local_an_offset_is_kept_and_an_age_counts_back_from_now() {
        for (written, meant) in [
            ("2024-03-01", "2024-02-29T23:00:00Z"),
            ("2024-03-01 08:30", "2024-03-01T07:30:00Z"),
            ("2024-03-01T08:00:00-05:00", "2024-03-01T13:00:00Z"),
            ("28d", "2024-03-01T12:00:00Z"),
        ] {
            assert_eq!(range(written, "").unwrap().from, meant.parse().ok(), "{written}");
        }
        for bad in ["28", "yesterday", "2024-13-01", "-1d", ""] {
            assert!(bad.parse::<Bound>().is_err(), "{bad}");
        }
    }

    #[test]
    fn the_start_is_in_and_the_end_is_out() {
        let [from, until] = ["2024-03-01T00:00:00Z", "2024-03-02T00:00:00Z"];
        let day = range(from, until).unwrap();
        assert!(day.contains(from.parse().unwrap()) && !day.contains(until.parse().unwrap()));
        assert!(range("7d", "14d").unwrap_err().to_string().contains("make --until the later time"));
    }
}
