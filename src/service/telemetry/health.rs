//! Whether a pipeline is healthy, kept the same in the log, the probes and the metrics.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use metrics::Gauge;

use super::catalogue::gauge;
use crate::service::web::{Panel, State};

/// Something that is wrong with a pipeline that runs all the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    /// Its brokers do not answer.
    Brokers,
    /// The Schema Registry does not, so a record has to wait.
    Registry,
    /// Too many records are dead letters.
    Flood,
}

/// One pipeline's health. Clones share it, so another thread can report while the pipeline's own is blocked.
#[derive(Clone)]
pub struct Health {
    panel: Panel,
    ready: Gauge,
    condition: Arc<Mutex<Condition>>,
}

#[derive(Default)]
struct Condition {
    state: State,
    reason: Option<String>,
    concerns: BTreeMap<Concern, String>,
}

impl Health {
    pub(super) fn new(name: &str, panel: Panel) -> Self {
        Self { panel, ready: gauge("pipeline_ready", name), condition: Arc::default() }
    }

    /// Moves the pipeline to another state, with no concerns. A reason is logged unless it is a repeat.
    pub fn enter(&self, state: State, reason: Option<String>) {
        let mut condition = self.lock();
        match reason.as_ref().filter(|_| reason != condition.reason) {
            Some(reason) if state == State::Failed => tracing::error!("{reason}"),
            Some(reason) => tracing::warn!("{reason}; trying again"),
            None => {}
        }
        *condition = Condition { state, reason, ..Condition::default() };
        self.show(&condition);
    }

    /// Raises a concern, or with `None` drops it.
    pub fn set(&self, concern: Concern, why: Option<String>) {
        let mut condition = self.lock();
        match (condition.concerns.remove(&concern), &why) {
            (None, None) => return,
            (None, Some(why)) => tracing::warn!("{why}"),
            (Some(was), None) => tracing::info!("resolved: {was}"),
            (Some(_), Some(_)) => {}
        }
        condition.concerns.extend(why.map(|why| (concern, why)));
        self.show(&condition);
    }

    fn show(&self, condition: &Condition) {
        let (state, reason) = match (condition.state, condition.concerns.values().next()) {
            (State::Running, Some(why)) => (State::Retrying, Some(why.clone())),
            (state, _) => (state, condition.reason.clone()),
        };
        self.ready.set(u8::from(state.is_ready()));
        self.panel.set_state(state, reason);
    }

    fn lock(&self) -> MutexGuard<'_, Condition> {
        self.condition.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
