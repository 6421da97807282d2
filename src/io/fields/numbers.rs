//! Numbers as people write them: with either decimal mark, grouped digits, or not at all.

use clap::ValueEnum;
use serde::Deserialize;

use super::quote::excerpt;

/// What spreadsheets, databases, R and pandas write for "no value", in lower case.
const MISSING: &str = "na n/a n.a. nan -nan <na> nat null none nil \\n - -- \u{2013} \u{2014} . ? \
                       #n/a #na #div/0! #value! #ref! #num! #null! #name?";

/// The mark between a number's whole part and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "clap would print a line for each of these plain words")]
pub enum Decimal {
    Point,
    Comma,
}

/// What one number tells about the decimal mark of its file.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MarkClue {
    /// It can have only this mark.
    Is(Decimal),
    /// It has this mark before three digits, as in 1,234, so that it may group thousands.
    Maybe(Decimal),
}

/// Reads the numbers of one table, each with no memory of the others.
#[derive(Debug, Clone)]
pub struct Numbers {
    /// The decimal mark, if it is known.
    pub mark: Option<Decimal>,
    /// Whether 1.234 is in doubt while the mark is unknown, as it is between semicolons.
    pub doubts_points: bool,
    /// Whether such a number has been taken to have decimals, for want of any sign that it has not.
    pub assumes_points: bool,
    /// The flag that sets the mark, if there is one.
    pub flag: Option<String>,
}

impl Numbers {
    /// The finite number in `cell`, or `None` if the cell says that there is none.
    ///
    /// A `typed` cell was stored as a number, so it has a point whatever the mark of the text around it.
    #[inline]
    pub fn parse(&self, cell: &str, typed: bool) -> Result<Option<f64>, String> {
        match fast_float2::parse::<f64, _>(cell) {
            Ok(number) if number.is_finite() && (self.trusts_points() || typed || !cell.contains('.')) => {
                Ok(Some(number))
            }
            _ if is_missing(cell) => Ok(None),
            _ => self.parse_local(cell).map(Some),
        }
    }

    /// Whether whatever reads as a float means that float.
    #[inline]
    pub fn trusts_points(&self) -> bool {
        self.mark.map_or(!self.doubts_points, |mark| mark == Decimal::Point)
    }

    fn parse_local(&self, cell: &str) -> Result<f64, String> {
        let shown = || excerpt(cell);
        let remedy = |with_flag: fn(&str) -> String| self.flag.as_deref().map_or("send a number".into(), with_flag);
        let mark = match (self.mark, mark_clue(cell)) {
            (None, Some(MarkClue::Is(_))) if self.assumes_points => Decimal::Point,
            (Some(mark), _) | (None, Some(MarkClue::Is(mark))) => mark,
            (None, None) => Decimal::Point,
            (None, Some(MarkClue::Maybe(_))) => {
                let remedy = remedy(|flag| format!("give {flag} point or {flag} comma"));
                return Err(format!("{} may have decimals or grouped thousands; {remedy}", shown()));
            }
        };
        read(cell, mark).ok_or_else(|| match mark_clue(cell) {
            Some(_) => {
                let remedy = remedy(|flag| format!("correct it, or check {flag}"));
                format!("{} does not have the decimal mark of the numbers around it; {remedy}", shown())
            }
            None => {
                let remedy = remedy(|_| "correct it, or leave the cell empty".into());
                format!("{} is not a finite number; {remedy}", shown())
            }
        })
    }
}

/// Whether `cell` says that it has no value.
pub fn is_missing(cell: &str) -> bool {
    cell.is_empty() || (cell.len() < 8 && MISSING.split(' ').any(|word| word.eq_ignore_ascii_case(cell)))
}

/// Whether `cell` is a number under either mark.
pub fn is_number(cell: &str) -> bool {
    read(cell, Decimal::Point).or_else(|| read(cell, Decimal::Comma)).is_some()
}

/// Whether `cell` is `inf` or the like, as a matrix of distances has where there is no edge.
pub fn is_infinite(cell: &str) -> bool {
    cell.parse::<f64>().is_ok_and(f64::is_infinite)
}

/// The number and the unit of `10 °C`, `45%` or `$12`.
pub fn split_unit(cell: &str) -> Option<(&str, &str)> {
    let (number, unit) = match cell.strip_prefix(['$', '€', '£', '¥']) {
        Some(number) => (number, &cell[..cell.len() - number.len()]),
        None => cell.split_at(cell.find(|c: char| c.is_alphabetic() || "%‰°℃℉$€£¥".contains(c))?),
    };
    let number = number.trim();
    // The longest usual units are like `vehicles/hour`. A digit in one is a power, as in `m3/s`.
    let is_unit = unit.len() <= 16
        && !unit.contains([':', '=', '+', '.', ',', '-'])
        && unit.bytes().filter(u8::is_ascii_digit).count() <= 1
        && !is_number(cell);
    (is_unit && is_number(number)).then_some((number, unit))
}

/// The clue in `cell`, if it is a number with a point or a comma.
pub fn mark_clue(cell: &str) -> Option<MarkClue> {
    let last = if cell[cell.rfind(['.', ','])?..].starts_with('.') { Decimal::Point } else { Decimal::Comma };
    match (read(cell, Decimal::Point), read(cell, Decimal::Comma)) {
        (Some(_), Some(_)) => Some(MarkClue::Maybe(last)),
        (Some(_), None) => Some(MarkClue::Is(Decimal::Point)),
        (None, Some(_)) => Some(MarkClue::Is(Decimal::Comma)),
        (None, None) => None,
    }
}

fn read(cell: &str, mark: Decimal) -> Option<f64> {
    if let Some(truth) = ["false", "true"].iter().position(|word| word.eq_ignore_ascii_case(cell)) {
        return Some(truth as f64);
    }
    let (point, group) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    let unsigned = cell.strip_prefix(['-', '\u{2212}']);
    let digits = unsigned.unwrap_or(cell);
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let mut groups = whole.split([group, ' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}']);
    let mut plain = String::from(groups.next()?);
    let leads = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
    for group in groups {
        (leads && group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| plain.push_str(group))?;
    }
    if whole.len() < digits.len() {
        plain.extend([".", fraction]);
    }
    let number =
        fast_float2::parse::<f64, _>(&plain).ok().filter(|number| number.is_finite() && !plain.starts_with('-'))?;
    Some(if unsigned.is_some() { -number } else { number })
}
