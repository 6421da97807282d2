//! The detector as one deterministic state machine: no I/O, no clock and no async.
//!
//! Readings and "time has passed" go in, events come out, and its state can be saved. `detect`,
//! `train`, `run` and `demo` all drive it.

mod layer;
mod outage;
mod recent;
mod restore;
mod save;
mod steps;
mod unknown;
mod view;
mod watch;

#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use view::{LiveComponent, Status};

use crate::engine::alerts::{Alarm, Alert, Policy, Recording};
use crate::engine::components::{Engine, Growth, Keep};
use crate::engine::events::{Encoder, Event};
use crate::engine::health::Feed;
use crate::engine::layers::{Differences, Signal, Unsealed};
use crate::engine::mask::{Baseline, Mask, Masker};
use crate::engine::model::Model;
use crate::engine::saved::Format;
use crate::error::Result;
use crate::types::graph::{EdgeChange, Graph};
use crate::types::reading::Reading;
use crate::types::settings::{Mute, Settings};
use crate::types::time::Layer;

const FORMAT: Format = Format { kind: "checkpoint", version: 2 };

/// Everything from layers to events, for one graph.
pub struct Machine {
    settings: Settings,
    /// The graph as it was given, for starting over under a new model.
    given: Graph,
    graph: Graph,
    model: Option<Arc<Model>>,
    unsealed: Unsealed,
    differences: Differences,
    masker: Masker,
    feed: Feed,
    recent: recent::Recent,
    unknown: unknown::Unknown,
    /// Whether severity is in the signal's own units, because the thresholds come from a model or state of format 1.
    raw_units: bool,
    engine: Engine,
    alarm: Alarm,
    growth: Growth,
    /// The first layer that is not sealed.
    next: Option<Layer>,
    /// The last sealed layer that had a reading.
    last_heard: Option<Layer>,
    unsaved: save::Unsaved,
    steps: steps::Steps,
    /// Counts since it was made, which are for people and are not saved.
    status: Status,
}

impl Machine {
    /// A machine that has seen nothing. With no model, baselines come from the stream itself.
    pub fn new(settings: Settings, graph: Graph, model: Option<Arc<Model>>) -> Result<Self> {
        let Some(model) = model else {
            if settings.auto.threshold && settings.method.preset.is_none() {
                tracing::warn!("--threshold auto has no effect on a stream with no model; give it to `train`");
            }
            let baseline = Baseline::empty(&settings.method);
            let policy = settings.alerts_per_day.map_or(Policy::Off, Policy::recent);
            return Ok(Self::assemble(settings, graph, Arc::new(baseline), None, policy));
        };
        let policy = model.policy(&settings)?;
        Ok(Self::assemble(settings, graph, Arc::clone(&model.baseline), Some(model), policy))
    }

