//! `--where` in a table.

use crate::error::Result;
use crate::io::fields::Condition;
use crate::io::files::table::{Account, Column, FILTER, Row, Table};

/// The column that `condition` looks at.
pub fn column_of(condition: &Condition) -> Column {
    Column::new(FILTER, "--where", &[]).named(Some(&condition.field))
}

/// The conditions, each with the place of its column in one table.
pub struct Filter<'o>(pub Vec<(usize, &'o Condition)>);

impl<'o> Filter<'o> {
    pub fn new(table: &mut Table, conditions: &'o [Condition]) -> Result<Self> {
        let place = |condition: &'o Condition| Ok((table.require(&column_of(condition), 0)?, condition));
        conditions.iter().map(place).collect::<Result<_>>().map(Self)
    }

    #[inline]
    pub fn admits(&self, row: &Row) -> bool {
        self.0.iter().all(|(at, condition)| condition.admits(row.cell(*at).as_bytes()))
    }
}

/// Logs how many of the rows in `accounts` the conditions kept.
pub fn report(conditions: &[Condition], admitted: u64, accounts: &[Account]) {
    let rows: u64 = accounts.iter().map(|account| account.rows).sum();
    match (conditions, admitted) {
        ([], _) => {}
        (_, 0) => tracing::warn!("--where keeps none of the {rows} rows; its texts must match exactly, case included"),
        _ => tracing::info!("--where keeps {admitted} of {rows} rows"),
    }
}
