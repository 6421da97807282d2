//! A cell as the value of a reading.

use crate::io::files::excerpt;
use crate::io::files::numbers::Numbers;
use crate::types::reading::MAX_VALUE;

/// Reads values, and knows which of them `--missing` rules out.
#[derive(Clone)]
pub struct Values {
    pub numbers: Numbers,
    /// Compared as numbers, so that `--missing 0` covers `0.0`.
    missing_numbers: Vec<f64>,
    missing_texts: Vec<String>,
}

impl Values {
    pub fn new(numbers: Numbers, missing: &[String]) -> Self {
        let missing_numbers = missing.iter().filter_map(|text| text.trim().parse().ok()).collect();
        Self { numbers, missing_numbers, missing_texts: missing.iter().map(|text| text.trim().into()).collect() }
    }

    /// The value in `cell`, or `None` if it is missing.
    #[inline]
    pub fn parse(&self, cell: &str) -> Result<Option<f64>, String> {
        if self.missing_texts.iter().any(|text| text == cell) {
            return Ok(None);
        }
        match self.numbers.parse(cell) {
            Ok(Some(value)) if self.rules_out(value) => Ok(None),
            Ok(Some(value)) if value.abs() > MAX_VALUE => {
                Err(format!("{} is beyond {MAX_VALUE:e}; if it means no reading, add it to --missing", excerpt(cell)))
            }
            Err(fault) if !cell.contains(|c: char| c.is_ascii_digit()) => {
                Err(format!("{fault}; if it means no reading, add it to --missing"))
            }
            outcome => outcome,
        }
    }

    #[inline]
    pub fn rules_out(&self, value: f64) -> bool {
        self.missing_numbers.contains(&value)
    }
}
