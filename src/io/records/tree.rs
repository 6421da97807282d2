//! The rows of a decoded record.

use super::datum::{Datum, Scalar};
use super::error::{Decoded, Fault};
use super::inference;
use super::layout::Row;
use super::rows::{Item, Rows};
use crate::io::fields::some_of;

/// Hands over every row of `record`.
pub fn read<T: Item>(record: &Datum, rows: &mut Rows<T>) -> Decoded<()> {
    let holder = match &rows.layout().batch {
        None => record,
        Some(path) => match record.at(path) {
            Some(holder) => holder,
            None if !admits(record, record, rows) => return Ok(()),
            None => {
                let message = format!("there is no array at \"{path}\"; correct --batch-field");
                return Err(Fault::MissingField.because(with_field_names(record, message)));
            }
        },
    };
    let Datum::List(items) = holder else { return read_row(holder, record, rows) };
    rows.check_length(items.len())?;
    for (index, item) in items.iter().enumerate() {
        read_row(item, record, rows).map_err(|error| error.in_item(index))?;
    }
    Ok(())
}

/// Whether `item` passes the filter. Under `--batch-field`, a condition may be about the record around it.
fn admits<T: Item>(item: &Datum, record: &Datum, rows: &mut Rows<T>) -> bool {
    let envelope = rows.layout().batch.as_ref().map(|_| record);
    rows.admits(|_, path| item.at(path).or_else(|| envelope?.at(path)).map_or(Scalar::Absent, Datum::scalar))
}

fn read_row<T: Item>(item: &Datum, record: &Datum, rows: &mut Rows<T>) -> Decoded<()> {
    let layout = rows.layout();
    if !matches!(item, Datum::Fields(_) | Datum::List(_)) {
        let found = item.scalar();
        let roles = layout.content.roles().join(", ");
        return Err(Fault::Malformed.because(format_args!("{found} is not an object; send one with {roles}")));
    }
    if !admits(item, record, rows) {
        return Ok(());
    }
    let mut row: Row = [Scalar::Absent; _];
    for (slot, path) in row.iter_mut().zip(&layout.paths) {
        *slot = item.at(path).map_or(Scalar::Absent, Datum::scalar);
    }
    let has_gap = row.iter().zip(&layout.open).any(|(slot, &open)| open && matches!(slot, Scalar::Absent));
    let outcome = if has_gap { inference::push(item, row, rows) } else { rows.push(&row) };
    outcome.map_err(|error| {
        if error.is(Fault::MissingField) { error.reworded(|message| with_field_names(item, message)) } else { error }
    })
}

fn with_field_names(datum: &Datum, message: String) -> String {
    match datum {
        Datum::Fields(fields) if !fields.is_empty() => {
            format!("{message} (its fields are {})", some_of(fields.iter().map(|(name, _)| name)))
        }
        _ => message,
    }
}
