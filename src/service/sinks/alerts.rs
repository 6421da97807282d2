//! Keeps the recent and the open alerts, for the live page and for Prometheus.

use std::sync::Arc;

use super::saved;
use super::sink::Sink;
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::service::telemetry::{AlertSeries, show_active_alerts};
use crate::service::web::{AlertLog, LoggedAlert, Panel};
use crate::types::time::{Span, Time};

const VERSION: u32 = 1;
/// An alert that is older when it is raised comes from a replay, and is not held for Prometheus once it is resolved.
const MAX_AGE_TO_HOLD: Span = Span::HOUR;

pub struct Alerts {
    pipeline: String,
    panel: Panel,
    log: AlertLog,
    /// The log as it was last saved.
    saved: AlertLog,
    unsaved: bool,
    /// Whether the page and the metrics are behind the log.
    unshown: bool,
    /// The count of the log when it was last shown.
    shown_count: u64,
    now: Time,
}

impl Alerts {
    pub fn new(pipeline: &str, panel: Panel) -> Self {
        let log = AlertLog::default();
        // A commit can come before the first poll.
        let now = Time(jiff::Timestamp::now().as_microsecond());
        Self {
            pipeline: pipeline.into(),
            panel,
            saved: log.clone(),
            log,
            unsaved: false,
            unshown: true,
            shown_count: 0,
            now,
        }
    }

    fn show(&mut self, machine: &Machine) {
        if !std::mem::take(&mut self.unshown) {
            return;
        }
        let series = |LoggedAlert { event, .. }: &LoggedAlert| AlertSeries {
            node: event.node.clone(),
            label: event.label(machine.graph()).into(),
            reason: event.reasons.first().cloned().unwrap_or_default(),
            score: event.score.unwrap_or(f64::INFINITY),
        };
        let new = self.log.since(self.shown_count).filter(|alert| alert.event.time + MAX_AGE_TO_HOLD >= self.now);
        show_active_alerts(&self.pipeline, self.log.open().map(series).collect(), new.map(series).collect());
        self.shown_count = self.log.count;
        self.panel.show_alerts(Arc::new(self.log.clone()));
    }
}

fn read_log(whole: &[u8], changes: &[Vec<u8>]) -> Result<AlertLog> {
    let apply = |log: AlertLog, changes: &Vec<u8>| Ok(log.with(saved::read(changes, VERSION)?));
    changes.iter().try_fold(saved::read(whole, VERSION)?, apply)
}

impl Sink for Alerts {
    fn name(&self) -> &'static str {
        "alerts"
    }

    fn restore(&mut self, saved: &[u8], changes: &[Vec<u8>], machine: &Machine) {
        match read_log(saved, changes) {
            Ok(log) => (self.saved, self.log) = (log.clone(), log),
            Err(error) => tracing::warn!("the saved list of recent alerts is not shown: {error}"),
        }
        self.shown_count = self.log.count;
        self.show(machine);
    }

    fn prepare(&mut self, events: &[Event], machine: &Machine) {
        if self.log.add(events, machine) {
            self.unsaved = true;
            self.unshown = true;
        }
    }

    fn is_unsaved(&self) -> bool {
        self.unsaved
    }

    fn save(&mut self) -> Vec<u8> {
        self.unsaved = false;
        self.saved = self.log.clone();
        saved::write(&self.log, VERSION)
    }

    fn save_changes(&mut self) -> Option<Vec<u8>> {
        // An empty log may stand for one that could not be read, and changes to that could not be read either.
        let changes = (self.saved.count > 0).then(|| self.log.changes_since(&self.saved))?;
        self.unsaved = false;
        self.saved = self.log.clone();
        Some(saved::write(&changes, VERSION))
    }

    fn committed(&mut self, _: &[Event], machine: &Machine) {
        self.show(machine);
    }

    fn poll(&mut self, machine: &Machine, now: Time) {
        self.now = now;
        self.show(machine);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn version_1_still_opens_and_a_later_one_is_refused() {
        let saved = include_str!("alerts-v1.json");
        let log: AlertLog = saved::read(saved.as_bytes(), VERSION).unwrap();
        let alert = log.open().next().unwrap();
        assert_eq!((log.count, &*alert.component, alert.event.readings.len()), (7, "28413179-b", 1));
        assert_eq!((&*alert.event.event_id, &*alert.event.trail[0].nodes[0]), ("anomaly+4:28413180-a", "a"));
        let changes = br#"{"version":1,"state":{"count":108,"removed":[7],"changed":[]}}"#;
        let changed = read_log(saved.as_bytes(), &[changes.into()]).unwrap();
        assert_eq!((changed.count, changed.latest().count()), (108, 0));
        let later = saved.replacen(r#""version":1"#, r#""version":2"#, 1);
        assert!(saved::read::<AlertLog>(later.as_bytes(), VERSION).unwrap_err().to_string().contains("format 2"));
    }
}
