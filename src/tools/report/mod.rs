//! Events to one self-contained HTML file, whose size is bounded however many there are.

mod alerts;
mod places;
mod timeline;

use serde::Serialize;
use serde_json::json;

use self::alerts::Alerts;
use self::places::{Figure, Places};
use self::timeline::Timeline;
use crate::engine::events::record::{ClosedRecord, Record};
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::service::web::assets::report_page;
use crate::service::web::view::{Map, PatternView, Setup, keep_heaviest};
use crate::types::graph::{EdgeChange, Graph, NodeId};
use crate::types::settings::Method;
use crate::types::time::Time;

const MOST_LARGEST: usize = 8;
const MOST_NODES_PER_COMPONENT: usize = 400;

/// Takes events in any order, and keeps only what the report will show and a few numbers for each node.
pub struct Report<'a> {
    graph: Graph,
    method: &'a Method,
    model: Option<&'a Model>,
    components: u64,
    activations: u64,
    /// Closed components of each pattern.
    by_pattern: Vec<u64>,
    /// The largest first.
    largest: Vec<Large>,
    timeline: Timeline,
    places: Places,
    alerts: Alerts,
}

#[derive(Serialize)]
struct Large {
    id: String,
    start: Time,
    end: Time,
    size: u64,
    spread: u64,
    pattern: Option<u32>,
    anomalous: bool,
    #[serde(skip)]
    nodes: Vec<(NodeId, u64)>,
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
            largest: Vec::new(),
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
            Record::Opened(_) | Record::Other => {}
        }
        Ok(())
    }

    fn add_closed(&mut self, closed: ClosedRecord) -> Result<()> {
        let ClosedRecord { start, end, size, spread, pattern, .. } = closed;
        let step = self.method.step;
        if closed.width == 0 || start + step.times(closed.width.into()) != end {
            let remedy = "give the --model or the --step that the events were found with";
            return Err(Error::failure(format!(
                "{} layers of {step} do not lead from {start} to {end}; {remedy}",
                closed.width
            )));
        }
        self.check_pattern(pattern)?;
        let nodes = closed.nodes.iter().map(|(name, &layers)| Ok((self.node(name)?, layers.into())));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;

        (self.components, self.activations) = (self.components + 1, self.activations.saturating_add(size));
        if let Some(count) = pattern.and_then(|pattern| self.by_pattern.get_mut(pattern as usize)) {
            *count += 1;
        }
        self.timeline.add_component(start, end, size);
        self.places.add_component(&nodes);
        self.alerts.clear(&closed.id, end);
        let rank = self.largest.partition_point(|large| large.size >= size);
        if rank < MOST_LARGEST {
            let nodes = keep_heaviest(nodes, MOST_NODES_PER_COMPONENT, |&(_, layers)| layers as f64);
            let anomalous = closed.anomalous == Some(true);
            self.largest.insert(rank, Large { id: closed.id, start, end, size, spread, pattern, anomalous, nodes });
            self.largest.truncate(MOST_LARGEST);
        }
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
        let large = |large: &Large| json!({ "component": large, "figure": Figure::new(large.nodes.clone(), graph) });
        let data = json!({
            "title": title,
            "version": env!("CARGO_PKG_VERSION"),
            "setup": Setup::new(graph, self.method, map.as_ref()),
            "components": self.components,
            "activations": self.activations,
            "timeline": self.timeline.view(),
            "places": self.places.view(graph),
            "largest": self.largest.iter().map(large).collect::<Vec<_>>(),
            "alerts": self.alerts.view(graph),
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
