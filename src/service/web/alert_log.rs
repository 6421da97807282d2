//! The latest alerts of one pipeline and those that are still open, in the form in which they are saved.
//!
//! Nodes are held by name, so the log stays valid in another process and with another graph.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::engine::events::record::LayerRecord;
use crate::engine::events::{Encoder, Event};
use crate::engine::machine::Machine;
use crate::types::graph::Graph;
use crate::types::settings::{Encoding, Reason};
use crate::types::time::Time;

/// How many the page lists.
const MAX_LATEST: usize = 100;
/// Older alerts that are open. Prometheus is shown the strongest 100, and these take their places as they end.
const MAX_OLDER_OPEN: usize = 400;
/// The whole log is in each full state. A full trail fits in this unless names are over about 20 bytes.
const MAX_EVENT_BYTES: usize = 16 << 10;

/// A copy costs little, since the events are shared.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct AlertLog {
    /// All the alerts that the pipeline has raised.
    pub count: u64,
    /// The oldest first.
    alerts: Vec<LoggedAlert>,
}

/// What turns a log into a later one.
#[derive(Serialize, Deserialize)]
pub struct Changes {
    count: u64,
    /// By number.
    removed: Vec<u64>,
    /// Those that are new or different.
    changed: Vec<LoggedAlert>,
}

/// An alert, and what has become of it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LoggedAlert {
    /// Counts from 1.
    pub number: u64,
    /// The id that its component has now, after any merges.
    pub component: String,
    /// When it ended.
    pub cleared: Option<Time>,
    /// The fingerprint of the model that its pattern's number belongs to.
    pub model: Option<u32>,
    /// The event as it was written.
    #[serde(with = "shared")]
    pub event: Arc<AlertEvent>,
}

/// The fields of an `anomaly` event that the page uses.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[allow(missing_docs, reason = "docs/events.md describes the fields")]
pub struct AlertEvent {
    pub id: String,
    pub event_id: String,
    pub time: Time,
    pub start: Time,
    pub node: String,
    pub reasons: Vec<String>,
    pub score: Option<f64>,
    pub pattern: Option<u32>,
    pub message: String,
    pub value: Option<f64>,
    pub expected: Option<f64>,
    pub readings: Vec<AlertReading>,
    pub trail: Vec<LayerRecord>,
}

impl AlertEvent {
    /// Where it is, for people. An outage names a node only because every alert must.
    pub fn label<'a>(&'a self, graph: &'a Graph) -> &'a str {
        if self.reasons.contains(&Reason::Outage.to_string()) {
            return "The whole feed";
        }
        graph.names.get(&self.node).map_or(&self.node, |node| graph.label(node))
    }
}

/// A value of the alert's node, and the band of values that are usual at that time.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct AlertReading {
    time: Time,
    value: Option<f64>,
    low: Option<f64>,
    high: Option<f64>,
}

/// The field of a `resolved` event that names its alert.
#[derive(Deserialize)]
struct ResolvedEvent {
    alert: String,
}

impl AlertLog {
    /// Applies the events of one commit. True if the log has changed.
    pub fn add(&mut self, events: &[Event], machine: &Machine) -> bool {
        let encoder = machine.encoder();
        let names = &machine.graph().names;
        let mut changed = false;
        let mut any_open = self.open().next().is_some();
        for event in events {
            match event {
                Event::Anomaly(_) => {
                    self.raise(read_back(event, &encoder), machine.model().map(|model| model.fingerprint));
                    (changed, any_open) = (true, true);
                }
                Event::Merged { id, into, .. } if any_open => {
                    let id = id.text(names);
                    for alert in self.open_mut().filter(|alert| alert.component == id) {
                        alert.component = into.text(names);
                        changed = true;
                    }
                }
                Event::Resolved(resolution) => {
                    let ResolvedEvent { alert: event_id } = read_back(event, &encoder);
                    for alert in self.open_mut().filter(|alert| alert.event.event_id == event_id) {
                        alert.cleared = Some(machine.settings().method.step.start_of(resolution.layer));
                        changed = true;
                    }
                    self.trim();
                    any_open = self.open().next().is_some();
                }
                _ => {}
            }
        }
        changed
    }

