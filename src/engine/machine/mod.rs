//! The detector as one deterministic state machine: no I/O, no clock and no async.
//!
//! Readings and "time has passed" go in, events come out, and its state can be saved. `detect`,
//! `train`, `run` and `demo` all drive it.

mod layer;
mod restore;
mod save;
mod view;

#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use view::{LiveComponent, Status};

use crate::engine::alerts::{Alarm, Alert, Measures, Policy};
use crate::engine::components::{Engine, Growth, Keep};
use crate::engine::events::{Encoder, Event};
use crate::engine::layers::{OpenLayer, Unsealed};
use crate::engine::mask::{Baseline, Mask, Masker};
use crate::engine::model::Model;
use crate::engine::saved::Format;
use crate::error::Result;
use crate::types::graph::{EdgeChange, Graph};
use crate::types::reading::Reading;
use crate::types::settings::Settings;
use crate::types::time::Layer;

const FORMAT: Format = Format { kind: "checkpoint", version: 1 };

/// Everything from layers to events, for one graph.
pub struct Machine {
    settings: Settings,
    /// The graph as it was given, for starting over under a new model.
    given: Graph,
    graph: Graph,
    model: Option<Arc<Model>>,
    unsealed: Unsealed,
    masker: Masker,
    engine: Engine,
    alarm: Alarm,
    growth: Growth,
    /// The first layer that is not sealed.
    next: Option<Layer>,
    /// The last sealed layer that had a reading.
    last_heard: Option<Layer>,
    unsaved: save::Unsaved,
    /// Counts since it was made, which are for people and are not saved.
    status: Status,
    /// For calibration: the first layer and the peaks of each closed component.
    peaks: Option<Vec<(Layer, Measures<f64>)>>,
}

impl Machine {
    /// A machine that has seen nothing. With no model, baselines come from the stream itself.
    pub fn new(settings: Settings, graph: Graph, model: Option<Arc<Model>>) -> Result<Self> {
        let Some(model) = model else {
            let baseline = Baseline::empty(&settings.method);
            return Ok(Self::with_baseline(settings, graph, Arc::new(baseline)));
        };
        let policy = model.policy(&settings)?;
        Ok(Self::assemble(settings, graph, Arc::clone(&model.baseline), Some(model), policy))
    }

    /// A machine with no model, whose baselines are known all the same.
    pub fn with_baseline(settings: Settings, graph: Graph, baseline: Arc<Baseline>) -> Self {
        let policy = settings.alerts_per_day.map_or(Policy::Off, Policy::recent);
        Self::assemble(settings, graph, baseline, None, policy)
    }

    /// A machine from its parts, for training, which tries one policy after another.
    pub fn assemble(
        settings: Settings,
        graph: Graph,
        baseline: Arc<Baseline>,
        model: Option<Arc<Model>>,
        policy: Policy,
    ) -> Self {
        let keep = match (settings.members, &policy) {
            (true, _) => Keep::All,
            (false, Policy::Off) => Keep::Nothing,
            (false, _) => Keep::Latest(Alert::TRAIL),
        };
        graph.names.limit_unknown(settings.max_unknown_nodes);
        Self {
            unsealed: Unsealed::new(settings.method.step, settings.method.aggregate),
            masker: Masker::new(&settings, baseline),
            engine: Engine::new(&settings, keep),
            alarm: Alarm::new(policy),
            growth: Growth::default(),
            next: None,
            last_heard: None,
            unsaved: save::Unsaved::default(),
            status: Status::default(),
            peaks: None,
            given: graph.clone(),
            graph,
            model,
            settings,
        }
    }

    /// Goes on under another model, with every open component. On an error nothing changes.
    pub fn swap_model(&mut self, settings: Settings, model: Arc<Model>) -> Result<()> {
        let mut next = Self::new(settings, self.given.clone(), Some(model))?;
        let checkpoint = self.checkpoint(true);
        // That checkpoint is never stored, so the next one must be whole in any case.
        self.unsaved = save::Unsaved::default();
        next.restore([checkpoint.bytes])?;
        *self = Self { status: std::mem::take(&mut self.status), ..next };
        Ok(())
    }

