//! The layers of a stream that are still open, and what a checkpoint has yet to see of them.

use std::collections::BTreeMap;

use super::{Aggregator, OpenLayer, Signal};
use crate::types::reading::Reading;
use crate::types::settings::{Aggregate, Method};
use crate::types::time::{Layer, Span, Step};

/// Logs are folded when they have doubled, but not below this length.
const LEAST_TO_FOLD: usize = 1 << 16;

#[derive(Default)]
struct Entry {
    log: OpenLayer,
    /// The log's length after its last fold.
    folded: usize,
    /// How many bare readings, cells and sightings are saved; `None` after a fold rewrote them.
    saved: Option<[usize; 3]>,
}

/// Memory is proportional to the nodes that report in each open layer, however often they do.
pub struct Unsealed {
    step: Step,
    tolerance: Span,
    aggregate: Aggregate,
    layers: BTreeMap<Layer, Entry>,
    aggregator: Aggregator,
}

/// Cuts `readings` into stretches that share a layer, with one division for each.
fn by_layer(step: Step, tolerance: Span, mut readings: &[Reading]) -> impl Iterator<Item = (Layer, &[Reading])> {
    std::iter::from_fn(move || {
        let layer = step.layer_of(readings.first()?.time + tolerance);
        let times = step.start_of(layer) - tolerance..step.end_of(layer) - tolerance;
        let len = readings.iter().position(|reading| !times.contains(&reading.time)).unwrap_or(readings.len());
        Some((layer, readings.split_off(..len.max(1))?))
    })
}

impl Unsealed {
    /// No layers yet.
    pub fn new(method: &Method) -> Self {
        let Method { step, tolerance, aggregate, .. } = *method;
        Self { step, tolerance, aggregate, layers: BTreeMap::new(), aggregator: Aggregator::new(aggregate) }
    }

    /// Adds the readings from layer `earliest` on, and returns how many were before it.
    pub fn push(&mut self, readings: &[Reading], origin: u32, earliest: Option<Layer>) -> usize {
        let mut late = 0;
        for (layer, readings) in by_layer(self.step, self.tolerance, readings) {
            if Some(layer) < earliest {
                late += readings.len();
                continue;
            }
            let entry = self.layers.entry(layer).or_default();
            entry.log.extend(self.aggregate, readings, origin);
            if entry.log.entries() > LEAST_TO_FOLD.max(2 * entry.folded) {
                self.aggregator.fold(&mut entry.log);
                (entry.folded, entry.saved) = (entry.log.entries(), None);
            }
        }
        late
    }

    /// Adds a log to its layer or, with `whole`, puts it in the place of what was there.
    pub fn adopt(&mut self, layer: Layer, log: OpenLayer, whole: bool) {
        let entry = self.layers.entry(layer).or_default();
        if whole {
            *entry = Entry::default();
        }
        entry.log.append(log);
    }

    /// The earliest and the latest open layer.
    pub fn range(&self) -> Option<(Layer, Layer)> {
        Some((*self.layers.first_key_value()?.0, *self.layers.last_key_value()?.0))
    }

    /// How many layers are open.
    pub fn count(&self) -> usize {
        self.layers.len()
    }

    /// Removes `layer` and gives its signal, if it has readings.
    pub fn seal(&mut self, layer: Layer) -> Option<Signal> {
        self.layers.remove(&layer).map(|entry| self.aggregator.seal(entry.log))
    }

    /// Forgets the layers before `layer`.
    pub fn drop_before(&mut self, layer: Layer) {
        self.layers = self.layers.split_off(&layer);
    }

    /// What to give [`Unsealed::adopt`] to follow the changes since the last call, or with `all`
    /// to rebuild everything.
    pub fn take_unsaved(&mut self, all: bool) -> Vec<(Layer, OpenLayer, bool)> {
        let unsaved = self.layers.iter_mut().filter_map(|(&layer, Entry { log, saved, .. })| {
            let before = saved.replace([log.bare.len(), log.cells.len(), log.sightings.len()]).filter(|_| !all);
            let [bare, cells, sightings] = before.unwrap_or_default();
            let fresh = OpenLayer {
                bare: log.bare[bare..].to_vec(),
                cells: log.cells[cells..].to_vec(),
                sightings: log.sightings[sightings..].to_vec(),
            };
            (fresh.entries() > 0).then_some((layer, fresh, before.is_none()))
        });
        unsaved.collect()
    }
}
