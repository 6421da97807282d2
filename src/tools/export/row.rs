//! Typed rows, whatever the format.

use std::{fmt, io};

use crate::types::time::Time;

/// The type of a column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Text,
    Count,
    Real,
    Time,
    Flag,
}

/// The name and type of a column, or of an attribute in a graph.
pub type Column = (&'static str, Kind);

/// One cell. Unless it is missing, it has the type of its column.
#[derive(Debug, Clone, Copy)]
pub enum Value<'a> {
    Text(&'a str),
    Count(u64),
    Real(f64),
    Time(Time),
    Flag(bool),
    Missing,
}

impl Value<'_> {
    /// A share or a score, without the digits that mean nothing.
    pub fn rounded(real: impl Into<f64>) -> Self {
        Self::Real((real.into() * 1e6).round() / 1e6)
    }
}

macro_rules! value_from {
    ($($from:ty => $variant:ident),+) => {$(
        impl<'a> From<$from> for Value<'a> {
            fn from(value: $from) -> Self {
                Self::$variant(value.into())
            }
        }
    )+};
}
value_from!(&'a str => Text, u32 => Count, u64 => Count, f64 => Real, Time => Time, bool => Flag);

impl From<usize> for Value<'_> {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl<T: Into<Self>> From<Option<T>> for Value<'_> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Missing, T::into)
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => text.fmt(f),
            Self::Count(count) => count.fmt(f),
            // Unlike `Display`, this keeps the point of 1.0, by which readers tell the type.
            Self::Real(real) => write!(f, "{real:?}"),
            Self::Time(time) => time.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Missing => Ok(()),
        }
    }
}

/// A format of tables.
pub(super) trait Rows {
    fn add(&mut self, row: &[Value]) -> io::Result<()>;
    fn finish(&mut self) -> io::Result<()>;
}
