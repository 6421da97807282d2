//! One tree for what JSON, Avro and protobuf can hold, so that paths mean the same in all three.

use std::borrow::Cow;
use std::fmt;

use super::path::FieldPath;
use crate::io::fields::{excerpt, trim};
use crate::types::graph::NodeId;
use crate::types::time::Time;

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
            Self::Text(text) => f.write_str(&excerpt(text)),
            Self::Instant(_) | Self::WallClock(_) => f.write_str("a timestamp"),
            Self::Node(_) => f.write_str("a name"),
            Self::Other(words) => f.write_str(words),
        }
    }
}

impl<'a> Scalar<'a> {
    /// The cell that a file would have for it.
    pub fn as_cell(self) -> Cow<'a, str> {
        match self {
            Self::Absent | Self::Null => "".into(),
            Self::Text(text) => trim(text).into(),
            Self::Float(number) => number.to_string().into(),
            Self::Instant(micros) | Self::WallClock(micros) => Time(micros).to_string().into(),
            other => other.to_string().into(),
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

    pub fn scalar(&self) -> Scalar<'_> {
        match self {
            Self::Plain(scalar) => *scalar,
            Self::Text(text) => Scalar::Text(text),
            Self::List(_) => Scalar::Other("an array"),
            Self::Fields(_) => Scalar::Other("an object"),
        }
    }

    /// What `path` leads to. All that lies below a null is null.
    pub fn at(&self, path: &FieldPath) -> Option<&Self> {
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
}
