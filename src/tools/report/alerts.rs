//! The strongest alerts, and when their components cleared.

use foldhash::HashSet;
use serde::Serialize;

use crate::engine::components::Member;
use crate::engine::events::Alert;
use crate::engine::events::record::AnomalyRecord;
use crate::error::{Error, Result};
use crate::service::web::view::{AlertView, Replay};
use crate::types::graph::{Graph, NodeId};
use crate::types::time::{Step, Time};

const MOST_ALERTS: usize = 300;
/// The strongest alerts get a replay, until the replays have this many bytes.
const REPLAY_BYTES: usize = 3 << 20;
const MOST_MESSAGE_CHARS: usize = 1000;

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

    pub fn clear(&mut self, id: &str, end: Time) {
        if self.open.remove(id) {
            for view in self.on(id) {
                view.cleared = Some(end);
            }
        }
    }

    fn on(&mut self, component: &str) -> impl Iterator<Item = &mut AlertView> {
        self.kept.iter_mut().map(|kept| &mut kept.view).filter(move |view| view.component == component)
    }

    pub fn view(&self, graph: &Graph) -> AlertsView {
        let mut bytes = 0;
        let show = |kept: &Kept| {
            let replay =
                (bytes < REPLAY_BYTES && !kept.trail.is_empty()).then(|| Replay::new(&kept.trail, kept.node, graph));
            bytes += serde_json::to_vec(&replay).map_or(0, |json| json.len());
            Shown { alert: kept.view.clone(), replay }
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
        Ok(Self { view, node, trail })
    }
}
