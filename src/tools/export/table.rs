//! Writes a table in the format that was chosen.

use super::options::{Format, Output};
use super::parquet::Parquet;
use super::plain::{Aligned, Csv};
use super::row::{Column, Rows, Value};
use crate::error::{Error, Result};

/// A table that is being written.
pub struct Table<'a> {
    rows: Box<dyn Rows + 'a>,
    name: &'a str,
}

impl Table<'_> {
    /// Writes a row, with a value for each column.
    pub fn row(&mut self, row: &[Value]) -> Result<()> {
        self.rows.add(row).map_err(|cause| Error::writing(self.name, &cause))
    }
}

impl Output {
    /// Writes the table whose rows `fill` gives.
    pub fn table(mut self, columns: &[Column], fill: impl FnOnce(&mut Table) -> Result<()>) -> Result<()> {
        let name = self.file.name.clone();
        let failed = |cause| Error::writing(&name, &cause);
        let rows: Box<dyn Rows> = match self.format {
            Format::Text => Box::new(Aligned::new(&mut self.file, columns)),
            Format::Csv => Box::new(Csv::new(&mut self.file, columns)),
            Format::Parquet => Box::new(Parquet::new(&mut self.file, columns).map_err(failed)?),
            Format::Graphml => unreachable!("GraphML is opened only for what has a graph"),
        };
        let mut table = Table { rows, name: &name };
        fill(&mut table)?;
        table.rows.finish().map_err(failed)?;
        drop(table);
        self.file.finish()
    }
}
