//! The way to a field of a record.

use std::fmt;
use std::str::FromStr;

use crate::types::time::serde_as_text;

/// Deeper than any usual envelope, and within the depth that the JSON scanner follows.
const MAX_PATH_STEPS: usize = 12;

/// The way to a nested field: `sensor.id`, `samples.0.speed`, or `geo\.x` for a name with a dot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FieldPath(Vec<String>);

impl FieldPath {
    /// The path of a field at the top of a record.
    pub(super) fn of(name: &str) -> Self {
        Self(vec![name.into()])
    }

    pub(super) fn steps(&self) -> &[String] {
        &self.0
    }
}

impl FromStr for FieldPath {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut steps: Vec<String> = Vec::new();
        for piece in text.split('.') {
            match steps.last_mut().filter(|step| step.ends_with('\\')) {
                Some(step) => step.replace_range(step.len() - 1.., &format!(".{piece}")),
                None => steps.push(piece.into()),
            }
        }
        if steps.iter().any(String::is_empty) || steps[0] == "$" || steps.len() > MAX_PATH_STEPS {
            return Err(format!("{text:?} is not a path; join up to {MAX_PATH_STEPS} names by dots, as in sensor.id"));
        }
        Ok(Self(steps))
    }
}

impl fmt::Display for FieldPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let steps: Vec<_> = self.0.iter().map(|step| step.replace('.', "\\.")).collect();
        f.write_str(&steps.join("."))
    }
}

serde_as_text!(FieldPath);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backslash_keeps_a_dot_in_a_name() {
        let path: FieldPath = r"tags.geo\.x.0".parse().unwrap();
        assert_eq!(path.steps(), ["tags", "geo.x", "0"]);
        assert_eq!(path.to_string(), r"tags.geo\.x.0");
    }

    #[test]
    fn empty_steps_and_json_path_roots_are_refused() {
        for bad in ["", "a..b", ".a", "a.", "$.a"] {
            assert!(bad.parse::<FieldPath>().is_err(), "{bad}");
        }
    }
}
