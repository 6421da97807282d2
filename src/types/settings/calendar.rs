//! Which days are not working days.

use std::collections::BTreeSet;
use std::fmt;
use std::str::FromStr;

use jiff::civil::Date;

use crate::types::time::serde_as_text;

const DAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The weekend and the public holidays.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Calendar {
    /// The days off in every week.
    pub weekend: Weekend,
    /// Dates that are treated as the last day of a weekend.
    pub holidays: BTreeSet<Date>,
}

impl Calendar {
    /// The day of the week that `date` is treated as, from 0 for Monday.
    pub fn day(&self, date: Date) -> usize {
        match self.weekend.last_day() {
            Some(day) if self.holidays.contains(&date) => day,
            _ => date.weekday().to_monday_zero_offset() as usize,
        }
    }
}

/// A set of days of the week, with a bit for each from Monday. It holds one to six of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Weekend(u8);

impl Weekend {
    /// The weekend with these bits, if they leave both kinds of day.
    pub fn from_bits(bits: u32) -> Option<Self> {
        (1..0b111_1111).contains(&bits).then_some(Self(bits as u8))
    }

    /// What [`Weekend::from_bits`] takes.
    pub fn bits(self) -> u32 {
        self.0.into()
    }

    /// Whether it holds `day`, counted from 0 for Monday.
    pub fn contains(self, day: usize) -> bool {
        self.0 >> day & 1 == 1
    }

    fn last_day(self) -> Option<usize> {
        (0..7).rfind(|&day| self.contains(day) && !self.contains((day + 1) % 7))
    }
}

impl Default for Weekend {
    fn default() -> Self {
        Self(0b110_0000)
    }
}

impl FromStr for Weekend {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut bits = 0;
        for word in text.split(',').map(|word| word.trim().to_lowercase()) {
            let day = DAYS.iter().position(|day| word.len() >= 3 && day.starts_with(&word));
            bits |= 1 << day.ok_or_else(|| format!("{word:?} is not a day of the week; write days such as fri,sat"))?;
        }
        Self::from_bits(bits).ok_or_else(|| "a weekend must leave at least one working day".into())
    }
}

impl fmt::Display for Weekend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let days: Vec<_> = (0..7).filter(|&day| self.contains(day)).map(|day| &DAYS[day][..3]).collect();
        f.write_str(&days.join(","))
    }
}

serde_as_text!(Weekend);

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn a_holiday_is_treated_as_the_last_day_of_the_weekend() {
        let monday = date(2024, 1, 1);
        let day = |weekend: &str| Calendar { weekend: weekend.parse().unwrap(), holidays: [monday].into() }.day(monday);
        assert_eq!([day("sat,sun"), day("Friday, sat")], [6, 5]);
        assert_eq!(Calendar::default().day(monday), 0);
        assert!("s".parse::<Weekend>().is_err() && DAYS.join(",").parse::<Weekend>().is_err());
    }
}
