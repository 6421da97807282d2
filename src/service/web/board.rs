//! The table that engines write and web handlers read.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use dashmap::DashMap;

use super::feed::Feed;
use super::health::{Health, State};
use super::panel::Panel;
use super::view::{Activity, Live, Map, PatternView};
use crate::engine::model::Model;
use crate::types::graph::Graph;
use crate::types::settings::Method;

/// What every pipeline of the process has to show. Clones share it.
#[derive(Clone, Default)]
pub struct Board {
    pub(super) pipelines: Arc<DashMap<String, Shown>>,
}

/// One pipeline. Every part is bounded, and the large ones are shared, so a copy is cheap.
#[derive(Clone, Default)]
pub(super) struct Shown {
    /// Tells a panel from a later one of the same name.
    pub owner: u64,
    pub health: Health,
    /// `None` until it has a machine, and on standby.
    pub subject: Option<Arc<Subject>>,
    /// The whole graph, if it is small enough to draw.
    pub map: Option<Arc<Map>>,
    /// Changes whenever `subject` or `map` does.
    pub revision: u64,
    pub live: Arc<Live>,
    pub activity: VecDeque<Activity>,
    pub feed: Feed,
    /// When somebody last asked for it.
    pub looked_at: Option<Instant>,
}

impl Shown {
    /// Takes down all that came from a machine, and returns it to be freed outside the board's lock.
    pub fn forget_machine(&mut self) -> Self {
        let owner = self.owner;
        let mut health = self.health.clone();
        let mut feed = std::mem::take(&mut self.feed);
        health.flow.lag = None;
        feed.clear();
        std::mem::replace(self, Self { owner, health, feed, ..Self::default() })
    }
}

/// The parts of a machine that change only with its model.
pub(super) struct Subject {
    pub graph: Graph,
    pub method: Method,
    pub model: Option<Arc<Model>>,
    /// Made by the first handler that needs them.
    pub patterns: OnceLock<Vec<PatternView>>,
}

impl Board {
    /// Puts up a pipeline, as starting. It takes the place of any other of that name.
    pub fn add(&self, name: &str) -> Panel {
        Panel::new(self.clone(), name)
    }

    /// A copy of one pipeline. Asking makes its engine refresh it more often for a while.
    pub(super) fn look_at(&self, name: &str) -> Option<Shown> {
        let mut shown = self.pipelines.get_mut(name)?;
        shown.looked_at = Some(Instant::now());
        Some(shown.clone())
    }

    /// False only when nothing is left that a restart could disturb.
    pub(super) fn is_alive(&self) -> bool {
        self.pipelines.is_empty() || self.pipelines.iter().any(|shown| shown.health.state != State::Failed)
    }

    pub(super) fn is_ready(&self) -> bool {
        !self.pipelines.is_empty() && self.pipelines.iter().all(|shown| shown.health.state.is_ready())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::machine::Machine;
    use crate::types::settings::{AlertOptions, MethodOptions};

    #[test]
    fn one_failed_pipeline_spoils_readiness_but_not_liveness() {
        let board = Board::default();
        let probes = || (board.is_alive(), board.is_ready());
        assert_eq!(probes(), (true, false));
        let first = board.add("first");
        let second = board.add("second");
        first.set_state(State::Running, None);
        assert_eq!(probes(), (true, false));
        second.set_state(State::Standby, None);
        assert_eq!(probes(), (true, true));
        second.set_state(State::Failed, None);
        assert_eq!(probes(), (true, false));
        drop(first);
        assert_eq!(probes(), (false, false));
    }

    #[test]
    fn a_pipeline_that_goes_to_another_instance_leaves_no_graph_behind() {
        let method = MethodOptions { step: "1m".parse().ok(), ..MethodOptions::default() };
        let settings = method.resolve(&AlertOptions::default(), None).unwrap();
        let graph = Graph::from_pairs([("a", "b")], false).unwrap();
        let names = Arc::downgrade(&graph.names);
        let board = Board::default();
        let panel = board.add("roads");
        panel.show_machine(&Machine::new(settings, graph, None).unwrap());
        panel.set_state(State::Retrying, None);
        assert!(names.upgrade().is_some(), "the last picture stays through an outage");
        panel.set_state(State::Standby, None);
        let shown = board.look_at("roads").unwrap();
        assert!(names.upgrade().is_none() && shown.map.is_none() && shown.health.state == State::Standby);
    }

    #[test]
    fn a_replaced_panel_neither_changes_nor_removes_its_successor() {
        let board = Board::default();
        let old = board.add("roads");
        let new = board.add("roads");
        old.set_state(State::Failed, None);
        drop(old);
        assert_eq!(board.look_at("roads").unwrap().health.state, State::Starting);
        drop(new);
        assert!(board.look_at("roads").is_none());
    }
}
