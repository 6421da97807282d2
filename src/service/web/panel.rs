//! One pipeline's place on the board.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::board::{Board, Shown, Subject};
use super::health::{Flow, State};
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
const MAP_LIFE: Duration = Duration::from_secs(5);
const ACTIVITY_SAMPLES: usize = 360;

/// The engine's way to show a pipeline, which leaves the board when the last clone is dropped.
#[derive(Clone)]
pub struct Panel(Arc<Place>);

struct Place {
    board: Board,
    name: String,
    owner: u64,
    pace: Mutex<Pace>,
}

/// When each thing was last shown, and what the last snapshot cost.
#[derive(Default)]
struct Pace {
    sample: Option<Done>,
    snapshot: Option<Done>,
    map: Option<Done>,
    cost: Duration,
}

#[derive(Clone, Copy)]
struct Done {
    next_layer: Option<Layer>,
    at: Instant,
}

impl Done {
    fn now(next_layer: Option<Layer>) -> Self {
        Self { next_layer, at: Instant::now() }
    }

    fn is_behind(self, next_layer: Option<Layer>, pause: Duration) -> bool {
        self.next_layer != next_layer && self.at.elapsed() >= pause
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.board.pipelines.remove_if(&self.name, |_, shown| shown.owner == self.owner);
    }
}

/// A number that no panel or revision of this process has had.
fn fresh_number() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Panel {
    pub(super) fn new(board: Board, name: &str) -> Self {
        let owner = fresh_number();
        board.pipelines.insert(name.to_owned(), Shown { owner, ..Shown::default() });
        Self(Arc::new(Place { board, name: name.to_owned(), owner, pace: Mutex::default() }))
    }

    fn update<T>(&self, change: impl FnOnce(&mut Shown) -> T) -> Option<T> {
        let shown = self.0.board.pipelines.get_mut(&self.0.name);
        shown.filter(|shown| shown.owner == self.0.owner).map(|mut shown| change(&mut shown))
    }

    /// Shows its state, and why. Every reader sees `reason`, so it must hold no secret.
    pub fn set_state(&self, state: State, reason: Option<String>) {
        self.update(|shown| {
            (shown.health.state, shown.health.reason) = (state, reason);
            // Another instance has the pipeline. Its alerts would stay open here for ever, and its graph in memory.
            (state == State::Standby && shown.subject.is_some()).then(|| shown.forget_machine())
        });
    }

    /// Shows its counts.
    pub fn set_flow(&self, flow: Flow) {
        self.update(|shown| shown.health.flow = flow);
    }

    /// Shows a machine that is new or restored, or has another model.
    pub fn show_machine(&self, machine: &Machine) {
        let subject = Arc::new(Subject {
            graph: machine.graph().clone(),
            method: machine.settings().method.clone(),
            model: machine.model().cloned(),
            patterns: OnceLock::new(),
        });
        self.update(|shown| {
            // The feed holds node ids, which mean nothing among other names.
            if shown.subject.as_ref().is_some_and(|old| !Arc::ptr_eq(&old.graph.names, &subject.graph.names)) {
                shown.feed.clear();
            }
            shown.revision = fresh_number();
            shown.subject.replace(subject)
        });
        *self.pace() = Pace::default();
        self.show_live(machine);
    }

    /// Adds events to the feed. Costs a look at each, and a copy of the last few.
    pub fn show_events(&self, events: &[Event]) {
        if !events.is_empty() {
            self.update(|shown| shown.feed.add(events));
        }
    }

    /// Shows the open components, if it is time to. Call it often, and also while the stream is quiet.
    pub fn show_live(&self, machine: &Machine) {
        let mut pace = self.pace();
        let next_layer = machine.next_layer();
        if pace.sample.is_none_or(|last| last.is_behind(next_layer, PAUSE_WHEN_WATCHED)) {
            self.show_activity(machine);
            pace.sample = Some(Done::now(next_layer));
        }
        let least = PAUSE_WHEN_WATCHED.max(pace.cost * PAUSE_PER_COST);
        let is_due = |last: Done| {
            last.is_behind(next_layer, least) && (last.at.elapsed() >= PAUSE_WHEN_UNWATCHED || self.is_watched())
        };
        if !pace.snapshot.is_none_or(is_due) {
            return;
        }
        let began = Instant::now();
        let lacks_nodes = |shown: &mut Shown| shown.map.as_ref().is_some_and(|map| !map.covers(machine.graph()));
        if pace.map.is_none_or(|last| last.is_behind(next_layer, MAP_LIFE)) || self.update(lacks_nodes) == Some(true) {
            self.show_map(Map::whole(machine.graph()));
            pace.map = Some(Done::now(next_layer));
        }
        let whole = self.update(|shown| shown.map.is_some()).unwrap_or_default();
        let live = Arc::new(Live::of(machine, whole));
        self.update(|shown| shown.live = live);
        (pace.snapshot, pace.cost) = (Some(Done::now(next_layer)), began.elapsed());
    }

    fn pace(&self) -> MutexGuard<'_, Pace> {
        self.0.pace.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_watched(&self) -> bool {
        self.update(|shown| shown.looked_at).flatten().is_some_and(|at| at.elapsed() < WATCHED_FOR)
    }

    fn show_activity(&self, machine: &Machine) {
        let Some(layer) = machine.next_layer() else { return };
        let time = machine.settings().method.step.start_of(layer);
        let active_nodes = machine.status().active_nodes;
        self.update(|Shown { activity, .. }| {
            // Time goes back when a pipeline returns to its last commit.
            activity.retain(|sample| sample.time < time);
            activity.push_back(Activity { time, active_nodes });
            activity.drain(..activity.len().saturating_sub(ACTIVITY_SAMPLES));
        });
    }

    fn show_map(&self, map: Option<Map>) {
        let old = self.update(|shown| shown.map.clone()).flatten();
        if old.as_deref() != map.as_ref() {
            self.update(|shown| (shown.map, shown.revision) = (map.map(Arc::new), fresh_number()));
        }
    }
}
