//! Where in a record the fields of a row are.

use std::fmt;
use std::str::FromStr;

use super::FormatOptions;
use super::datum::Scalar;
use crate::types::time::serde_as_text;

const MAX_PATH_STEPS: usize = 12;

/// The fields of one reading, position or edge change, in the order of its [`Layout`].
pub(super) type Row<'a> = [Scalar<'a>; 5];

/// The way to a nested field: `sensor.id`, `samples.0.speed`, or `geo\.x` for a name with a dot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FieldPath(Vec<String>);

impl FieldPath {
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

/// What a topic holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    Readings,
    Positions,
    EdgeChanges,
}

impl Content {
    /// The fields of a row, by their default names.
    pub fn roles(self) -> &'static [&'static str] {
        match self {
            Self::Readings => &["time", "node", "value"],
            Self::Positions => &["time", "id", "x", "y"],
            Self::EdgeChanges => &["time", "source", "target", "op", "weight"],
        }
    }
}

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Readings => "readings",
            Self::Positions => "positions",
            Self::EdgeChanges => "edge changes",
        })
    }
}

/// The paths of a topic's fields.
#[derive(Debug)]
pub(super) struct Layout {
    pub content: Content,
    /// One for each of the content's roles.
    pub paths: Vec<FieldPath>,
    /// The array that holds the rows, unless the record itself is a row or an array of them.
    pub batch: Option<FieldPath>,
}

impl Layout {
    pub fn new(content: Content, options: &FormatOptions) -> Self {
        let given = |role| match role {
            "time" => options.time_field.clone(),
            "node" => options.node_field.clone(),
            "value" => options.value_field.clone(),
            "id" => options.id_field.clone(),
            "x" => options.x_field.clone(),
            "y" => options.y_field.clone(),
            _ => None,
        };
        let paths = content.roles().iter().map(|&role| given(role).unwrap_or_else(|| FieldPath(vec![role.into()])));
        Self { content, paths: paths.collect(), batch: options.batch_field.clone() }
    }
}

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
