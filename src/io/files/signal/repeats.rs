//! A node has one value at a time. Where rows repeat a node and a time, a column that was left unread may tell why.

use foldhash::HashSet;

use super::clock::{TIME, When};
use super::filter::Filter;
use super::hours::holds_bare_dates;
use super::shape::Shape;
use crate::io::fields::choice::SEARCHED;
use crate::io::fields::some_of;
use crate::io::fields::times::written::around_midnight;
use crate::io::files::table::{Row, Table};

/// The sampled rows of a table, and the columns that should tell them apart.
struct Sample<'t> {
    rows: Vec<&'t Row>,
    key: Vec<usize>,
}

impl<'t> Sample<'t> {
    /// How many rows have the key of an earlier one, with the column `extra` added to the key.
    fn repeats(&self, extra: Option<usize>) -> usize {
        let key = |row: &&'t Row| self.key.iter().chain(&extra).map(|&at| row.cell(at)).collect::<Vec<_>>();
        self.rows.len() - self.rows.iter().map(key).collect::<HashSet<_>>().len()
    }

    fn distinct(&self, at: usize) -> Vec<&'t str> {
        let mut seen = HashSet::default();
        self.rows.iter().map(|row| row.cell(at)).filter(|&cell| seen.insert(cell)).collect()
    }
}

/// Returns a better time column if there is one, or else warns of the column that tells repeated rows apart.
pub fn explain(table: &mut Table, when: When, shape: &Shape, filter: &Filter, is_time_named: bool) -> Option<When> {
    let mut key = when.columns();
    let (has_values, unread): (_, Vec<_>) = match shape {
        _ if key.is_empty() => return None,
        Shape::Long { node, value, .. } => {
            key.push(*node);
            (value.is_some(), table.unassigned().take(SEARCHED).collect())
        }
        Shape::Wide(nodes) => (true, table.unassigned().filter(|&at| nodes[at].is_none()).take(SEARCHED).collect()),
    };
    if unread.is_empty() {
        return None;
    }
    let sample = Sample { rows: table.sample().filter(|row| filter.admits(row)).collect(), key };
    let repeats = sample.repeats(None);
    // A few repeats are rows that were sent twice, or the hour that the clocks repeat.
    if repeats < 2 || 4 * repeats < sample.rows.len() {
        return None;
    }
    let mut telling: Vec<_> = unread.into_iter().filter(|&at| 10 * sample.repeats(Some(at)) <= repeats).collect();
    telling.sort_by_key(|&at| sample.distinct(at).len());

    let advice = if let Some(&other) = telling.iter().find(|&&at| table.holds_times(at) && !table.holds_numbers(at)) {
        let refines = |at| {
            let has_same_day =
                |row: &&Row| around_midnight(row.cell(at)).is_some_and(|(day, _)| row.cell(other).starts_with(day));
            sample.distinct(at).len() == 1 || (holds_bare_dates(table, at) && sample.rows.iter().all(has_same_day))
        };
        if matches!(when, When::Column(at) if !is_time_named && refines(at)) {
            table.unassign(TIME.what);
            table.assign(TIME.what, other);
            return Some(When::Column(other));
        }
        format!(
            "{} tells them apart; if it is the time of the reading, give --time-column {}",
            table.title(other),
            other + 1
        )
    } else {
        // A column that differs in most rows is another measurement or an id, and not a kind of row.
        let kinds = telling.into_iter().filter(|&at| 2 * sample.distinct(at).len() <= sample.rows.len());
        let at = kinds.min_by_key(|&at| table.holds_numbers(at))?;
        let name = if table.has_header() { table.header().cell(at).into() } else { (at + 1).to_string() };
        let kinds = sample.distinct(at);
        let example = format!("{name}={}", kinds[0]);
        let is_plain = example.chars().all(|c| c.is_alphanumeric() || "=_.-".contains(c));
        let example = if is_plain { example } else { format!("{example:?}") };
        format!(
            "{} tells them apart ({}); if those are different quantities, keep one, as in --where {example}",
            table.title(at),
            some_of(kinds)
        )
    };
    if has_values {
        let warning = table.fault(format!("several rows have the same node and time, and are combined; {advice}"));
        table.advice.push(warning.to_string());
    }
    None
}
