//! What a row means: a reading, a sighting or an edge change.

use super::datum::Scalar;
use super::error::{Decoded, Fault};
use super::layout::Row;
use super::record::Locate;
use super::rows::{Item, Rows};
use crate::types::graph::{EdgeChange, NodeId};
use crate::types::reading::Reading;

impl Item for Reading {
    #[inline(always)]
    fn add(row: &Row, rows: &mut Rows<Self>) -> Decoded<()> {
        let rules = rows.rules;
        if let Some(locate) = &rules.locate {
            return add_sighting(row, rows, locate);
        }
        let time = rows.time(row)?;
        if rules.no_value || (matches!(row[2], Scalar::Absent) && !rules.value_required) {
            let node = rows.node(row, 1)?;
            rows.out.push(Self::bare(time, node));
            return Ok(());
        }
        let Some(value) = rules.number(2, &row[2])? else {
            rows.name(row, 1, &mut itoa::Buffer::new())?;
            rows.skipped.missing_values += 1;
            return Ok(());
        };
        let Some(reading) = Self::measured(time, rows.node(row, 1)?, value) else {
            return Err(rules.refuse(Fault::BadValue, 2, row[2], "keep values within 1e18, or list it in --missing"));
        };
        rows.out.push(reading);
        Ok(())
    }

    fn nodes(&mut self) -> impl Iterator<Item = &mut NodeId> {
        [&mut self.node].into_iter()
    }
}

#[inline(never)]
fn add_sighting(row: &Row, rows: &mut Rows<Reading>, locate: &Locate) -> Decoded<()> {
    let time = rows.time(row)?;
    let mut digits = itoa::Buffer::new();
    let who = rows.name(row, 1, &mut digits)?;
    let (Some(x), Some(y)) = (rows.rules.number(2, &row[2])?, rows.rules.number(3, &row[3])?) else {
        rows.skipped.missing_values += 1;
        return Ok(());
    };
    let cell = if x.is_finite() && y.is_finite() { locate(x, y) } else { None };
    rows.skipped.off_grid += u64::from(cell.is_none());
    rows.out.extend(cell.map(|cell| Reading::sighting(time, cell, who)));
    Ok(())
}

impl Item for EdgeChange {
    fn add(row: &Row, rows: &mut Rows<Self>) -> Decoded<()> {
        let rules = rows.rules;
        let time = rows.time(row)?;
        let source = rows.node(row, 1)?;
        let target = rows.node(row, 2)?;
        let added = match row[3] {
            Scalar::Text(op) if op.eq_ignore_ascii_case("add") => true,
            Scalar::Text(op) if op.eq_ignore_ascii_case("remove") => false,
            other => return Err(rules.refuse(Fault::BadValue, 3, other, "send \"add\" or \"remove\"")),
        };
        let weight = if matches!(row[4], Scalar::Absent) { None } else { rules.number(4, &row[4])? };
        // The edge may be there already, from a time when its weight was within the limits.
        let is_kept = weight.is_none_or(|weight| rules.weights.admits(weight));
        rows.out.push(Self { time, present: added && is_kept, source, target });
        Ok(())
    }

    fn nodes(&mut self) -> impl Iterator<Item = &mut NodeId> {
        [&mut self.source, &mut self.target].into_iter()
    }
}