    /// Takes readings of unsealed layers in any order, and returns how many were too late for that.
    ///
    /// `origin` numbers their partition. It breaks ties for `--aggregate last`, so that the way
    /// partitions interleave never shows.
    pub fn push(&mut self, readings: &[Reading], origin: u32) -> usize {
        let in_graph = self.graph.names.in_graph();
        self.status.unknown_readings +=
            readings.iter().filter(|reading| reading.node.index() >= in_graph).count() as u64;
        self.unsealed.push(readings, origin, self.next)
    }

    /// Takes the readings of a layer that is not sealed, already gathered.
    pub fn push_layer(&mut self, layer: Layer, readings: OpenLayer) {
        self.unsealed.adopt(layer, readings, false);
    }

    /// Takes changes to the graph, which apply when event time reaches them.
    pub fn push_edges(&mut self, changes: &[EdgeChange]) {
        for &change in changes.iter() {
            self.graph.edges.schedule(change);
        }
        self.unsaved.add_edges(changes);
    }

    /// The first layer that is not sealed, once any is.
    pub fn next_layer(&self) -> Option<Layer> {
        self.next
    }

    /// The earliest and the latest layer that has readings and is not sealed.
    #[cfg(feature = "internals")]
    pub fn open_range(&self) -> Option<(Layer, Layer)> {
        self.unsealed.range()
    }

    /// Seals the next layer, or the next gap, before `before`. False when there was none left.
    ///
    /// Events depend on the readings alone, not on the strides in which time is moved on.
    pub fn seal_next(&mut self, before: Layer, events: &mut Vec<Event>) -> bool {
        let first_open = self.unsealed.range().map(|(first, _)| first);
        let due = if self.last_heard.is_some() { self.next } else { first_open };
        let Some(layer) = due.filter(|&layer| layer < before) else {
            self.next = self.next.max(Some(before));
            return false;
        };
        let signal = self.unsealed.seal(layer);
        if signal.is_some() {
            self.last_heard = Some(layer);
        }
        // Total silence for longer than any component may last is an outage, not a run of zeros.
        let outage = self.last_heard.unwrap_or(layer) + i64::from(self.settings.max_width) + 1;
        let may_activate = signal.is_some() || (layer < outage && self.masker.silence_can_activate());
        if may_activate || !self.engine.is_idle() {
            let mask = if layer < outage {
                self.masker.mask(layer, signal.unwrap_or_default(), &self.graph.names)
            } else {
                Mask::default()
            };
            self.take_mask(layer, &mask, events);
            self.next = Some(layer.next());
        } else {
            let until = first_open.map_or(before, |first| first.min(before));
            self.masker.skip(layer, (until.min(outage) - layer).max(0));
            self.graph.edges.advance_to(self.settings.method.step.start_of(until + -1));
            self.next = Some(until);
        }
        true
    }

    /// Says that by the clock no reading has come for the layers before `before`. It seals nothing, so that a
    /// backlog is not late. True if that raised the alert of an outage.
    pub fn note_silence(&mut self, _before: Layer, _events: &mut Vec<Event>) -> bool {
        false
    }

    /// Takes one step towards the end: seals what is open, then closes everything. False when done.
    pub fn finish_next(&mut self, events: &mut Vec<Event>) -> bool {
        if let Some((_, last)) = self.unsealed.range() {
            return self.seal_next(last.next(), events);
        }
        let Some(layer) = self.next.filter(|_| !self.engine.is_idle()) else { return false };
        self.take_mask(layer, &Mask::default(), events);
        true
    }

    /// After finishing, goes on at a later `layer` as if there had been no time between.
    pub fn skip_to(&mut self, layer: Layer) {
        (self.next, self.last_heard) = (Some(layer), None);
    }

    /// Keeps the peaks of each component that closes from now on.
    pub fn keep_peaks(&mut self) {
        self.peaks = Some(Vec::new());
    }

    /// The first layer and the peaks of each component that has closed since [`Machine::keep_peaks`].
    pub fn take_peaks(&mut self) -> Vec<(Layer, Measures<f64>)> {
        self.peaks.take().unwrap_or_default()
    }

    /// Its settings.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Its graph, with the edges of the latest sealed layer.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Its model, if it has one.
    pub fn model(&self) -> Option<&Arc<Model>> {
        self.model.as_ref()
    }

    /// An encoder for its events.
    pub fn encoder(&self) -> Encoder {
        Encoder::new(Arc::clone(&self.graph.names), self.settings.method.step)
    }
}
