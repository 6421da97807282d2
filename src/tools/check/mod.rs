//! `check`: what was understood of a graph and a signal, and what the method would make of them.

mod activity;
mod advice;
mod network;
mod report;
mod signal;
mod text;

use activity::Activity;
use network::Network;
pub use report::{Origins, Report};
use signal::Signal;

use crate::engine::model::Model;
use crate::error::Result;
use crate::io::sanity::Census;
use crate::io::spool::Spool;
use crate::types::graph::Graph;
use crate::types::reading::Reading;
use crate::types::settings::Settings;

/// A check that is taking readings.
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
        Self { graph, method, model, census: Census::new(settings.map(|settings| &settings.method)) }
    }

    /// Takes readings in any order.
    pub fn push(&mut self, readings: &[Reading]) -> Result<()> {
        self.census.count(readings);
        self.method.as_mut().map_or(Ok(()), |(_, history)| history.push(readings))
    }

    /// Runs the method over the readings, and reports.
    pub fn finish(self, origins: Origins) -> Result<Report> {
        let (graph, members) = Network::of(self.graph);
        let signal = Signal::of(&self.census, &self.graph.names, &members);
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
