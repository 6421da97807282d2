//! Finds the fields of a record that has other names than the default ones, as a file's columns are found.
//!
//! Each record is judged by itself, so that a stray one cannot change how the others are read.

use std::borrow::Cow;

use super::datum::{Datum, Scalar};
use super::error::{Decoded, Fault};
use super::layout::{Content, Row};
use super::path::FieldPath;
use super::rows::{Item, Rows};
use crate::io::fields::choice::{self, Field, Value, is_quantity};
use crate::io::fields::numbers::is_missing;
use crate::io::fields::words::{self, State, is_among, simplify};
use crate::io::fields::{excerpt, some_of};

/// As deep as the objects of a JSON file become columns.
const MAX_DEPTH: usize = 4;
/// Bounds the work for one record. A reading has far fewer fields.
const MAX_LEAVES: usize = 256;
/// Usual names of a value that as often hold a word, as in `"level": "info"`.
const ALSO_LABELS: &str = "level signal flow measurement";

/// A plain field of a record.
struct Leaf<'d> {
    path: String,
    scalar: Scalar<'d>,
    cell: Cow<'d, str>,
}

/// Whether a field with this name that holds `scalar` could be taken for the value.
pub fn may_be_value(name: &str, scalar: Scalar) -> bool {
    let Scalar::Text(text) = scalar else { return true };
    let name = simplify(name.rsplit('.').next().unwrap_or(name));
    // Missing values and states are short words.
    let is_short = text.len() <= "unavailable".len();
    !text.starts_with(|c: char| c.is_ascii_alphabetic())
        || words::VALUE.iter().any(|group| is_among(group, &name))
        || (is_short && (is_missing(text) || State::of(text).is_some() || is_among("true false", text)))
}

/// Fills the open slots of `row` from the other fields of `item`, and hands it over.
pub fn push<'d, T: Item>(item: &'d Datum, mut row: Row<'d>, rows: &mut Rows<T>) -> Decoded<()> {
    let rules = rows.rules;
    let layout = rows.layout();
    let mut leaves = Vec::new();
    gather(item, &mut Vec::new(), &layout.paths, &mut leaves);
    let mut fields: Vec<_> = leaves.iter().enumerate().map(|(at, leaf)| leaf.field(at)).collect();
    for field in &mut fields {
        field.filter =
            rules.filter.iter().map(|(_, condition)| condition).find(|condition| condition.field == field.name);
    }
    let paths = |places: &[usize]| some_of(places.iter().map(|&at| &leaves[at].path));

    let mut found = Vec::new();
    for (slot, &role) in layout.content.roles().iter().enumerate() {
        if !layout.open[slot] || !matches!(row[slot], Scalar::Absent) || role == "value" {
            continue;
        }
        let places = match role {
            "time" => {
                choice::refuse_senml(fields.iter().map(|field| field.name))
                    .map_err(|why| Fault::WrongFormat.because(why))?;
                choice::time(&fields)
            }
            "node" => choice::node(&fields, rows.names),
            "id" => choice::named(&fields, words::ID),
            "x" => choice::named(&fields, words::X),
            _ => choice::named(&fields, words::Y),
        };
        match places[..] {
            [] => return rows.push(&row),
            [at] => {
                row[slot] = leaves[at].scalar;
                fields.retain(|field| field.at != at);
                found.push((role, at));
            }
            _ => {
                let doubt = format!("each of {} may be the {role}; choose one with --{role}-field", paths(&places));
                return Err(Fault::MissingField.because(doubt));
            }
        }
    }

    let lacks_value = layout.content == Content::Readings && layout.open[2] && matches!(row[2], Scalar::Absent);
    // With the default time and node, a record that has only words besides is read as the JSON scanner reads it.
    if lacks_value
        && (!found.is_empty() || fields.iter().any(|field| may_be_value(field.name, leaves[field.at].scalar)))
    {
        fields.retain(|field| !is_among(ALSO_LABELS, field.name) || field.cells.iter().all(|cell| is_quantity(cell)));
        // A null says nothing of its field, so it counts as a missing value only where values were before.
        let known = fields.iter().find(|field| field.cells.is_empty() && rules.notices.has("value", field.name));
        let chosen = match choice::value(&fields, rows.names, false) {
            Value::None => known.map_or(Value::None, |field| Value::Number(field.at)),
            chosen => chosen,
        };
        match chosen {
            Value::None => {}
            Value::Number(at) => {
                row[2] = leaves[at].scalar;
                found.push(("value", at));
            }
            Value::State(at) => {
                let path = &leaves[at].path;
                rules.notices.warn("state", path, || {
                    let path = excerpt(path);
                    format!("a record is an activation only where {path} is on; give --no-value to take every record")
                });
                if State::of(&leaves[at].cell) != Some(State::On) {
                    return rows.leave_out();
                }
                fields.retain(|field| field.at != at);
            }
            Value::Unclear(places) => {
                let paths = paths(&places);
                let doubt = format!(
                    "the value may be in {paths}; choose with --value-field, or give --no-value if each record is \
                     an activation"
                );
                // Records with the default time and node have always been taken as they stand.
                if !found.is_empty() {
                    return Err(Fault::MissingField.because(doubt));
                }
                rules.notices.warn("unclear", &paths, || format!("records are read with no value, but {doubt}"));
            }
        }
    }

    let sources = || {
        let sources: Vec<_> = found.iter().map(|&(role, at)| format!("the {role} is {}", paths(&[at]))).collect();
        sources.join(", ")
    };
    let pushed = rows.push(&row);
    if found.is_empty() {
        return pushed;
    }
    pushed.map_err(|error| error.reworded(|message| format!("{message} ({})", sources())))?;
    if found.iter().filter(|&&(role, at)| rules.notices.is_new(role, &leaves[at].path)).count() > 0 {
        fields.retain(|field| found.iter().all(|&(_, at)| at != field.at));
        let unread = if fields.is_empty() { "none".into() } else { some_of(fields.iter().map(|field| field.name)) };
        tracing::info!(
            "in the records, {} (fields left unread: {unread}); --time-field, --node-field, --value-field and \
             --no-value choose otherwise, and named fields are read faster",
            sources()
        );
    }
    Ok(())
}

impl Leaf<'_> {
    fn field(&self, at: usize) -> Field<'_> {
        Field::new(at, &self.path, Vec::from_iter(Some(&*self.cell).filter(|cell| !is_missing(cell))))
    }
}

/// Collects the plain fields below `datum` that no path of `taken` leads to. `steps` is the way to `datum`.
fn gather<'d>(datum: &'d Datum, steps: &mut Vec<&'d str>, taken: &[FieldPath], leaves: &mut Vec<Leaf<'d>>) {
    match datum {
        _ if leaves.len() == MAX_LEAVES || taken.iter().any(|path| path.steps() == &steps[..]) => {}
        Datum::Fields(fields) if steps.len() < MAX_DEPTH => {
            for (name, field) in fields {
                steps.push(name);
                gather(field, steps, taken, leaves);
                steps.pop();
            }
        }
        Datum::Fields(_) | Datum::List(_) => {}
        Datum::Plain(_) | Datum::Text(_) => {
            let scalar = datum.scalar();
            leaves.push(Leaf { path: steps.join("."), scalar, cell: scalar.as_cell() });
        }
    }
}
