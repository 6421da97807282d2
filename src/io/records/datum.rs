//! One tree for what JSON, Avro and protobuf can hold, so that paths mean the same in all three.

use std::fmt;

use super::error::{Decoded, Fault, quoted};
use super::layout::{Content, FieldPath, Row};
use super::rows::{Item, Rows};
use crate::types::graph::NodeId;

/// The most field names that a message lists.
const LISTED_FIELDS: usize = 12;
static REPEATED: Datum = Datum::Plain(Scalar::Repeated);

/// A decoded record, or a part of one.
#[derive(Debug)]
pub(super) enum Datum {
    Plain(Scalar<'static>),
    Text(String),
    List(Vec<Datum>),
    Fields(Vec<(String, Datum)>),
}

/// What stands at the end of a path.
#[derive(Debug, Clone, Copy)]
pub(super) enum Scalar<'a> {
    Absent,
    /// The field, or one on the way to it, is given twice.
    Repeated,
    Null,
    Bool(bool),
    Integer(i64),
    Float(f64),
    Text(&'a str),
    /// A name that has been found in the graph already.
    Node(NodeId),
    /// Microseconds since the epoch, from a type that says so.
    Instant(i64),
    /// The same on a wall clock with no zone.
    WallClock(i64),
    /// Something that no field can use, in words.
    Other(&'static str),
}

impl fmt::Display for Scalar<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Absent => f.write_str("absent"),
            Self::Repeated => f.write_str("given twice"),
            Self::Null => f.write_str("null"),
            Self::Bool(truth) => truth.fmt(f),
            Self::Integer(number) => number.fmt(f),
            Self::Float(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&quoted(text)),
            Self::Instant(_) | Self::WallClock(_) => f.write_str("a timestamp"),
            Self::Node(_) => f.write_str("a name"),
            Self::Other(words) => f.write_str(words),
        }
    }
}

impl Datum {
    /// A number too large for an `i64` keeps its digits, since it may be a name.
    pub fn unsigned(number: u64) -> Self {
        i64::try_from(number).map_or_else(|_| Self::Text(number.to_string()), |fits| Self::Plain(Scalar::Integer(fits)))
    }

    /// The number that the producer wrote: 0.1, where a cast gives 0.10000000149.
    pub fn single(number: f32) -> Self {
        Self::Plain(Scalar::Float(number.to_string().parse().unwrap_or(f64::from(number))))
    }

    fn scalar(&self) -> Scalar<'_> {
        match self {
            Self::Plain(scalar) => *scalar,
            Self::Text(text) => Scalar::Text(text),
            Self::List(_) => Scalar::Other("an array"),
            Self::Fields(_) => Scalar::Other("an object"),
        }
    }

    /// What `path` leads to. All that lies below a null is null.
    fn at(&self, path: &FieldPath) -> Option<&Self> {
        path.steps().iter().try_fold(self, |datum, step| match datum {
            Self::Fields(fields) => {
                let mut named = fields.iter().filter(|(name, _)| name == step).map(|(_, field)| field);
                named.next().map(|field| if named.next().is_none() { field } else { &REPEATED })
            }
            Self::List(items) => items.get(step.parse::<usize>().ok()?),
            Self::Plain(Scalar::Null | Scalar::Repeated) => Some(datum),
            _ => None,
        })
    }

    /// Hands over every row of the record.
    pub fn read<T: Item>(&self, rows: &mut Rows<T>) -> Decoded<()> {
        let holder = match &rows.layout().batch {
            None => self,
            Some(path) => self.at(path).ok_or_else(|| {
                let message = format!("there is no array at \"{path}\"; correct --batch-field");
                Fault::MissingField.because(self.with_field_names(message))
            })?,
        };
        let Self::List(items) = holder else { return holder.read_row(rows) };
        rows.expect(items.len())?;
        items.iter().enumerate().try_for_each(|(index, item)| item.read_row(rows).map_err(|error| error.in_item(index)))
    }

    fn read_row<T: Item>(&self, rows: &mut Rows<T>) -> Decoded<()> {
        let layout = rows.layout();
        if !matches!(self, Self::Fields(_) | Self::List(_)) {
            let found = self.scalar();
            let roles = layout.content.roles().join(", ");
            return Err(Fault::Malformed.because(format_args!("{found} is not an object; send one with {roles}")));
        }
        let mut row: Row = [Scalar::Absent; _];
        for (slot, path) in row.iter_mut().zip(&layout.paths) {
            *slot = self.at(path).map_or(Scalar::Absent, Self::scalar);
        }
        if rows.inspect && layout.content == Content::Readings && matches!(row[2], Scalar::Absent) {
            rows.unread_number = self.unread_number(&[], &layout.paths);
        }
        rows.push(&row).map_err(|error| {
            if error.is(Fault::MissingField) { error.reworded(|message| self.with_field_names(message)) } else { error }
        })
    }

    /// The path of a number that none of `known` leads to. `steps` is the way here.
    fn unread_number(&self, steps: &[&str], known: &[FieldPath]) -> Option<String> {
        match self {
            Self::Fields(fields) => {
                fields.iter().find_map(|(name, field)| field.unread_number(&[steps, &[name.as_str()]].concat(), known))
            }
            Self::Plain(Scalar::Integer(_) | Scalar::Float(_)) => {
                known.iter().all(|path| path.steps() != steps).then(|| steps.join("."))
            }
            _ => None,
        }
    }

    fn with_field_names(&self, message: String) -> String {
        match self {
            Self::Fields(fields) if !fields.is_empty() => {
                let names: Vec<_> = fields.iter().take(LISTED_FIELDS).map(|(name, _)| quoted(name)).collect();
                format!("{message} (its fields are {})", names.join(", "))
            }
            _ => message,
        }
    }
}
