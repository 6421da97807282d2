//! The report in words.

use std::fmt::{self, Display, Formatter};

use super::activity::Activity;
use super::census::{Nodes, Signal};
use super::{Network, Report};
use crate::io::files::table::Account;
use crate::io::history::TopicAccount;
use crate::types::time::Span;

/// How many files of a kind are described one by one.
const FILES: usize = 3;

/// A count with its thousands separated.
pub fn count(number: impl itoa::Integer) -> String {
    let mut digits = itoa::Buffer::new().format(number).to_owned();
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

/// A share as a percentage, with two digits that count.
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 2))
}

/// The names that stand for `nodes`.
pub fn examples(nodes: &Nodes) -> String {
    let names: Vec<_> = nodes.examples.iter().map(|name| format!("{name:?}")).collect();
    names.join(", ") + if nodes.count > names.len() { ", ..." } else { "" }
}

fn significant(number: f64, digits: i32) -> String {
    let decimals = (f64::from(digits - 1) - number.abs().log10().floor()).clamp(0.0, 12.0) as usize;
    let text = format!("{number:.decimals$}");
    if decimals > 0 { text.trim_end_matches('0').trim_end_matches('.').into() } else { text }
}

fn line(f: &mut Formatter, name: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "  {name:<12}{value}")
}

fn nodes_line(f: &mut Formatter, name: &str, nodes: &Nodes, are: &str) -> fmt::Result {
    if nodes.count == 0 {
        Ok(())
    } else {
        line(f, name, format_args!("{} {are}: {}", count(nodes.count), examples(nodes)))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "Graph")?;
        files(f, &self.origins.graph_files)?;
        self.origins.edge_topic.iter().try_for_each(|topic| topics(f, topic, "the oldest"))?;
        self.graph.fmt(f)?;
        if self.has_source() {
            writeln!(f, "Signal")?;
            files(f, &self.origins.signal_files)?;
            self.origins.topics.iter().try_for_each(|sampled| topics(f, sampled, "the newest"))?;
        }
        self.signal.iter().try_for_each(|signal| signal.fmt(f))?;
        self.activity.iter().try_for_each(|activity| activity.fmt(f))?;
        writeln!(f, "{}", if self.warnings.is_empty() { "No warnings" } else { "Warnings" })?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "  - {warning}"))
    }
}

fn files(f: &mut Formatter, accounts: &[Account]) -> fmt::Result {
    for Account { file, format, rows, columns } in accounts.iter().take(FILES) {
        line(f, "from", format_args!("{file} ({format}): {} rows", count(*rows)))?;
        columns.iter().try_for_each(|(what, column)| line(f, "", format_args!("{what}: {column}")))?;
    }
    match accounts.get(FILES..).unwrap_or_default() {
        [] => Ok(()),
        more => line(
            f,
            "from",
            format_args!("{} more: {} rows", more.len(), count(more.iter().map(|it| it.rows).sum::<u64>())),
        ),
    }
}

/// `part` says which records were read, if not all were.
fn topics(f: &mut Formatter, topics: &TopicAccount, part: &str) -> fmt::Result {
    let names = topics.names.join(", ");
    let which = if topics.whole { "all" } else { part };
    line(f, "from", format_args!("{names} (Kafka): {which} {} records", count(topics.records)))?;
    let skipped = [
        (topics.tombstones, "tombstones"),
        (topics.missing_values, "readings with no value"),
        (topics.positions_off_grid, "positions outside the grid"),
    ];
    let mut skipped = skipped.into_iter().filter(|(number, _)| *number > 0);
    skipped.try_for_each(|(number, what)| line(f, "skipped", format_args!("{what}: {}", count(number))))
}

impl Display for Network {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let some = |number, what| if number > 0 { format!(", {} {what}", count(number)) } else { String::new() };
        line(f, "nodes", count(self.nodes) + &some(self.nodes_with_position, "with a position"))?;
        let all = count(self.edges + self.timed_edges);
        let kind = if self.directed { "directed" } else { "undirected" };
        line(f, "edges", format_args!("{all} {kind}{}", some(self.timed_edges, "with a start or an end")))?;
        if self.topic_edges > 0 {
            line(f, "", format_args!("{} that the topic adds", count(self.topic_edges)))?;
        }
        nodes_line(f, "isolated", &self.isolated_nodes, "with no edge")
    }
}

impl Display for Signal {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        line(f, "readings", format_args!("{} from {} nodes", count(self.readings), count(self.nodes)))?;
        let span = Span(self.last.0 - self.first.0).in_words();
        line(f, "time", format_args!("{} to {} ({span})", self.first, self.last))?;
        let cadence = self.cadence.map(|cadence| match (cadence.regular, cadence.median) {
            (true, median) if median < Span::SECOND => format!("every {median}"),
            (true, median) => format!("every {}", median.in_words()),
            (false, median) => format!("irregular; a node's median gap is {}", median.in_words()),
        });
        line(f, "cadence", cadence.unwrap_or("unknown".into()))?;
        let values = self.values.map(|values| {
            let [min, max, mean] = [values.min, values.max, values.mean].map(|number| significant(number, 4));
            format!("{min} to {max}, mean {mean}")
        });
        line(f, "values", values.unwrap_or("none".into()))?;
        nodes_line(f, "unknown", &self.unknown_nodes, "not in the graph")?;
        nodes_line(f, "silent", &self.silent_nodes, "of the graph's nodes with no reading")
    }
}

impl Display for Activity {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let outcome = &self.outcome;
        let largest = &self.outcome.largest;
        writeln!(f, "Activity")?;
        line(f, "layers", format_args!("{} of {}", count(self.layers), self.step))?;
        let threshold = outcome.threshold.map_or(String::new(), |threshold| format!(" at threshold {threshold}"));
        line(
            f,
            "active",
            format_args!("{}{threshold}: {} activations", percent(self.share_active), count(outcome.activations)),
        )?;
        line(f, "components", count(outcome.components))?;
        if outcome.components == 0 {
            return Ok(());
        }
        let size = count(largest.size);
        let width = count(largest.width);
        let spread = count(largest.spread);
        line(
            f,
            "largest",
            format_args!("size {size}, width {width}, spread {spread}: {} of the activations", percent(largest.share)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_written_for_people() {
        assert_eq!([0, 999, 1000, 123_456, 1_234_567].map(count), ["0", "999", "1,000", "123,456", "1,234,567"]);
        assert_eq!([0.0, 0.000_123, 0.05, 0.456, 1.0].map(percent), ["0%", "0.012%", "5%", "46%", "100%"]);
    }
}