    /// The alerts that the page lists, the newest first.
    pub fn latest(&self) -> impl Iterator<Item = &LoggedAlert> {
        self.alerts.iter().rev().take(MAX_LATEST)
    }

    /// The alerts that are not resolved.
    pub fn open(&self) -> impl Iterator<Item = &LoggedAlert> {
        self.alerts.iter().filter(|alert| alert.cleared.is_none())
    }

    /// The alerts after the first `count`, as far as they are kept.
    pub fn since(&self, count: u64) -> impl Iterator<Item = &LoggedAlert> {
        self.alerts.iter().filter(move |alert| alert.number > count)
    }

    /// The alert with this `event_id` or number.
    pub fn find(&self, key: &str) -> Option<&LoggedAlert> {
        self.alerts.iter().rfind(|alert| alert.event.event_id == key || key.parse() == Ok(alert.number))
    }

    /// What [`with`](Self::with) needs to turn `earlier`, a copy of this log, into it.
    pub fn changes_since(&self, earlier: &Self) -> Changes {
        let is_new = |now: &&LoggedAlert| {
            earlier.numbered(now.number).is_none_or(|then| {
                then.component != now.component || then.cleared != now.cleared || !Arc::ptr_eq(&then.event, &now.event)
            })
        };
        let numbers = earlier.alerts.iter().map(|alert| alert.number);
        Changes {
            count: self.count,
            removed: numbers.filter(|&number| self.numbered(number).is_none()).collect(),
            changed: self.alerts.iter().filter(is_new).cloned().collect(),
        }
    }

    /// The log after some changes.
    pub fn with(self, Changes { count, removed, changed }: Changes) -> Self {
        let kept = self.alerts.into_iter().filter(|alert| !removed.contains(&alert.number));
        let by_number: BTreeMap<_, _> = kept.chain(changed).map(|alert| (alert.number, alert)).collect();
        Self { count, alerts: by_number.into_values().collect() }
    }

    fn numbered(&self, number: u64) -> Option<&LoggedAlert> {
        self.alerts.binary_search_by_key(&number, |alert| alert.number).ok().map(|at| &self.alerts[at])
    }

    fn open_mut(&mut self) -> impl Iterator<Item = &mut LoggedAlert> {
        self.alerts.iter_mut().filter(|alert| alert.cleared.is_none())
    }

    fn raise(&mut self, event: AlertEvent, model: Option<u32>) {
        self.count += 1;
        let component = event.id.clone();
        self.alerts.push(LoggedAlert { number: self.count, component, cleared: None, model, event: Arc::new(event) });
        // An alert that leaves the list no longer needs its long parts.
        if let Some(older) = self.alerts.iter_mut().rev().nth(MAX_LATEST) {
            let event = Arc::make_mut(&mut older.event);
            event.trail = Vec::new();
            event.readings = Vec::new();
        }
        self.trim();
    }

    /// Of the alerts before the latest, keeps only the strongest that are open.
    fn trim(&mut self) {
        let last_older = self.count.saturating_sub(MAX_LATEST as u64);
        self.alerts.retain(|alert| alert.number > last_older || alert.cleared.is_none());
        let older = &self.alerts[..self.alerts.len().saturating_sub(MAX_LATEST)];
        if older.len() > MAX_OLDER_OPEN {
            let score = |at: &usize| older[*at].event.score.unwrap_or(f64::INFINITY);
            let weakest = (0..older.len()).min_by(|a, b| score(a).total_cmp(&score(b)));
            self.alerts.remove(weakest.unwrap_or_default());
        }
    }
}

/// Goes through the event's JSON, so that the page shows exactly what the topic has.
fn read_back<T: serde::de::DeserializeOwned>(event: &Event, encoder: &Encoder) -> T {
    let mut json = Vec::new();
    encoder.message(event, Encoding::Json, MAX_EVENT_BYTES, &mut json);
    serde_json::from_slice(&json).expect("the encoder writes these fields")
}

