//! `check`: what was understood of a graph and a signal, and what the method would make of them.

mod activity;
mod advice;
mod census;
mod sample;
mod text;
mod topics;

use serde::Serialize;

use activity::Activity;
use census::{Census, Nodes, Signal};

pub use sample::sample;
pub use topics::Topics;

use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::input::table::Account;
use crate::layers::Spool;
use crate::model::Model;
use crate::reading::Reading;
use crate::settings::Settings;

/// The findings. Prints as text for people, and serialises for programs.
#[derive(Debug, Serialize)]
pub struct Report {
    graph_files: Vec<Account>,
    graph: Network,
    signal_files: Vec<Account>,
    topics: Option<Topics>,
    signal: Option<Signal>,
    activity: Option<Activity>,
    /// Sentences about what is likely to be wrong, each with a remedy.
    warnings: Vec<String>,
}

/// What the graph is like.
#[derive(Debug, Serialize)]
struct Network {
    nodes: usize,
    directed: bool,
    edges: usize,
    /// The edges that have a start or an end, each counted once for each time that it appears.
    timed_edges: usize,
    isolated_nodes: Nodes,
    nodes_with_position: usize,
}

/// A check under way.
pub struct Check<'a> {
    graph: &'a Graph,
    /// The settings and the readings by layer, unless no step is known.
    method: Option<(&'a Settings, Spool)>,
    model: Option<&'a Model>,
    census: Census,
}

impl<'a> Check<'a> {
    /// A check that has seen no reading. Without `settings` it only describes the data.
    pub fn new(graph: &'a Graph, settings: Option<&'a Settings>, model: Option<&'a Model>) -> Self {
        let method = settings.map(|settings| (settings, Spool::new(settings.method.step, settings.method.aggregate)));
        Self { graph, method, model, census: Census::default() }
    }

    /// Takes readings in any order.
    pub fn push(&mut self, readings: &[Reading]) -> Result<()> {
        self.census.count(readings);
        self.method.as_mut().map_or(Ok(()), |(_, history)| history.push(readings))
    }

    /// Runs the method over the readings, and reports.
    pub fn finish(self, graph_files: &[Account], signal_files: Vec<Account>, topics: Option<Topics>) -> Result<Report> {
        let signal = self.census.summary(&self.graph.names);
        let activity = match (&self.method, &signal) {
            (Some((settings, history)), Some(signal)) => {
                Some(Activity::of(history, self.graph, settings, self.model, signal.nodes)?)
            }
            _ => None,
        };
        let graph = Network::of(self.graph);
        let mut report = Report {
            graph_files: graph_files.to_vec(),
            graph,
            signal_files,
            topics,
            signal,
            activity,
            warnings: Vec::new(),
        };
        report.warnings =
            advice::warnings(&report, self.method.map(|(settings, _)| &settings.method), self.model.is_some());
        Ok(report)
    }
}

impl Report {
    /// Whether a signal was read, even one with no readings.
    fn has_source(&self) -> bool {
        self.signal.is_some() || self.topics.is_some() || !self.signal_files.is_empty()
    }
}

impl Network {
    fn of(graph: &Graph) -> Self {
        let (nodes, schedule) = ((0..graph.names.in_graph() as u32).map(NodeId), graph.edges.schedule());
        let mut linked = vec![false; graph.names.in_graph()];
        let fixed =
            nodes.clone().flat_map(|target| graph.edges.sources(target).iter().map(move |&source| (source, target)));
        for (source, target) in fixed.chain(schedule.iter().map(|change| (change.source, change.target))) {
            (linked[source.index()], linked[target.index()]) = (true, true);
        }
        let has_position = |&node: &NodeId| graph.places.get(node).is_some_and(|place| place.position.is_some());
        Self {
            nodes: linked.len(),
            directed: graph.edges.directed(),
            edges: graph.edges.fixed_count(),
            timed_edges: schedule.iter().filter(|change| change.present).count(),
            isolated_nodes: Nodes::of(nodes.clone().filter(|node| !linked[node.index()]), &graph.names),
            nodes_with_position: nodes.filter(has_position).count(),
        }
    }
}
