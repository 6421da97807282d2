//! One pipeline's place on the board.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::board::{Board, Shown, Subject};
use super::health::{Flow, State};
use super::view::{Activity, Live, Map};
use crate::events::Event;
use crate::machine::Machine;
use crate::time::Layer;

const PAUSE_WHEN_WATCHED: Duration = Duration::from_millis(200);
const PAUSE_WHEN_UNWATCHED: Duration = Duration::from_secs(2);
const WATCHED_FOR: Duration = Duration::from_secs(10);
/// A pause is at least this many times as long as the snapshot before it took, which keeps
/// snapshots to 2% of the engine's time however large the components are.
const PAUSE_PER_COST: u32 = 50;
/// How often the whole graph is drawn again, since edges and nodes may come and go.
const MAP_LIFE: Duration = Duration::from_secs(5);
const ACTIVITY_SAMPLES: usize = 360;

/// The engine's way to show a pipeline, which leaves the board when the last clone is dropped.
#[derive(Clone)]
pub struct Panel(Arc<Place>);

struct Place {
    board: Board,
    name: String,
    owner: u64,
    last: Mutex<Option<Snapshot>>,
}

#[derive(Clone, Copy)]
struct Snapshot {
    next_layer: Option<Layer>,
    taken: Instant,
    cost: Duration,
    mapped: Instant,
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
        Self(Arc::new(Place { board, name: name.to_owned(), owner, last: Mutex::default() }))
    }

    fn update<T>(&self, change: impl FnOnce(&mut Shown) -> T) -> Option<T> {
        let shown = self.0.board.pipelines.get_mut(&self.0.name);
        shown.filter(|shown| shown.owner == self.0.owner).map(|mut shown| change(&mut shown))
    }

    /// Shows its state, and why. Every reader sees `reason`, so it must hold no secret.
    pub fn set_state(&self, state: State, reason: Option<String>) {
        self.update(|shown| (shown.health.state, shown.health.reason) = (state, reason));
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
        let old = self.update(|shown| {
            shown.revision = fresh_number();
            shown.subject.replace(Arc::clone(&subject))
        });
        // The feed holds node ids, which mean nothing among other names.
        if old.flatten().is_some_and(|old| !Arc::ptr_eq(&old.graph.names, &subject.graph.names)) {
            self.update(|shown| shown.feed.clear());
        }
        *self.0.last.lock().unwrap_or_else(PoisonError::into_inner) = None;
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
        let mut last = self.0.last.lock().unwrap_or_else(PoisonError::into_inner);
        let next_layer = machine.next_layer();
        if last.is_some_and(|last| last.next_layer == next_layer || !self.is_due(last)) {
            return;
        }
        let began = Instant::now();
        let mapped = last.map(|last| last.mapped).filter(|mapped| mapped.elapsed() < MAP_LIFE);
        if mapped.is_none() {
            self.show_map(Map::whole(machine.graph()));
        }
        let whole = self.update(|shown| shown.map.is_some()).unwrap_or_default();
        let live = Arc::new(Live::of(machine, whole));
        self.update(|shown| {
            if let Some(time) = live.time {
                shown.activity.retain(|sample| sample.time < time);
                shown.activity.push_back(Activity { time, active_nodes: live.active_nodes });
                shown.activity.drain(..shown.activity.len().saturating_sub(ACTIVITY_SAMPLES));
            }
            shown.live = live;
        });
        *last = Some(Snapshot {
            next_layer,
            taken: Instant::now(),
            cost: began.elapsed(),
            mapped: mapped.unwrap_or(began),
        });
    }

    fn is_due(&self, last: Snapshot) -> bool {
        let watched = || self.update(|shown| shown.looked_at).flatten().is_some_and(|at| at.elapsed() < WATCHED_FOR);
        let paused = last.taken.elapsed();
        paused >= PAUSE_WHEN_WATCHED.max(last.cost * PAUSE_PER_COST) && (paused >= PAUSE_WHEN_UNWATCHED || watched())
    }

    fn show_map(&self, map: Option<Map>) {
        let old = self.update(|shown| shown.map.clone()).flatten();
        if old.as_deref() != map.as_ref() {
            self.update(|shown| (shown.map, shown.revision) = (map.map(Arc::new), fresh_number()));
        }
    }
}
