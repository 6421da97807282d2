//! Events to one self-contained HTML file, whose size is bounded however many there are.

mod alerts;
mod bottlenecks;
mod days;
mod largest;
mod picture;
mod places;
mod sensors;
mod timeline;

use serde::Serialize;
use serde_json::json;

use self::alerts::Alerts;
use self::bottlenecks::{Bottlenecks, Episode};
use self::days::Days;
use self::largest::Largest;
use self::places::Places;
use self::sensors::Sensors;
use self::timeline::Timeline;
use crate::engine::events::record::{ClosedRecord, Record};
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::io::spool::Spool;
use crate::service::web::assets::report_page;
use crate::service::web::view::{Map, PatternView, Setup};
use crate::types::graph::{EdgeChange, Graph, NodeId};
use crate::types::settings::{Direction, Method};
use crate::types::time::Time;

/// Takes events in any order, and keeps only what the report will show and a few numbers for each node.
pub struct Report<'a> {
    graph: Graph,
    method: &'a Method,
    model: Option<&'a Model>,
    components: u64,
    activations: u64,
    /// Closed components that fit each pattern.
    by_pattern: Vec<u64>,
    unfitted: Unfitted,
    largest: Largest,
    bottlenecks: Bottlenecks,
    sensors: Sensors,
    timeline: Timeline,
    places: Places,
    alerts: Alerts,
}

/// The closed components that fit no pattern.
#[derive(Default, Serialize)]
struct Unfitted {
    components: u64,
    activations: u64,
}

impl<'a> Report<'a> {
    /// An empty report on events that were found with `method`, and with `model` if there is one.
    pub fn new(graph: &Graph, method: &'a Method, model: Option<&'a Model>) -> Self {
        Self {
            graph: with_every_edge(graph),
            method,
            model,
            components: 0,
            activations: 0,
            by_pattern: vec![0; model.map_or(0, |model| model.index.patterns.len())],
            unfitted: Unfitted::default(),
            largest: Largest::default(),
            bottlenecks: Bottlenecks::default(),
            sensors: Sensors::default(),
            timeline: Timeline::new(method.step),
            places: Places::default(),
            alerts: Alerts::default(),
        }
    }

    /// Takes one event.
    pub fn add(&mut self, record: Record) -> Result<()> {
        match record {
            Record::Closed(closed) => self.add_closed(closed)?,
            Record::Anomaly(alert) => {
                self.check_pattern(alert.pattern)?;
                self.timeline.add_alert(alert.time);
                self.places.add_alert(self.node(&alert.node)?);
                self.alerts.add(alert, &self.graph, self.method.step)?;
            }
            Record::Merged { id, into } => self.alerts.merge(&id, &into),
            Record::Resolved { alert, time } => self.alerts.resolve(&alert, time),
            Record::Sensor(change) => self.sensors.add(self.node(&change.node)?, change),
            Record::Opened(_) | Record::Other => {}
        }
        Ok(())
    }

    /// After the last event, colours the pictures by the readings that the events were found in.
    pub fn add_readings(&mut self, readings: &Spool) -> Result<()> {
        let mut pictures: Vec<_> = self.largest.pictures().chain(self.alerts.pictures()).collect();
        let missed = pictures.len() - picture::fill(&mut pictures, readings, self.method)?;
        if missed > 0 {
            tracing::warn!(
                "--input has no readings for {missed} of the {} pictures; give the readings that the events were found in",
                pictures.len()
            );
        }
        Ok(())
    }

    fn add_closed(&mut self, closed: ClosedRecord) -> Result<()> {
        let ClosedRecord { start, end, size, pattern, .. } = closed;
        let step = self.method.step;
        if closed.width == 0 || step.start_of(step.layer_of(start) + i64::from(closed.width)) != end {
            let remedy = "give the --model or the --step that the events were found with";
            return Err(Error::failure(format!(
                "{} layers of {step} do not lead from {start} to {end}; {remedy}",
                closed.width
            )));
        }
        self.check_pattern(pattern)?;
        let nodes = closed.nodes.iter().map(|(name, &layers)| Ok((self.node(name)?, layers.into())));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;

        self.components += 1;
        self.activations = self.activations.saturating_add(size);
        if closed.fits == Some(false) {
            self.unfitted.components += 1;
            self.unfitted.activations = self.unfitted.activations.saturating_add(size);
        } else if let Some(count) = pattern.and_then(|pattern| self.by_pattern.get_mut(pattern as usize)) {
            *count += 1;
        }
        self.timeline.add_component(start, end, size);
        self.places.add_component(&nodes);
        self.alerts.clear(&closed.id, end);
        if let Some(&(node, _)) = nodes.iter().rev().max_by_key(|(_, layers)| layers) {
            self.bottlenecks.add(Episode { node, first: step.layer_of(start), width: closed.width, size });
        }
        self.largest.add(closed, nodes, &self.graph, step);
        Ok(())
    }

    fn node(&self, name: &str) -> Result<NodeId> {
        self.graph.names.intern(name).map_err(Error::failure)
    }

    fn check_pattern(&self, pattern: Option<u32>) -> Result<()> {
        match pattern.filter(|&pattern| self.model.is_some() && pattern as usize >= self.by_pattern.len()) {
            Some(pattern) => Err(Error::failure(format!(
                "the model has no pattern {pattern}; give the --model that the events were found with"
            ))),
            None => Ok(()),
        }
    }

    /// The HTML file.
    pub fn render(self, title: &str) -> String {
        let graph = &self.graph;
        let map = Map::whole(&self.graph);
        let patterns = self.model.map(|model| PatternView::commonest(model, graph)).unwrap_or_default();
        let step = self.method.step;
        let days = self.timeline.period().map(|(start, end)| Days::new(start, end, self.method)).unwrap_or_default();
        let data = json!({
            "title": title,
            "version": env!("CARGO_PKG_VERSION"),
            "setup": Setup::new(graph, self.method, map.as_ref()),
            "components": self.components,
            "activations": self.activations,
            "timeline": self.timeline.view(),
            "places": self.places.view(graph),
            "largest": self.largest.view(graph, step),
            "bottlenecks": self.bottlenecks.view(days, graph, self.method),
            "sensors": self.sensors.view(graph),
            "unfitted": self.unfitted,
            "low_is_active": self.method.direction == Direction::Below,
            "alerts": self.alerts.view(graph, step),
            "pattern_count": self.by_pattern.len(),
            "components_by_pattern": self.by_pattern[..patterns.len()],
            "patterns": patterns,
        });
        report_page(&data.to_string())
    }
}

/// A report covers a stretch of time, so it draws every edge that exists at any time.
fn with_every_edge(graph: &Graph) -> Graph {
    let mut all = graph.clone();
    let before_all = Time(i64::MIN);
    for &change in graph.edges.scheduled().iter().filter(|change| change.present) {
        all.edges.schedule(EdgeChange { time: before_all, ..change });
    }
    all.edges.advance_to(before_all);
    all
}
