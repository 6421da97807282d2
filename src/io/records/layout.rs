//! Where in a record the fields of a row are.

use std::fmt;

use super::datum::Scalar;
use super::options::FormatOptions;
use super::path::FieldPath;

/// An edge change has the most fields.
pub(super) const ROW_SLOTS: usize = 5;

/// The fields of one reading, position or edge change, in the order of its [`Layout`].
pub(super) type Row<'a> = [Scalar<'a>; ROW_SLOTS];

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
    /// For each role, whether its field is looked for when a record has nothing at its path.
    pub open: Vec<bool>,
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
        let paths = content.roles().iter().map(|&role| given(role).unwrap_or_else(|| FieldPath::of(role)));
        let is_settled = |role| match role {
            "time" => options.time_from_record == Some(true),
            "node" | "id" => options.node_from_key == Some(true),
            "value" => options.no_value == Some(true),
            _ => false,
        };
        let is_open = |&role| content != Content::EdgeChanges && given(role).is_none() && !is_settled(role);
        let open = content.roles().iter().map(is_open).collect();
        Self { content, paths: paths.collect(), open, batch: options.batch_field.clone() }
    }
}
