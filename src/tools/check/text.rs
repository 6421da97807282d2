//! The report in words.

use std::fmt::{self, Display, Formatter};

use super::activity::Activity;
use super::network::Network;
use super::report::Report;
use super::signal::{EXAMPLES, Nodes, Signal};
use crate::engine::health::SensorState;
use crate::io::files::table::Account;
use crate::io::history::TopicAccount;
use crate::io::sanity::{count, percent, significant};
use crate::types::time::Span;

/// How many files of a kind are described one by one.
const FILES: usize = 3;

/// The first few sensors, each with its fault.
pub fn faults(faulty: &[(String, SensorState)]) -> String {
    let shown: Vec<_> = faulty.iter().take(EXAMPLES).map(|(node, state)| format!("{node:?} ({state})")).collect();
    shown.join(", ") + if faulty.len() > shown.len() { ", ..." } else { "" }
}

fn line(f: &mut Formatter, name: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "  {name:<12}{value}")
}

fn nodes_line(f: &mut Formatter, name: &str, nodes: &Nodes, are: &str) -> fmt::Result {
    if nodes.count == 0 {
        Ok(())
    } else {
        line(f, name, format_args!("{} {are}: {}", count(nodes.count), nodes.examples()))
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "Graph")?;
        files(f, &self.origins.graph_files)?;
        if let Some(topic) = &self.origins.edge_topic {
            topics(f, topic, "the oldest")?;
        }
        self.graph.fmt(f)?;
        if self.has_source() {
            writeln!(f, "Signal")?;
            files(f, &self.origins.signal_files)?;
            if let Some(sampled) = &self.origins.topics {
                topics(f, sampled, "the newest")?;
            }
        }
        if let Some(signal) = &self.signal {
            signal.fmt(f)?;
        }
        if let Some(activity) = &self.activity {
            activity.fmt(f)?;
        }
        writeln!(f, "{}", if self.warnings.is_empty() { "No warnings" } else { "Warnings" })?;
        for warning in &self.warnings {
            writeln!(f, "  - {warning}")?;
        }
        Ok(())
    }
}

fn files(f: &mut Formatter, accounts: &[Account]) -> fmt::Result {
    for Account { file, format, rows, columns, .. } in accounts.iter().take(FILES) {
        line(f, "from", format_args!("{file} ({format}): {} rows", count(*rows)))?;
        for (what, column) in columns {
            line(f, "", format_args!("{what}: {column}"))?;
        }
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
        (topics.filtered, "rows that --where left out, or whose state was off"),
        (topics.positions_off_grid, "positions outside the grid"),
    ];
    for (number, what) in skipped.into_iter().filter(|(number, _)| *number > 0) {
        line(f, "skipped", format_args!("{what}: {}", count(number)))?;
    }
    Ok(())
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
        let summary = &self.summary;
        line(f, "readings", format_args!("{} from {} nodes", count(summary.readings), count(self.nodes)))?;
        let span = Span(summary.last.0 - summary.first.0).in_words();
        line(f, "time", format_args!("{} to {} ({span})", summary.first, summary.last))?;
        let cadence = summary.cadence.map(|cadence| match (cadence.regular, cadence.median) {
            (true, median) if median < Span::SECOND => format!("every {median}"),
            (true, median) => format!("every {}", median.in_words()),
            (false, median) => format!("irregular; a node's median gap is {}", median.in_words()),
        });
        line(f, "cadence", cadence.unwrap_or("unknown".into()))?;
        let values = summary.values.map(|values| {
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
        if !self.faulty.is_empty() {
            line(f, "faulty", format_args!("{}: {}", count(self.faulty.len()), faults(&self.faulty)))?;
        }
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
