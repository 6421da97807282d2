//! `check`: what was understood of a graph and a signal, and what the method would make of them.

mod activity;
mod advice;
mod census;
mod network;
mod text;

use serde::Serialize;

use activity::Activity;
use census::{Census, Signal};
use network::Network;

use crate::engine::model::Model;
use crate::error::Result;
use crate::io::files::table::Account;
use crate::io::history::TopicAccount;
use crate::io::spool::Spool;
use crate::types::graph::Graph;
use crate::types::reading::Reading;
use crate::types::settings::Settings;

/// Where a graph and a signal came from.
#[derive(Debug, Default, Serialize)]
pub struct Origins {
    pub graph_files: Vec<Account>,
    pub edge_topic: Option<TopicAccount>,
    pub signal_files: Vec<Account>,
    pub topics: Option<TopicAccount>,
}

/// The findings. Prints as text for people, and serialises for programs.
#[derive(Debug, Serialize)]
pub struct Report {
    #[serde(flatten)]
    origins: Origins,
    graph: Network,
    signal: Option<Signal>,
    activity: Option<Activity>,
    /// Sentences about what is likely to be wrong, each with a remedy.
    warnings: Vec<String>,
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
    pub fn finish(self, origins: Origins) -> Result<Report> {
        let (graph, members) = Network::of(self.graph);
        let signal = self.census.summary(&self.graph.names, &members);
        let activity = match (&self.method, &signal) {
            (Some((settings, history)), Some(signal)) => {
                Some(Activity::of(history, self.graph, settings, self.model, signal.nodes)?)
            }
            _ => None,
        };
        let mut report = Report { origins, graph, signal, activity, warnings: Vec::new() };
        report.warnings =
            advice::warnings(&report, self.method.map(|(settings, _)| &settings.method), self.model.is_some());
        Ok(report)
    }
}

impl Report {
    /// Whether a signal was read, even one with no readings.
    fn has_source(&self) -> bool {
        self.signal.is_some() || self.origins.topics.is_some() || !self.origins.signal_files.is_empty()
    }
}