/// Serde's own support for `Arc` is behind a feature.
mod shared {
    use std::sync::Arc;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(value: &Arc<T>, to: S) -> Result<S::Ok, S::Error> {
        T::serialize(value, to)
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(from: D) -> Result<Arc<T>, D::Error> {
        T::deserialize(from).map(Arc::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::alerts::{Alert, Resolution};
    use crate::engine::components::{ComponentId, Member};
    use crate::types::graph::{Graph, NodeId};
    use crate::types::settings::{AlertOptions, MethodOptions};
    use crate::types::time::Layer;

    fn machine() -> Machine {
        let method = MethodOptions { step: "1m".parse().ok(), ..MethodOptions::default() };
        let settings = method.resolve(&AlertOptions::default(), None).unwrap();
        Machine::new(settings, Graph::from_pairs([("a", "b")], false).unwrap(), None).unwrap()
    }

    fn id(layer: i64) -> ComponentId {
        ComponentId { layer: Layer(layer), node: NodeId(0) }
    }

    fn alert(layer: i64) -> Event {
        let trail = vec![Member { layer: 0, node: NodeId(0) }];
        let score = 2000.0 - layer as f64;
        Event::Anomaly(Box::new(Alert {
            id: id(layer),
            layer: Layer(layer),
            open: true,
            score,
            trail,
            ..Alert::default()
        }))
    }

    fn resolved(layer: i64) -> Event {
        let raised = Layer(layer);
        Event::Resolved(Box::new(Resolution {
            id: id(layer),
            raised,
            was_open: true,
            layer: raised + 6,
            ..Resolution::default()
        }))
    }

    #[test]
    fn an_alert_follows_its_component_through_a_merge_until_it_is_resolved() {
        let machine = machine();
        let mut log = AlertLog::default();
        assert!(log.add(&[alert(5), Event::Merged { id: id(5), layer: Layer(6), into: id(2) }], &machine));
        assert!(!log.add(&[resolved(3)], &machine));
        assert_eq!(log.open().next().unwrap().component, "2-a");
        assert!(log.add(&[resolved(5)], &machine));
        assert_eq!(log.find("anomaly+0:5-a").unwrap().cleared, "1970-01-01T00:11:00Z".parse().ok());
    }

    #[test]
    fn changes_hold_only_the_alerts_that_changed_and_rebuild_the_log() {
        let machine = machine();
        let (mut log, mut rebuilt) = (AlertLog::default(), AlertLog::default());
        for layer in 1..=900 {
            let earlier = log.clone();
            let merged = Event::Merged { id: id(layer - 2), layer: Layer(layer), into: id(0) };
            log.add(&[alert(layer), merged, resolved(layer / 3)], &machine);
            let changes = log.changes_since(&earlier);
            // One is raised, one merged, one resolved, and one leaves the latest.
            assert!(changes.changed.len() <= 4);
            rebuilt = rebuilt.with(changes);
        }
        // The log was full when the last one was resolved.
        assert_eq!(log.open().count(), MAX_LATEST + MAX_OLDER_OPEN - 1);
        assert_eq!(serde_json::to_string(&rebuilt).unwrap(), serde_json::to_string(&log).unwrap());
    }

    #[test]
    fn of_many_alerts_the_latest_and_the_strongest_open_ones_stay() {
        let machine = machine();
        let mut log = AlertLog::default();
        log.add(&(1..=1000).map(alert).collect::<Vec<_>>(), &machine);
        assert_eq!((log.count, log.latest().last().unwrap().number), (1000, 901));
        assert_eq!(log.open().count(), MAX_LATEST + MAX_OLDER_OPEN);
        assert!(log.find("400").unwrap().event.trail.is_empty() && log.find("401").is_none());
        assert!(!log.find("901").unwrap().event.trail.is_empty());
        log.add(&(1..=1000).map(resolved).collect::<Vec<_>>(), &machine);
        assert_eq!((log.open().count(), log.alerts.len()), (0, MAX_LATEST));
    }
}