    /// A machine from its parts, for training and for a file that is its own history.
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
            unsealed: Unsealed::new(&settings.method),
            differences: Differences::default(),
            masker: Masker::new(&settings, baseline, &graph.names),
            feed: Feed::default(),
            recent: recent::Recent::default(),
            unknown: unknown::Unknown::default(),
            raw_units: model.as_ref().is_some_and(|model| !model.method.health),
            engine: Engine::new(&settings, keep),
            alarm: Alarm::new(policy),
            growth: Growth::default(),
            next: None,
            last_heard: None,
            unsaved: save::Unsaved::default(),
            steps: steps::Steps::default(),
            status: Status::default(),
            given: graph.clone(),
            graph,
            model,
            settings,
        }
    }

    /// Makes it a machine for a history whose bad readings have been left out, so that it checks no sensor.
    pub fn without_monitor(mut self) -> Self {
        self.masker.monitor = None;
        self
    }

    /// Where it records its findings for calibration, if this is set.
    pub fn recording(&mut self) -> &mut Option<Recording> {
        &mut self.alarm.recording
    }

    /// Goes on under another model, with every open component. On an error nothing changes.
    pub fn swap_model(&mut self, settings: Settings, model: Arc<Model>) -> Result<()> {
        let mut next = Self::new(settings, self.given.clone(), Some(model))?;
        let checkpoint = self.checkpoint(true);
        // That checkpoint is never stored, so the next one must be whole in any case.
        self.steps.abandon();
        next.restore([checkpoint.bytes])?;
        *self = Self { status: std::mem::take(&mut self.status), ..next };
        Ok(())
    }

    /// Replaces the mutes. Alerts that are open stay open.
    pub fn set_mutes(&mut self, mutes: Vec<Mute>) {
        self.settings.mutes = mutes;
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

    /// Takes changes to the graph, which apply when event time reaches them.
    pub fn push_edges(&mut self, changes: &[EdgeChange]) {
        for &change in changes.iter() {
            self.graph.edges.schedule(change);
        }
        if self.steps.is_complete() {
            self.unsaved.edges.extend(changes);
        }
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
        match self.unsealed.seal(layer) {
            Some(signal) => self.seal_with(layer, signal, events),
            None => self.take_silence(layer, first_open.map_or(before, |first| first.min(before)), events),
        }
        true
    }

    /// Seals `layer` with readings that have been gathered elsewhere. The layers before it must be sealed.
    pub fn seal_with(&mut self, layer: Layer, mut signal: Signal, events: &mut Vec<Event>) {
        if self.settings.method.differences {
            self.steps.add_totals(layer, &signal.values);
            self.differences.apply(layer, &mut signal);
        }
        self.take_signal(layer, signal, events);
    }

    /// Like [`Machine::seal_with`], for a signal whose running totals have been made increases already.
    pub fn take_signal(&mut self, layer: Layer, signal: Signal, events: &mut Vec<Event>) {
        let gap = self.last_heard.map_or(0, |last| layer - last - 1);
        if self.masker.is_dead(layer, &signal, gap > 0) {
            self.last_heard.get_or_insert(layer + -1);
            self.take_mask(layer, &Mask::default(), events);
            self.next = Some(layer.next());
            let are_zero = 2 * signal.values.iter().filter(|(_, value)| *value == 0.0).count() > signal.values.len();
            self.report_outage(
                layer.next(),
                if are_zero { "nearly every value has been 0" } else { "no value has changed" },
                events,
            );
            return;
        }
        self.warn_of_other_readings(&signal);
        self.forget_quiet_nodes(layer, &signal);
        self.hear(layer, gap, &signal, events);
        let mask = self.mask(layer, signal);
        self.take_mask(layer, &mask, events);
        self.next = Some(layer.next());
    }

    /// Learns from the signal of `layer`, and judges it.
    fn mask(&mut self, layer: Layer, mut signal: Signal) -> Mask {
        self.steps.add_values(layer, &signal.values);
        let mask = self.masker.mask(layer, &mut signal, &self.graph);
        if self.alarm.policy.watches() {
            self.recent.push(layer, signal.values);
        }
        mask
    }

    /// Seals `layer`, which has no reading, and also those after it and before `until` if nothing can happen in them.
    fn take_silence(&mut self, layer: Layer, until: Layer, events: &mut Vec<Event>) {
        let zeros_end = self.end_of_zeros(layer);
        if !self.engine.is_idle() || (layer < zeros_end && self.masker.silence_can_activate()) {
            let mask = if layer < zeros_end { self.mask(layer, Signal::default()) } else { Mask::default() };
            self.take_mask(layer, &mask, events);
            self.next = Some(layer.next());
        } else {
            let zeros = (until.min(zeros_end) - layer).max(0);
            self.steps.add_silence(layer, zeros);
            self.masker.skip(layer, zeros);
            self.graph.edges.advance_to(self.settings.method.step.start_of(until + -1));
            self.next = Some(until);
        }
        self.report_outage(self.next.unwrap_or(until), outage::NO_READINGS, events);
    }

    /// A model knows only the kind of reading that it was trained on.
    fn warn_of_other_readings(&mut self, signal: &Signal) {
        let Some(model) = self.model.as_ref().filter(|_| !self.status.has_other_readings) else { return };
        let has_values = !model.baseline.is_empty();
        if has_values && !signal.bare.is_empty() && !model.has_bare_readings {
            tracing::warn!(
                "some readings have no value and count as activations, but the model was trained on values; name the column or field of the value, or train again"
            );
        } else if !has_values && !signal.values.is_empty() {
            tracing::warn!(
                "some readings have a value, but the model was trained on readings with none; give --no-value, or train again"
            );
        } else {
            return;
        }
        self.status.has_other_readings = true;
    }

    /// Takes one step towards the end: seals what is open, then closes everything. False when done.
    pub fn finish_next(&mut self, events: &mut Vec<Event>) -> bool {
        if let Some((_, last)) = self.unsealed.range() {
            return self.seal_next(last.next(), events);
        }
        let Some(layer) = self.next.filter(|_| !self.engine.is_idle() || !self.alarm.open.is_empty()) else {
            return false;
        };
        self.alarm.widespread.layers = None;
        self.take_mask(layer, &Mask::default(), events);
        true
    }

    /// After finishing, goes on at a later `layer` as if there had been no time between.
    pub fn skip_to(&mut self, layer: Layer) {
        (self.next, self.last_heard) = (Some(layer), None);
    }

    /// The settings, as a restored state may have changed them.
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
