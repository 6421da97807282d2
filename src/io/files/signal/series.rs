//! A node has one series: one value at a time, of one quantity, often at a steady cadence.
//!
//! Where the sampled rows do not, a column that was left unread may be the real time, or may tell two series apart.

use foldhash::{HashMap, HashSet};

use super::clock::{TIME, When};
use super::filter::Filter;
use super::hours::holds_bare_dates;
use super::shape::Shape;
use crate::io::fields::choice::SEARCHED;
use crate::io::fields::some_of;
use crate::io::fields::times::TimeParser;
use crate::io::fields::times::written::around_midnight;
use crate::io::fields::words::{is_among, simplify};
use crate::io::files::table::{Row, Table};
use crate::types::time::Time;

/// Usual names of a time that often say when the row was stored.
const STORED: &str = "createdat recordedat";
/// With fewer gaps or pairs of rows than this, a pattern among them may be chance.
const FEW: usize = 8;

/// The sampled rows of a table.
struct Sample<'t> {
    table: &'t Table,
    rows: Vec<&'t Row>,
    when: When,
    /// Neither is there in a wide table.
    node: Option<usize>,
    value: Option<usize>,
    parser: &'t TimeParser,
}

/// Returns a better time column if there is one. Otherwise it may add a warning to the advice of `table`.
pub fn examine(
    table: &mut Table,
    when: When,
    shape: &Shape,
    filter: &Filter,
    is_time_named: bool,
    parser: &TimeParser,
) -> Option<When> {
    let (node, value, unread): (_, _, Vec<_>) = match shape {
        _ if when == When::Counted => return None,
        Shape::Long { node, value, .. } => (Some(*node), *value, table.unassigned().take(SEARCHED).collect()),
        Shape::Wide(nodes) => {
            (None, None, table.unassigned().filter(|&at| nodes[at].is_none()).take(SEARCHED).collect())
        }
    };
    let rows = table.sample().filter(|row| filter.admits(row)).collect();
    let sample = Sample { table, rows, when, node, value, parser };
    // Events may well share a node and a time, and follow no cadence.
    let has_values = value.is_some() || node.is_none();
    let other_time = unread
        .iter()
        .copied()
        .filter(|&at| table.holds_times(at))
        .find_map(|at| Some((at, sample.is_time(at, has_values)?)));
    let advice = match other_time {
        Some((at, true)) if !is_time_named => {
            table.unassign(TIME.what);
            table.assign(TIME.what, at);
            return Some(When::Column(at));
        }
        _ if !has_values => return None,
        Some((at, _)) => format!(
            "{} gives each node a steadier series than the column of times; if it is the time of the reading, give \
             --time-column {}",
            table.title(at),
            at + 1
        ),
        None => sample.kinds_advice(&unread)?,
    };
    let warning = table.fault(advice).to_string();
    table.advice.push(warning);
    None
}

impl<'t> Sample<'t> {
    /// How many rows have the node and the time of an earlier one, and the same in the column `extra`.
    fn repeats(&self, extra: Option<usize>) -> usize {
        let columns: Vec<_> = self.when.columns().into_iter().chain(self.node).chain(extra).collect();
        let key = |row: &&'t Row| columns.iter().map(|&at| row.cell(at)).collect::<Vec<_>>();
        self.rows.len() - self.rows.iter().map(key).collect::<HashSet<_>>().len()
    }

    /// Whether many rows repeat a node and a time, and the column `at` differs among them.
    fn tells_apart(&self, at: usize) -> bool {
        // A few repeats are rows that were sent twice, or the hour that the clocks repeat.
        let repeats = self.repeats(None);
        repeats >= 2 && 4 * repeats >= self.rows.len() && 10 * self.repeats(Some(at)) <= repeats
    }

