//! Tells the formats apart, and gives them one face.

use super::delimited::Delimited;
use super::{Delimiter, Hints, Row};
use crate::error::Result;
use crate::input::{Source, Text};

/// A source whose kind is known, and of which nothing has been consumed.
pub struct Opened {
    pub source: Source,
    pub compression: Option<&'static str>,
    pub content: Text,
}

impl Opened {
    pub fn new(source: &Source, hints: &Hints) -> Result<Self> {
        let bytes = source.open()?;
        let compression = bytes.compression;
        let content = Text::new(bytes, hints.encoding, &hints.flag("encoding"))?;
        Ok(Self { source: source.clone(), compression, content })
    }
}

pub struct Format(Delimited);

impl Format {
    pub fn new(opened: Opened, hints: &Hints) -> Result<Self> {
        Delimited::new(opened.content, hints).map(Self)
    }
    pub fn read(&mut self, row: &mut Row, may_wait: bool) -> Result<bool> {
        if may_wait { self.0.read(row) } else { self.0.read_in_hand(row) }
    }
    pub fn names(&self) -> Option<&Row> {
        None
    }
    pub fn top_comment(&self) -> Option<&Row> {
        self.0.top_comment.as_ref()
    }
    pub fn delimiter(&self) -> Option<Delimiter> {
        Some(self.0.delimiter)
    }
    pub fn is_delimited(&self) -> bool {
        true
    }
    pub fn unit(&self) -> &str {
        "line"
    }
    pub fn finish(&mut self) -> String {
        self.0.text.warn_of_guess();
        "text".into()
    }
}
