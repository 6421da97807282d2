//! The strongest alerts, and when they ended.

use std::collections::BTreeMap;

use foldhash::HashSet;
use serde::Serialize;

use super::picture::{Picture, PictureView};
use crate::engine::components::Member;
use crate::engine::events::Alert;
use crate::engine::events::record::{AnomalyRecord, ReadingRecord};
use crate::error::{Error, Result};
use crate::service::web::view::{AlertView, Replay};
use crate::types::graph::{Graph, NodeId};
use crate::types::time::{Layer, Step, Time};

const MOST_ALERTS: usize = 300;
/// The strongest alerts get a replay, until the replays have this many bytes.
const REPLAY_BYTES: usize = 3 << 20;
const MOST_READINGS: usize = 48;
const MOST_MESSAGE_CHARS: usize = 1000;
/// The layers that an alert's picture shows before it and after it.
const PICTURE_LAYERS: i64 = 24;

#[derive(Default)]
pub struct Alerts {
    count: u64,
    /// The strongest first.
    kept: Vec<Kept>,
    /// The components of the kept alerts that have not cleared, and perhaps of some dropped since.
    open: HashSet<String>,
}

struct Kept {
    view: AlertView,
    node: NodeId,
    trail: Vec<Member>,
    picture: Picture,
    event_id: String,
    readings: Vec<ReadingRecord>,
}

#[derive(Serialize)]
pub struct AlertsView {
    count: u64,
    /// In time order.
    shown: Vec<Shown>,
}

#[derive(Serialize)]
struct Shown {
    alert: AlertView,
    replay: Option<Replay>,
    picture: Option<PictureView>,
    readings: Vec<ReadingRecord>,
}

impl Alerts {
    pub fn add(&mut self, record: AnomalyRecord, graph: &Graph, step: Step) -> Result<()> {
        self.count += 1;
        let rank = self.kept.partition_point(|kept| kept.view.score >= record.score);
        if rank < MOST_ALERTS {
            self.open.insert(record.id.clone());
            self.kept.insert(rank, Kept::new(self.count, record, graph, step)?);
            self.kept.truncate(MOST_ALERTS);
        }
        if self.open.len() > 2 * MOST_ALERTS {
            self.open = self.kept.iter().map(|kept| kept.view.component.clone()).collect();
        }
        Ok(())
    }

    pub fn merge(&mut self, id: &str, into: &str) {
        if self.open.remove(id) {
            self.open.insert(into.to_owned());
            for view in self.on(id) {
                view.component = into.to_owned();
            }
        }
    }

    /// An alert may end long before its component does.
    pub fn resolve(&mut self, event_id: &str, time: Time) {
        for kept in self.kept.iter_mut().filter(|kept| kept.event_id == event_id) {
            kept.view.cleared = Some(time);
        }
    }

    /// For alerts that have no `resolved` event.
    pub fn clear(&mut self, id: &str, end: Time) {
        if self.open.remove(id) {
            for view in self.on(id) {
                view.cleared.get_or_insert(end);
            }
        }
    }

    fn on(&mut self, component: &str) -> impl Iterator<Item = &mut AlertView> {
        self.kept.iter_mut().map(|kept| &mut kept.view).filter(move |view| view.component == component)
    }

    pub fn pictures(&mut self) -> impl Iterator<Item = &mut Picture> {
        self.kept.iter_mut().map(|kept| &mut kept.picture)
    }

    pub fn view(&self, graph: &Graph, step: Step) -> AlertsView {
        let mut bytes = 0;
        let show = |kept: &Kept| {
            let replay =
                (bytes < REPLAY_BYTES && !kept.trail.is_empty()).then(|| Replay::new(&kept.trail, kept.node, graph));
            bytes += serde_json::to_vec(&replay).map_or(0, |json| json.len());
            let picture = kept.picture.view(graph, step);
            Shown { alert: kept.view.clone(), replay, picture, readings: kept.readings.clone() }
        };
        let mut shown: Vec<_> = self.kept.iter().map(show).collect();
        shown.sort_by_key(|shown| (shown.alert.time, shown.alert.number));
        AlertsView { count: self.count, shown }
    }
}

impl Kept {
    fn new(number: u64, record: AnomalyRecord, graph: &Graph, step: Step) -> Result<Self> {
        let intern = |name: &str| graph.names.intern(name).map_err(Error::failure);
        let node = intern(&record.node)?;
        let start = record.start.unwrap_or(record.time);
        let mut trail = Vec::new();
        for layer in &record.trail {
            let age = u32::try_from(step.layer_of(layer.time) - step.layer_of(start)).unwrap_or(0);
            for name in &layer.nodes {
                trail.push(Member { layer: age, node: intern(name)? });
            }
        }
        trail.drain(..trail.len().saturating_sub(Alert::TRAIL));
        let picture = picture_around(node, step.layer_of(record.time), &trail, graph);
        let view = AlertView {
            number,
            component: record.id.clone(),
            id: record.id,
            time: record.time,
            start,
            cleared: None,
            label: graph.label(node).to_owned(),
            node: record.node,
            reasons: record.reasons,
            score: record.score,
            pattern: record.pattern,
            message: record.message.chars().take(MOST_MESSAGE_CHARS).collect(),
        };
        let readings = record.readings[record.readings.len().saturating_sub(MOST_READINGS)..].to_vec();
        Ok(Self { view, node, trail, picture, event_id: record.event_id, readings })
    }
}

/// An empty picture of the nodes of `trail`, and always of the alert's own `node`.
fn picture_around(node: NodeId, raised: Layer, trail: &[Member], graph: &Graph) -> Picture {
    let mut weights = BTreeMap::<NodeId, u64>::new();
    for member in trail {
        *weights.entry(member.node).or_default() += 1;
    }
    weights.insert(node, u64::MAX);
    Picture::new(weights.into_iter().collect(), raised + -PICTURE_LAYERS..raised + PICTURE_LAYERS, graph)
}
