//! JSON objects as rows: one a line, spread over lines, or in one array.

use std::borrow::Cow;

use foldhash::HashMap;

use super::Row;
use crate::error::{Error, Result};
use crate::io::files::json::{self, Members, Strings};
use crate::io::files::text::{MAX_LINE_BYTES, Text};

const MAX_KEYS: usize = 100_000;
/// Objects below this depth stay as text in one cell.
const MAX_DEPTH: usize = 4;

/// The objects of a text. Each key is a column, and a nested one is called `outer.inner`.
pub struct JsonRows {
    pub text: Text,
    buffered: String,
    scan: Scan,
    keys: Keys,
}

/// How far the search for the end of an object has come.
#[derive(Default)]
struct Scan {
    at: usize,
    /// How many line ends lie before `at`.
    lines: u64,
    depth: usize,
    strings: Strings,
    in_comment: bool,
    in_array: bool,
    /// The offset and line of the object that is open.
    start: Option<(usize, u64)>,
}

#[derive(Default)]
struct Keys {
    names: Row,
    columns: HashMap<String, usize>,
}

impl JsonRows {
    pub fn new(text: Text) -> Self {
        Self { text, buffered: String::new(), scan: Scan::default(), keys: Keys::default() }
    }

    /// Every key met so far.
    pub fn names(&self) -> &Row {
        &self.keys.names
    }

    pub fn read(&mut self, row: &mut Row, may_wait: bool) -> Result<bool> {
        loop {
            let found = self.scan.advance(self.buffered.as_bytes());
            if let Some((start, line)) = found.map_err(|fault| self.fault(self.scan.lines + 1, fault))? {
                row.reset(line);
                let filled = self.keys.fill(&json::without_nan(&self.buffered[start..self.scan.at]), row);
                return filled.map(|()| true).map_err(|(lines, fault)| self.fault(line + lines, &fault));
            }
            if !may_wait || !self.take_block()? {
                return Ok(false);
            }
        }
    }

    fn take_block(&mut self) -> Result<bool> {
        let (used, line) = self.scan.start.unwrap_or((self.scan.at, self.scan.lines));
        match self.text.next_block()? {
            Some(block) if self.buffered.len() - used <= MAX_LINE_BYTES => {
                self.buffered.drain(..used);
                self.buffered.push_str(&block.text);
                self.scan.at -= used;
                self.scan.start = self.scan.start.map(|_| (0, line));
                Ok(true)
            }
            None if self.scan.start.is_none() && !self.scan.in_array => Ok(false),
            _ => Err(self.fault(line, "the JSON is not closed; check that the file was written in full")),
        }
    }

    fn fault(&self, line: u64, fault: &str) -> Error {
        Error::failure(fault).at(self.text.place(line))
    }
}

impl Scan {
    /// Moves past the end of the next object and returns its start and line, unless `bytes` end first.
    fn advance(&mut self, bytes: &[u8]) -> Result<Option<(usize, u64)>, &'static str> {
        while let Some(&byte) = bytes.get(self.at) {
            self.at += 1;
            self.lines += u64::from(byte == b'\n');
            self.in_comment &= byte != b'\n';
            match (self.depth, byte) {
                _ if self.in_comment => {}
                (0, b'{') => {
                    self.depth = 1;
                    self.start = Some((self.at - 1, self.lines + 1));
                }
                (0, b'/' | b'`') => self.in_comment = true,
                (0, b'[') if !self.in_array => self.in_array = true,
                (0, b']') if self.in_array => self.in_array = false,
                (0, b',' | b' ' | b'\t' | b'\n') => {}
                (0, _) => {
                    return Err(r#"expected an object such as {"time": 1700000040, "node": "a"}; write one a row"#);
                }
                _ if self.strings.holds(byte) => {}
                (_, b'{') => self.depth += 1,
                (1, b'}') => {
                    self.depth = 0;
                    return Ok(self.start.take());
                }
                (_, b'}') => self.depth -= 1,
                _ => {}
            }
        }
        Ok(None)
    }
}

/// What is wrong with an object, and how many lines below its first.
type Fault = (u64, String);

impl Keys {
    fn fill(&mut self, object: &str, row: &mut Row) -> Result<(), Fault> {
        let mut cells = vec![None; self.names.len()];
        self.gather(object, "", 1, &mut cells)?;
        for cell in cells {
            let (text, is_number) = cell.unwrap_or_default();
            row.push_typed(&text, is_number);
        }
        Ok(())
    }

    fn gather<'j>(
        &mut self,
        object: &'j str,
        path: &str,
        depth: usize,
        cells: &mut Vec<Option<(Cow<'j, str>, bool)>>,
    ) -> Result<(), Fault> {
        let invalid = |error: serde_json::Error| {
            (
                error.line().saturating_sub(1) as u64,
                format!("not valid JSON: {}; correct the row", json::message_of(&error)),
            )
        };
        for (key, value) in serde_json::from_str::<Members>(object).map_err(invalid)?.0 {
            let key = if path.is_empty() { key } else { format!("{path}.{key}").into() };
            if value.get().starts_with('{') && depth < MAX_DEPTH {
                self.gather(value.get(), &key, depth + 1, cells)?;
                continue;
            }
            let column = self.column(&key)?;
            cells.resize(self.names.len(), None);
            let is_number = !value.get().starts_with(['"', '[', '{']);
            if cells[column].replace((json::cell(value).map_err(invalid)?, is_number)).is_some() {
                return Err((0, format!("the key {} is there twice; keep one", crate::io::fields::excerpt(&key))));
            }
        }
        Ok(())
    }

    fn column(&mut self, key: &str) -> Result<usize, Fault> {
        if let Some(&column) = self.columns.get(key) {
            return Ok(column);
        }
        if self.names.len() == MAX_KEYS || key.len() > 1000 {
            return Err((0, format!("over {MAX_KEYS} keys, or one of over 1000 bytes; write an object for each row")));
        }
        self.columns.insert(key.into(), self.names.len());
        self.names.push(key);
        Ok(self.names.len() - 1)
    }
}