    fn distinct(&self, at: usize) -> Vec<&'t str> {
        let mut seen = HashSet::default();
        self.rows.iter().map(|row| row.cell(at)).filter(|&cell| seen.insert(cell)).collect()
    }

    /// The rows of each node, in the order of the times in the column `at`.
    fn series(&self, at: usize) -> Vec<Vec<(Time, &'t Row)>> {
        let mut series = HashMap::<_, Vec<_>>::default();
        for &row in &self.rows {
            let points = series.entry(self.node.map(|node| row.cell(node))).or_default();
            points.extend(self.parser.parse(row.cell(at)).map(|time| (time, row)));
        }
        let mut series: Vec<_> = series.into_values().collect();
        for points in &mut series {
            points.sort_by_key(|point| point.0);
        }
        series
    }

    /// The usual gap between a node's times in the column `at`, if most gaps are within a tenth of it.
    fn cadence(&self, at: usize) -> Option<i64> {
        let series = self.series(at);
        let mut gaps: Vec<_> =
            series.iter().flat_map(|points| points.windows(2)).map(|two| two[1].0.0 - two[0].0.0).collect();
        gaps.sort_unstable();
        let median = *gaps.get(gaps.len() / 2).filter(|&&median| median > 0 && gaps.len() >= FEW)?;
        let near = gaps.iter().filter(|&&gap| (gap - median).abs() <= median / 10).count();
        (3 * near >= 2 * gaps.len()).then_some(median)
    }

    /// Whether the column `other` may be the time in place of the chosen one, and if so whether that is sure.
    fn is_time(&self, other: usize, has_values: bool) -> Option<bool> {
        let When::Column(at) = self.when else { return None };
        let is_written = !self.table.holds_numbers(other);
        let cadence = self.cadence(other);
        if self.tells_apart(other) && (is_written || cadence.is_some()) {
            let has_same_day =
                |row: &&Row| around_midnight(row.cell(at)).is_some_and(|(day, _)| row.cell(other).starts_with(day));
            let is_finer = holds_bare_dates(self.table, at) && self.rows.iter().all(has_same_day);
            return Some(is_finer || self.distinct(at).len() == 1);
        }
        // Rows that are stored in bulk have times that are uneven, or even but far too close.
        let cadence = cadence.filter(|_| has_values)?;
        let is_steadier = self.cadence(at).is_none_or(|own| own < cadence / 2);
        is_steadier.then(|| is_among(STORED, &simplify(self.table.header().cell(at))))
    }

    /// Whether a node's rows change their kind, in the column `at`, nearly every time, and the kinds differ in size.
    fn alternates(&self, at: usize) -> bool {
        let (When::Column(time), Some(value)) = (self.when, self.value) else { return false };
        let series = self.series(time);
        let pairs = || series.iter().flat_map(|points| points.windows(2)).map(|two| [two[0].1, two[1].1]);
        let differ = |[a, b]: &[&Row; 2]| {
            let [x, y] = [a, b].map(|row| row.cell(value).parse::<f64>().unwrap_or(f64::NAN));
            a.cell(at) != b.cell(at) && (x - y).abs() > x.abs().min(y.abs()) / 2.0
        };
        pairs().count() >= FEW && 10 * pairs().filter(differ).count() >= 7 * pairs().count()
    }

    /// The warning about a column among `unread` that tells several series of a node apart.
    fn kinds_advice(&self, unread: &[usize]) -> Option<String> {
        let table = self.table;
        // A column that differs in most rows is another measurement or an id, and not a kind of row.
        let kinds = unread.iter().copied().filter(|&at| (2..=self.rows.len() / 2).contains(&self.distinct(at).len()));
        let telling = kinds.filter(|&at| self.tells_apart(at) || (!table.holds_numbers(at) && self.alternates(at)));
        let at = telling.min_by_key(|&at| (table.holds_numbers(at), self.distinct(at).len()))?;
        let kinds = self.distinct(at);
        let name = if table.has_header() { table.header().cell(at).into() } else { (at + 1).to_string() };
        let example = format!("{name}={}", kinds[0]);
        let is_plain = example.chars().all(|c| c.is_alphanumeric() || "=_.-".contains(c));
        let example = if is_plain { example } else { format!("{example:?}") };
        let may_be_hours =
            matches!(self.when, When::Column(time) if holds_bare_dates(table, time)) && table.holds_numbers(at);
        let hours = if may_be_hours { "if it is the time of day, write it like 08:05 and call it time; " } else { "" };
        Some(format!(
            "a node has several series, which are combined; {} tells them apart ({}); {hours}if those are different \
             quantities, keep one, as in --where {example}",
            table.title(at),
            some_of(kinds)
        ))
    }
}
