//! How a pipeline writes to the board.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::alert_log::AlertLog;
use super::board::{Board, MachineInfo, PipelineEntry};
use super::feed::Feed;
use super::health::{Flow, State};
use super::links::PageLinks;
use super::view::{Activity, Live, Map};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::time::Layer;

const PAUSE_WHEN_WATCHED: Duration = Duration::from_millis(200);
const PAUSE_WHEN_UNWATCHED: Duration = Duration::from_secs(2);
const WATCHED_FOR: Duration = Duration::from_secs(10);
/// A pause is at least this many times as long as the snapshot before it took, which keeps
/// snapshots to 2% of the engine's time however large the components are.
const PAUSE_PER_COST: u32 = 50;
/// How often the whole graph is drawn again, since edges may come and go.
const MAP_PERIOD: Duration = Duration::from_secs(5);
const ACTIVITY_SAMPLES: usize = 360;

/// Writes one pipeline's entry, which is removed when the last clone is dropped.
#[derive(Clone)]
pub struct Panel(Arc<Registration>);

struct Registration {
    board: Board,
    name: String,
    owner: u64,
    schedule: Mutex<Schedule>,
}

/// When each thing was last shown, and what the last snapshot cost.
#[derive(Default)]
struct Schedule {
    sample: Option<Update>,
    snapshot: Option<Update>,
    map: Option<Update>,
    cost: Duration,
}

#[derive(Clone, Copy)]
struct Update {
    next_layer: Option<Layer>,
    at: Instant,
}

impl Update {
    fn now(next_layer: Option<Layer>) -> Self {
        Self { next_layer, at: Instant::now() }
    }

    fn is_outdated(self, next_layer: Option<Layer>, pause: Duration) -> bool {
        self.next_layer != next_layer && self.at.elapsed() >= pause
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        self.board.pipelines.remove_if(&self.name, |_, entry| entry.owner == self.owner);
    }
}

/// A number that no panel or revision of this process has had.
fn unique_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Board {
    /// Adds a pipeline in the state `starting`. It replaces any other of that name.
    pub fn add(&self, name: &str) -> Panel {
        let owner = unique_number();
        self.pipelines.insert(name.to_owned(), PipelineEntry { owner, ..PipelineEntry::default() });
        Panel(Arc::new(Registration { board: self.clone(), name: name.to_owned(), owner, schedule: Mutex::default() }))
    }
}

impl Panel {
    /// For messages that link to the page.
    pub fn links(&self) -> PageLinks {
        self.0.board.links.clone()
    }

    fn update<T>(&self, change: impl FnOnce(&mut PipelineEntry) -> T) -> Option<T> {
        let entry = self.0.board.pipelines.get_mut(&self.0.name);
        entry.filter(|entry| entry.owner == self.0.owner).map(|mut entry| change(&mut entry))
    }

    /// Shows its state, and why. Every reader sees `reason`, so it must hold no secret.
    pub fn set_state(&self, state: State, reason: Option<String>) {
        self.update(|entry| {
            (entry.health.state, entry.health.reason) = (state, reason);
            // Another instance has the pipeline. Its alerts would stay open here for ever, and its graph in memory.
            (state == State::Standby && entry.machine.is_some()).then(|| entry.forget_machine())
        });
    }

    /// Shows its counts.
    pub fn set_flow(&self, flow: Flow) {
        self.update(|entry| entry.health.flow = flow);
    }

    /// Shows a machine that is new or restored, or has another model.
    pub fn show_machine(&self, machine: &Machine) {
        let info = Arc::new(MachineInfo {
            graph: machine.graph().clone(),
            method: machine.settings().method.clone(),
            model: machine.model().cloned(),
            patterns: OnceLock::new(),
        });
        self.update(|entry| {
            // The feed holds node ids, which mean nothing among other names.
            if entry.machine.as_ref().is_some_and(|old| !Arc::ptr_eq(&old.graph.names, &info.graph.names)) {
                entry.feed = Feed::default();
            }
            entry.revision = unique_number();
            entry.machine.replace(info)
        });
        *self.schedule() = Schedule::default();
        self.show_live(machine);
    }

