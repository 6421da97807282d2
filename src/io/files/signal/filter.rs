//! `--where`: which rows count.

use std::str::FromStr;

use crate::error::Result;
use crate::io::files::table::{Account, Column, FILTER, Row, Table};

/// `COLUMN=TEXT` or `COLUMN!=TEXT`, where `|` separates alternatives.
#[derive(Debug, Clone)]
pub struct Condition {
    column: String,
    texts: Vec<String>,
    negated: bool,
}

impl Condition {
    pub(super) fn column(&self) -> Column {
        Column::new(FILTER, "--where", &[]).named(Some(&self.column))
    }

    #[inline]
    pub(super) fn admits(&self, cell: &[u8]) -> bool {
        self.texts.iter().any(|text| text.as_bytes() == cell) != self.negated
    }
}

impl FromStr for Condition {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (left, right) = text.split_once('=').unwrap_or_default();
        let column = left.strip_suffix('!').unwrap_or(left).trim();
        if column.is_empty() || column.ends_with(['<', '>']) {
            return Err(format!("{text:?} is neither COLUMN=TEXT nor COLUMN!=TEXT"));
        }
        let texts = right.strip_prefix('=').unwrap_or(right).split('|').map(|text| text.trim().into()).collect();
        Ok(Self { column: column.into(), texts, negated: left.ends_with('!') })
    }
}

/// The conditions, each with the place of its column in one table.
pub struct Filter<'o>(pub Vec<(usize, &'o Condition)>);

impl<'o> Filter<'o> {
    pub fn new(table: &mut Table, conditions: &'o [Condition]) -> Result<Self> {
        let place = |condition: &'o Condition| Ok((table.require(&condition.column(), 0)?, condition));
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
