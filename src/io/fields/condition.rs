//! `--where`: which rows and records count.

use std::fmt;
use std::str::FromStr;

use crate::types::time::serde_as_text;

/// `FIELD=TEXT` or `FIELD!=TEXT`, where `|` separates alternatives. A field that is absent or null is empty.
#[derive(Debug, Clone)]
pub struct Condition {
    /// A column of a file, or a path in a record.
    pub field: String,
    texts: Vec<String>,
    negated: bool,
}

impl Condition {
    /// Whether a row with this text in the field counts.
    #[inline]
    pub fn admits(&self, cell: &[u8]) -> bool {
        self.texts.iter().any(|text| text.as_bytes() == cell) != self.negated
    }

    /// Whether it leaves out some numbers, as `no2!=0` does. Its field may then be the value as well.
    pub fn leaves_out_numbers(&self) -> bool {
        self.negated && self.texts.iter().any(|text| text.parse::<f64>().is_ok())
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (left, right) = text.split_once('=').unwrap_or_default();
        let field = left.strip_suffix('!').unwrap_or(left).trim();
        if field.is_empty() || field.ends_with(['<', '>']) {
            return Err(format!("{text:?} is neither COLUMN=TEXT nor COLUMN!=TEXT"));
        }
        let texts = right.strip_prefix('=').unwrap_or(right).split('|').map(|text| text.trim().into()).collect();
        Ok(Self { field: field.into(), texts, negated: left.ends_with('!') })
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}={}", self.field, if self.negated { "!" } else { "" }, self.texts.join("|"))
    }
}

serde_as_text!(Condition);
