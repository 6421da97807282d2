//! How the rows of one table become readings.

use super::clock::When;
use super::filter::Filter;
use super::options::SignalOptions;
use super::shape::Shape;
use crate::error::Result;
use crate::io::fields::Values;
use crate::io::files::table::Table;
use crate::types::graph::Names;

/// The columns of one table, and how to read their cells.
pub struct Plan<'a> {
    pub when: When,
    pub shape: Shape,
    pub filter: Filter<'a>,
    pub values: Values,
    pub names: &'a Names,
}

/// A reader for the values in `columns`.
pub fn values_in(table: &Table, columns: &[usize], options: &SignalOptions) -> Result<Values> {
    let sample = columns.iter().flat_map(|&at| table.values(at));
    Ok(Values::new(table.numbers(columns)?, &options.missing).for_sample(sample))
}

/// What has been said about the files of one signal. A thousand files with the same columns are described once.
#[derive(Default)]
pub struct Remarks {
    unread: Option<String>,
    has_warned: bool,
}

impl Remarks {
    /// Names the columns of a long table that nothing reads, and gives the warnings about any table.
    pub fn log(&mut self, table: &mut Table, is_long: bool) {
        let unread = if is_long { table.note_unread().map(String::from) } else { None };
        if let Some(columns) = unread.as_ref().filter(|_| unread != self.unread) {
            tracing::info!("{}", table.fault(format!("columns left unread: {columns}")));
        }
        self.unread = unread;
        if self.has_warned {
            table.advice.clear();
        }
        for warning in &table.advice {
            tracing::warn!("{warning}");
            self.has_warned = true;
        }
    }
}
