//! A cell or a field as the value of a reading.

use std::sync::OnceLock;

use serde::Deserialize;

use super::numbers::{Numbers, split_unit};
use super::quote::excerpt;
use super::words::State;
use crate::types::reading::MAX_VALUE;

/// A value that stands for no measurement.
#[derive(Debug, Clone, PartialEq)]
pub enum Marker {
    /// Matches however the number is written.
    Number(f64),
    /// Matches exactly, but for white space around it.
    Text(String),
}

impl From<&str> for Marker {
    fn from(text: &str) -> Self {
        let text = text.trim();
        text.parse().map_or_else(|_| Self::Text(text.into()), Self::Number)
    }
}

/// A number in quotes is a number, as it is in a flag.
impl<'de> Deserialize<'de> for Marker {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a number or a text")]
        enum Written {
            Number(f64),
            Text(String),
        }
        Ok(match Written::deserialize(from)? {
            Written::Number(number) => Self::Number(number),
            Written::Text(text) => text.as_str().into(),
        })
    }
}

/// Reads values, and knows which of them `--missing` rules out.
#[derive(Clone)]
pub struct Values {
    /// How plain numbers are written.
    pub numbers: Numbers,
    missing_numbers: Vec<f64>,
    missing_texts: Vec<String>,
    /// Whether `on` and `off` are 1 and 0. Among numbers, `off` is more likely to mean no reading.
    takes_states: bool,
    /// Whether a number may have a unit. All have the same, since `1.2 MB` is not less than `900 kB`.
    takes_unit: bool,
    unit: OnceLock<String>,
}

impl Values {
    /// A reader for a topic, where no sample shows how values are written.
    pub fn new(numbers: Numbers, missing: &[Marker]) -> Self {
        let mut missing_numbers = Vec::new();
        let mut missing_texts = Vec::new();
        for marker in missing {
            match marker {
                Marker::Number(number) => missing_numbers.push(*number),
                Marker::Text(text) => missing_texts.push(text.clone()),
            }
        }
        Self { numbers, missing_numbers, missing_texts, takes_states: true, takes_unit: true, unit: OnceLock::new() }
    }

    /// The same reader, taking states or a unit only if every cell of `sample` has one.
    pub fn for_sample<'c>(self, sample: impl Iterator<Item = &'c str> + Clone) -> Self {
        let sample = sample.filter(|cell| !self.is_marked(cell) && State::of(cell) != Some(State::Unknown));
        let takes_states = sample.clone().all(|cell| State::of(cell).is_some());
        let takes_unit = sample.clone().all(|cell| cell == "0" || split_unit(cell).is_some());
        let has_cells = sample.clone().any(|cell| cell != "0");
        Self { takes_states: takes_states && has_cells, takes_unit: takes_unit && has_cells, ..self }
    }

    /// The value in `cell`, or `None` if it is missing. A `typed` cell was stored as a number, not as text.
    #[inline]
    pub fn parse(&self, cell: &str, typed: bool) -> Result<Option<f64>, String> {
        if self.missing_texts.iter().any(|text| text == cell) {
            return Ok(None);
        }
        match self.numbers.parse(cell, typed).or_else(|fault| self.parse_text(cell, fault))? {
            Some(value) if self.rules_out(value) => Ok(None),
            Some(value) if value.abs() > MAX_VALUE => {
                Err(format!("{} is beyond {MAX_VALUE:e}; if it means no reading, add it to --missing", excerpt(cell)))
            }
            value => Ok(value),
        }
    }

    /// Whether `--missing` lists `value`.
    #[inline]
    pub fn rules_out(&self, value: f64) -> bool {
        !self.missing_numbers.is_empty() && self.missing_numbers.contains(&value)
    }

    /// The unit that the values have had so far.
    pub fn unit(&self) -> Option<&str> {
        self.unit.get().map(String::as_str)
    }

    fn is_marked(&self, cell: &str) -> bool {
        self.missing_texts.iter().any(|text| text == cell) || cell.parse().is_ok_and(|number| self.rules_out(number))
    }

    /// The value of a cell that is no plain number, for the reason `fault`.
    #[cold]
    fn parse_text(&self, cell: &str, fault: String) -> Result<Option<f64>, String> {
        if self.is_marked(cell) || State::of(cell) == Some(State::Unknown) {
            return Ok(None);
        }
        if let Some(state) = State::of(cell).filter(|_| self.takes_states) {
            return Ok(Some(f64::from(state == State::On)));
        }
        if let Some((number, unit)) = split_unit(cell).filter(|_| self.takes_unit) {
            let first = self.unit.get_or_init(|| unit.into());
            if first != unit {
                let first = excerpt(first);
                return Err(format!("{} is not in {first} like the values before it; use one unit", excerpt(cell)));
            }
            return self.numbers.parse(number, false);
        }
        Err(if is_base64(cell) {
            format!(
                "{} looks like a decimal in base64; make the connector send numbers, with decimal.handling.mode=double \
                 in Debezium or decimal.format=NUMERIC in Kafka Connect's JSON converter",
                excerpt(cell)
            )
        } else if cell.contains(|c: char| c.is_ascii_digit()) {
            fault
        } else {
            format!("{fault}; if it means no reading, add it to --missing")
        })
    }
}

/// Whether `cell` is base64 and not also a plain word, such as `down` or `FAIL`.
fn is_base64(cell: &str) -> bool {
    let body = cell.trim_end_matches('=');
    let has = |class: fn(&u8) -> bool| body.bytes().skip(1).any(|byte| class(&byte));
    let is_mixed = has(u8::is_ascii_uppercase) && (has(u8::is_ascii_lowercase) || has(u8::is_ascii_digit));
    cell.len().is_multiple_of(4)
        && body.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+/".contains(&byte))
        && (body.len() < cell.len() || is_mixed)
}
