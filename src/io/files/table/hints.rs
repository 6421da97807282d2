//! What flags and the reader say about a table, before it is opened.

use std::fmt;
use std::str::FromStr;

use super::Column;
use crate::io::fields::numbers::Decimal;
use crate::io::files::Charset;
use crate::types::time::serde_as_text;

/// Whatever is `None` is found by looking.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// What the names of the flags begin with, such as "graph-".
    pub prefix: &'static str,
    /// The columns by which the header is recognised.
    pub expected: Vec<Column>,
    /// Whether a row may leave out its last cells.
    pub short_rows: bool,
    /// The code page of text that is not Unicode.
    pub encoding: Option<Charset>,
    /// What separates cells.
    pub delimiter: Option<Delimiter>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// The flag for that, if it does not have the prefix of the others.
    pub sheet_flag: Option<&'static str>,
    /// How many lines lie above the table.
    pub skip_lines: Option<u64>,
    /// Whether the first row names the columns.
    pub header: Option<bool>,
    /// Names for the columns, in place of any that the file has.
    pub names: Option<Vec<String>>,
}

impl Hints {
    /// The flag called `name` for this kind of file.
    pub fn flag(&self, name: &str) -> String {
        format!("--{}{name}", self.prefix)
    }
}

/// The ASCII character between cells. A space stands for any run of spaces and tabs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Delimiter(pub(in crate::io::files) u8);

impl Delimiter {
    pub(in crate::io::files) const SPACE: Self = Self(b' ');
    const NAMES: [(&str, u8); 5] =
        [("comma", b','), ("tab", b'\t'), ("semicolon", b';'), ("pipe", b'|'), ("space", b' ')];

    /// The character itself.
    pub fn sign(self) -> char {
        self.0.into()
    }
}

impl FromStr for Delimiter {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (Self::NAMES.iter().find(|(name, _)| *name == text), text.as_bytes()) {
            (Some(&(_, byte)), _) => Ok(Self(byte)),
            (None, b"\\t") => Ok(Self(b'\t')),
            (None, &[byte]) if !byte.is_ascii_alphanumeric() && !b"\"\n\r.-+".contains(&byte) => Ok(Self(byte)),
            _ => Err(format!("{text:?} is not a delimiter; give comma, tab, semicolon, pipe, space or one sign")),
        }
    }
}

impl fmt::Display for Delimiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match Self::NAMES.iter().find(|(_, byte)| *byte == self.0) {
            Some((name, _)) => f.write_str(name),
            None => self.sign().fmt(f),
        }
    }
}

serde_as_text!(Delimiter);
