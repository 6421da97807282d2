//! The table that pipelines write and web handlers read.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use dashmap::DashMap;

use super::alert_log::AlertLog;
use super::feed::Feed;
use super::health::{Health, State};
use super::links::PageLinks;
use super::view::{Activity, Live, Map, PatternView};
use crate::engine::model::Model;
use crate::types::graph::Graph;
use crate::types::settings::Method;

/// What every pipeline of the process has to show. Clones share it.
#[derive(Clone, Default)]
pub struct Board {
    pub(super) pipelines: Arc<DashMap<String, PipelineEntry>>,
    pub(super) links: PageLinks,
}

/// One pipeline. Every part is bounded, and the large ones are shared, so a copy is cheap.
#[derive(Clone, Default)]
pub(super) struct PipelineEntry {
    /// Distinguishes a panel from a later one of the same name.
    pub owner: u64,
    pub health: Health,
    /// `None` until it has a machine, and on standby.
    pub machine: Option<Arc<MachineInfo>>,
    /// The whole graph, if it is small enough to draw.
    pub map: Option<Arc<Map>>,
    /// Changes whenever `machine` or `map` does.
    pub revision: u64,
    pub live: Arc<Live>,
    pub activity: VecDeque<Activity>,
    pub feed: Feed,
    pub alerts: Arc<AlertLog>,
    /// Changes whenever `alerts` does.
    pub alerts_revision: u64,
    /// When somebody last asked for it.
    pub read_at: Option<Instant>,
}

impl PipelineEntry {
    /// Removes all that came from a machine, and returns it to be freed outside the board's lock.
    pub fn forget_machine(&mut self) -> Self {
        let owner = self.owner;
        let mut health = self.health.clone();
        health.flow.lag = None;
        std::mem::replace(self, Self { owner, health, ..Self::default() })
    }
}

/// The parts of a machine that change only with its model.
pub(super) struct MachineInfo {
    pub graph: Graph,
    pub method: Method,
    pub model: Option<Arc<Model>>,
    /// Made by the first handler that needs them.
    pub patterns: OnceLock<Vec<PatternView>>,
}

impl Board {
    pub(super) fn new(links: PageLinks) -> Self {
        Self { links, ..Self::default() }
    }

    /// A copy of one pipeline. Asking makes the pipeline refresh it more often for a while.
    pub(super) fn read(&self, name: &str) -> Option<PipelineEntry> {
        let mut entry = self.pipelines.get_mut(name)?;
        entry.read_at = Some(Instant::now());
        Some(entry.clone())
    }

    /// False only when every pipeline has failed, so that a restart interrupts nothing.
    pub(super) fn is_alive(&self) -> bool {
        self.pipelines.is_empty() || self.pipelines.iter().any(|entry| entry.health.state != State::Failed)
    }

    pub(super) fn is_ready(&self) -> bool {
        !self.pipelines.is_empty() && self.pipelines.iter().all(|entry| entry.health.state.is_ready())
    }
}
