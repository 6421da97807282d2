//! Finding a column by a flag, or else by its usual names.

use super::Row;
use crate::error::{Error, Result};
use crate::io::fields::some_of;
use crate::io::fields::words::{Usual, simplify};

/// A column that a reader looks for.
#[derive(Debug, Clone)]
pub struct Column {
    /// What it holds, such as "time".
    pub what: &'static str,
    /// The flag that names it.
    pub flag: &'static str,
    usual: Usual,
    /// What the flag says: a name, or a position from 1.
    pub named: Option<String>,
}

impl Column {
    /// A column with the given usual names: groups of lower-case words, the surest group first.
    pub const fn new(what: &'static str, flag: &'static str, usual: Usual) -> Self {
        Self { what, flag, usual, named: None }
    }

    /// The same column, as its flag names it.
    pub fn named(&self, name: Option<&String>) -> Self {
        Self { named: name.cloned(), ..self.clone() }
    }

    /// Whether a header cell names this column.
    pub(in crate::io::files) fn is_called(&self, cell: &str) -> bool {
        let simple = simplify(cell);
        let by_name = self.named.as_ref().filter(|name| name.parse::<usize>().is_err());
        by_name.is_some_and(|name| name == cell || (!simple.is_empty() && simplify(name) == simple))
            || self.usual.iter().any(|group| holds(group, &simple))
    }

    /// Its place in `header`, if it is there. A usual name does not count in a column that is `taken`.
    pub(in crate::io::files) fn search(&self, header: &Row, taken: impl Fn(usize) -> bool) -> Result<Option<usize>> {
        let Some(name) = &self.named else {
            let in_group = |group: &&str| self.only(header, |at, cell| holds(group, &simplify(cell)) && !taken(at));
            return self.usual.iter().map(in_group).find_map(Result::transpose).transpose();
        };
        let simple = simplify(name);
        let position = name.parse::<usize>().ok().filter(|position| (1..=header.len()).contains(position));
        match self.only(header, |_, cell| cell == name)?.or(position.map(|position| position - 1)) {
            None if !simple.is_empty() => self.only(header, |_, cell| simplify(cell) == simple),
            found => Ok(found),
        }
    }

    fn only(&self, header: &Row, fits: impl Fn(usize, &str) -> bool) -> Result<Option<usize>> {
        let found: Vec<_> = (0..header.len()).filter(|&at| fits(at, header.cell(at))).collect();
        self.single(header, &found)
    }

    /// The one place in `found`, if there is any. Several are an error.
    pub(super) fn single(&self, header: &Row, found: &[usize]) -> Result<Option<usize>> {
        if found.len() > 1 {
            let what = self.what;
            let flag = self.flag;
            let names = some_of(found.iter().map(|&at| header.cell(at)));
            return Err(Error::failure(format!(
                "each of {names} may be the {what}; choose one with {flag}, by name or position"
            )));
        }
        Ok(found.first().copied())
    }
}

fn holds(group: &str, simple: &str) -> bool {
    group.split(' ').any(|usual| usual == simple)
}

/// A clause that says which columns there are.
pub fn inventory(header: &Row) -> String {
    if header.is_blank() {
        format!("the table has no header, and its columns go by position, 1 to {}", header.len())
    } else {
        format!("the columns are {}", some_of(header.cells()))
    }
}

/// How many of the `expected` columns `row` names.
pub fn recognised(row: &Row, expected: &[Column]) -> usize {
    // A wide table's own columns come before its thousands of nodes, or after them.
    let cells = || row.cells().take(64).chain(row.cells().skip(64).rev().take(8));
    let words: Vec<_> = cells().filter(|cell| cell.len() < 100 && cell.contains(char::is_alphabetic)).collect();
    words.into_iter().filter(|cell| expected.iter().any(|column| column.is_called(cell))).count()
}
