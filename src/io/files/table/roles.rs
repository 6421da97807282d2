//! Which column of a table holds what.

use super::{Column, Row, Table, column};
use crate::error::{Error, Result};
use crate::io::fields::{excerpt, some_of};

/// What a column of `--where` holds. It is the one role that leaves a column free for another.
pub const FILTER: &str = "filter";

impl Table {
    /// The names of the columns, all empty if the file gives none.
    pub fn header(&self) -> &Row {
        &self.header
    }

    /// Whether the columns have names.
    pub fn has_header(&self) -> bool {
        !self.header.is_blank()
    }

    /// The position of `column`, if the table has it. One that its flag names has to be there.
    pub fn find(&mut self, column: &Column) -> Result<Option<usize>> {
        let taken = |at| self.role_of(at).is_some_and(|what| what != column.what);
        match (column.search(&self.header, taken).map_err(|error| error.at(&self.source))?, &column.named) {
            (None, Some(name)) => {
                let absent =
                    format!("{} names {}, but {}", column.flag, excerpt(name), column::inventory(&self.header));
                Err(Error::usage(absent).at(&self.source))
            }
            (found, _) => Ok(found.inspect(|&at| self.assign(column.what, at))),
        }
    }

    /// The position of `column`. With no header and no flag, that is `usual`, counted from 0.
    pub fn require(&mut self, column: &Column, usual: usize) -> Result<usize> {
        let is_free = usual < self.header.len() && self.role_of(usual).is_none() && !self.is_filtered_on(usual);
        match self.find(column)? {
            Some(at) => Ok(at),
            None if !self.has_header() && is_free => {
                self.assign(column.what, usual);
                Ok(usual)
            }
            None => Err(self.lacks(column)),
        }
    }

    /// Records that `column` is at the one place in `found`, if there is any. Several are an error.
    pub(in crate::io::files) fn choose(&mut self, column: &Column, found: &[usize]) -> Result<Option<usize>> {
        let at = column.single(&self.header, found).map_err(|error| error.at(&self.source))?;
        Ok(at.inspect(|&at| self.assign(column.what, at)))
    }

    /// Whether a flag names the column `at`, for any role.
    pub(in crate::io::files) fn is_named_by_flag(&self, at: usize) -> bool {
        let mut named = self.hints.expected.iter().filter(|column| column.named.is_some() && column.what != FILTER);
        named.any(|column| column.search(&self.header, |_| false).is_ok_and(|found| found == Some(at)))
    }

    /// The columns that have no role, apart from those that only number the rows or are empty.
    pub(in crate::io::files) fn unassigned(&self) -> impl Iterator<Item = usize> {
        (0..self.header.len()).filter(|&at| self.role_of(at).is_none() && !self.is_filler(at))
    }

    /// Takes note of the columns that nothing reads, once every role is given. Returns them for a message.
    pub(in crate::io::files) fn note_unread(&mut self) -> Option<&str> {
        let unread: Vec<_> = self.unassigned().filter(|&at| !self.is_filtered_on(at)).collect();
        let name = |&at: &usize| if self.has_header() { self.header.cell(at).into() } else { (at + 1).to_string() };
        if !unread.is_empty() {
            self.extent = Some(("unread".into(), some_of(unread.iter().map(name))));
        }
        self.extent.as_ref().map(|(_, columns)| columns.as_str())
    }

    /// Takes the role `what` from the column that has it.
    pub(in crate::io::files) fn unassign(&mut self, what: &str) {
        self.roles.retain(|role| role.0 != what);
    }

    /// The error for a table without `column`.
    pub(in crate::io::files) fn lacks(&self, column: &Column) -> Error {
        let columns = column::inventory(&self.header);
        self.fault(format!("found no {} column; name it with {} ({columns})", column.what, column.flag))
    }

    /// Records that the column `at` holds `what`.
    pub(in crate::io::files) fn assign(&mut self, what: &'static str, at: usize) {
        if !self.roles.contains(&(what, at)) {
            self.roles.push((what, at));
        }
    }

    /// Records that a range of `columns` holds `what`.
    pub(in crate::io::files) fn describe(&mut self, what: &str, columns: String) {
        self.extent = Some((what.into(), columns));
    }

    /// What the column `at` was found to hold, apart from being filtered on.
    pub(in crate::io::files) fn role_of(&self, at: usize) -> Option<&'static str> {
        self.roles.iter().find(|&&(what, of)| of == at && what != FILTER).map(|role| role.0)
    }

    /// Whether `--where` looks at the column `at`.
    pub(in crate::io::files) fn is_filtered_on(&self, at: usize) -> bool {
        self.roles.contains(&(FILTER, at))
    }

    /// The column `at`, for a message.
    pub(in crate::io::files) fn title(&self, at: usize) -> String {
        match self.header.cell(at) {
            "" => format!("column {}", at + 1),
            name => format!("column {}", excerpt(name)),
        }
    }
}