    /// Shows the recent alerts.
    pub fn show_alerts(&self, alerts: Arc<AlertLog>) {
        self.update(|entry| {
            entry.alerts_revision = unique_number();
            std::mem::replace(&mut entry.alerts, alerts)
        });
    }

    /// Adds events to the feed. It reads each, and copies the last few.
    pub fn show_events(&self, events: &[Event]) {
        if !events.is_empty() {
            self.update(|entry| entry.feed.add(events));
        }
    }

    /// Shows the open components, if it is time to. Call it often, and also while the stream is quiet.
    pub fn show_live(&self, machine: &Machine) {
        let mut schedule = self.schedule();
        let next_layer = machine.next_layer();
        if schedule.sample.is_none_or(|last| last.is_outdated(next_layer, PAUSE_WHEN_WATCHED)) {
            self.show_activity(machine);
            schedule.sample = Some(Update::now(next_layer));
        }
        let least = PAUSE_WHEN_WATCHED.max(schedule.cost * PAUSE_PER_COST);
        let is_due = |last: Update| {
            last.is_outdated(next_layer, least) && (last.at.elapsed() >= PAUSE_WHEN_UNWATCHED || self.is_watched())
        };
        if !schedule.snapshot.is_none_or(is_due) {
            return;
        }
        let began = Instant::now();
        let lacks_nodes =
            |entry: &mut PipelineEntry| entry.map.as_ref().is_some_and(|map| !map.covers(machine.graph()));
        if schedule.map.is_none_or(|last| last.is_outdated(next_layer, MAP_PERIOD))
            || self.update(lacks_nodes) == Some(true)
        {
            self.show_map(Map::whole(machine.graph()));
            schedule.map = Some(Update::now(next_layer));
        }
        let whole = self.update(|entry| entry.map.is_some()).unwrap_or_default();
        let live = Arc::new(Live::of(machine, whole));
        self.update(|entry| entry.live = live);
        (schedule.snapshot, schedule.cost) = (Some(Update::now(next_layer)), began.elapsed());
    }

    fn schedule(&self) -> MutexGuard<'_, Schedule> {
        self.0.schedule.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_watched(&self) -> bool {
        self.update(|entry| entry.read_at).flatten().is_some_and(|at| at.elapsed() < WATCHED_FOR)
    }

    fn show_activity(&self, machine: &Machine) {
        let Some(layer) = machine.next_layer() else { return };
        let time = machine.settings().method.step.start_of(layer);
        let active_nodes = machine.status().active_nodes;
        self.update(|PipelineEntry { activity, .. }| {
            // Time goes back when a pipeline returns to its last commit.
            activity.retain(|sample| sample.time < time);
            activity.push_back(Activity { time, active_nodes });
            activity.drain(..activity.len().saturating_sub(ACTIVITY_SAMPLES));
        });
    }

    fn show_map(&self, map: Option<Map>) {
        let old = self.update(|entry| entry.map.clone()).flatten();
        if old.as_deref() != map.as_ref() {
            self.update(|entry| (entry.map, entry.revision) = (map.map(Arc::new), unique_number()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::Graph;
    use crate::types::settings::{AlertOptions, MethodOptions};

    #[test]
    fn one_failed_pipeline_fails_readiness_but_not_liveness() {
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
        assert!(names.upgrade().is_some(), "the last snapshot stays through an outage");
        panel.set_state(State::Standby, None);
        let entry = board.read("roads").unwrap();
        assert!(names.upgrade().is_none() && entry.map.is_none() && entry.health.state == State::Standby);
    }

    #[test]
    fn a_replaced_panel_neither_changes_nor_removes_its_successor() {
        let board = Board::default();
        let old = board.add("roads");
        let new = board.add("roads");
        old.set_state(State::Failed, None);
        drop(old);
        assert_eq!(board.read("roads").unwrap().health.state, State::Starting);
        drop(new);
        assert!(board.read("roads").is_none());
    }
}
