//! Tells the formats apart, and reads rows from any of them.

use std::fs::File;

use super::delimited::Delimited;
use super::json::JsonRows;
use super::parquet::Parquet;
use super::workbook::Sheet;
use super::{Delimiter, Hints, Row};
use crate::error::{Error, Result};
use crate::io::files::text::Syntax;
use crate::io::files::{Source, Text};

/// A source whose kind is known, and of which nothing has been consumed.
pub struct Opened {
    pub source: Source,
    pub compression: Option<&'static str>,
    pub content: Content,
}

pub enum Content {
    Text(Box<Text>),
    Parquet(File),
    Workbook(File),
}

impl Opened {
    pub fn new(source: &Source, hints: &Hints) -> Result<Self> {
        let bytes = source.open()?;
        let compression = bytes.compression;
        let content = match &bytes.magic[..] {
            b"PAR1" => Content::Parquet(bytes.into_file()?),
            b"PK\x03\x04" => Content::Workbook(bytes.into_file()?),
            _ => Content::Text(Box::new(Text::new(bytes, hints.encoding, &hints.flag("encoding"))?)),
        };
        Ok(Self { source: source.clone(), compression, content })
    }
}

pub enum Format {
    Delimited(Delimited),
    Json(JsonRows),
    Parquet(Parquet),
    Workbook(Sheet),
}

impl Format {
    pub fn new(Opened { source, content, .. }: Opened, hints: &Hints) -> Result<Self> {
        Ok(match content {
            Content::Parquet(file) => Self::Parquet(Parquet::new(source, file)?),
            Content::Workbook(file) => Self::Workbook(Sheet::new(file, hints).map_err(|error| error.at(source))?),
            Content::Text(mut text) => match text.peek()?.0 {
                Syntax::Lines => Self::Delimited(Delimited::new(*text, hints)?),
                Syntax::Json => Self::Json(JsonRows::new(*text)),
                Syntax::Xml => return Err(Error::failure(format!("{source} is XML or HTML, not a table"))),
            },
        })
    }

    /// Reads the next row. Unless it `may_wait`, a text gives only the rows that it has buffered.
    #[inline]
    pub fn read(&mut self, row: &mut Row, may_wait: bool) -> Result<bool> {
        match self {
            Self::Delimited(rows) if may_wait => rows.read(row),
            Self::Delimited(rows) => rows.read_buffered(row),
            Self::Json(rows) => rows.read(row, may_wait),
            Self::Parquet(rows) => rows.read(row),
            Self::Workbook(rows) => Ok(rows.read(row)),
        }
    }

    /// The columns so far, in a format that names them apart from its rows.
    pub fn names(&self) -> Option<&Row> {
        match self {
            Self::Json(rows) => Some(rows.names()),
            Self::Parquet(rows) => Some(&rows.names),
            Self::Delimited(_) | Self::Workbook(_) => None,
        }
    }

    pub fn top_comment(&self) -> Option<&Row> {
        if let Self::Delimited(rows) = self { rows.top_comment.as_ref() } else { None }
    }

    pub fn delimiter(&self) -> Option<Delimiter> {
        if let Self::Delimited(rows) = self { Some(rows.delimiter) } else { None }
    }

    pub fn is_delimited(&self) -> bool {
        self.delimiter().is_some()
    }

    /// What comes before the number of a row in a message.
    pub fn unit(&self) -> &str {
        match self {
            Self::Delimited(_) | Self::Json(_) => "line",
            Self::Parquet(_) => "row",
            Self::Workbook(sheet) => &sheet.unit,
        }
    }

    /// Warns of a guessed code page, and returns the format in words.
    pub fn finish(&mut self) -> String {
        let (kind, text) = match self {
            Self::Delimited(rows) => (format!("{}-separated", rows.delimiter), &mut rows.text),
            Self::Json(rows) => ("JSON".into(), &mut rows.text),
            Self::Parquet(_) => return "Parquet".into(),
            Self::Workbook(sheet) => return format!("xlsx, sheet {:?}", sheet.name),
        };
        text.warn_of_guess();
        text.encoding().map_or_else(|| kind.clone(), |encoding| format!("{kind}, {encoding}"))
    }
}
