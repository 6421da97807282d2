//! What the statistics of the nodes have been given since the last checkpoint, and its replay.
//!
//! A value changes about 200 bytes of its node's state. So a partial checkpoint holds the value, which takes about
//! ten, and a restore learns from it again. Components and alerts are not replayed: they are saved as they are.

use foldhash::HashMap;

use super::Machine;
use crate::engine::health::{Sensor, SensorState};
use crate::engine::layers::Signal;
use crate::engine::saved::{NameReader, NameWriter, damaged, require};
use crate::error::Result;
use crate::types::graph::NodeId;
use crate::types::time::Layer;
use crate::types::wire::checkpoint::{self, step::Kind};

/// About what a value takes in a checkpoint, with the index of its node.
const VALUE_BYTES: usize = 10;
/// A smaller state is not worth saving whole more often than one of this size.
const LEAST_BYTES: usize = 64 << 10;

enum Step {
    Totals(Layer, Vec<(NodeId, f64)>),
    Values(Layer, Vec<(NodeId, f64)>),
    Silence(Layer, i64),
}

/// The steps since the last checkpoint, for as long as they are smaller than the whole state.
#[derive(Default)]
pub(super) struct Steps {
    /// `None` when the next checkpoint must be full.
    steps: Option<Vec<Step>>,
    bytes: usize,
    /// The size of the last full checkpoint.
    pub full_bytes: usize,
}

impl Steps {
    /// Whether it holds every step since a checkpoint, so that the next can be partial.
    pub fn is_complete(&self) -> bool {
        self.steps.is_some()
    }

    /// Makes the next checkpoint a full one.
    pub fn abandon(&mut self) {
        self.steps = None;
    }

    /// Adds the running totals of a layer, before they become increases.
    pub fn add_totals(&mut self, layer: Layer, totals: &[(NodeId, f64)]) {
        self.add(totals.len(), || Step::Totals(layer, totals.to_vec()));
    }

    /// Adds the values of a layer that is masked.
    pub fn add_values(&mut self, layer: Layer, values: &[(NodeId, f64)]) {
        self.add(values.len(), || Step::Values(layer, values.to_vec()));
    }

    /// Adds silent layers that are skipped.
    pub fn add_silence(&mut self, first: Layer, count: i64) {
        self.add(0, || Step::Silence(first, count));
    }

    fn add(&mut self, values: usize, step: impl FnOnce() -> Step) {
        let Some(steps) = &mut self.steps else { return };
        self.bytes += VALUE_BYTES * (values + 1);
        if self.bytes > self.full_bytes.max(LEAST_BYTES) { self.abandon() } else { steps.push(step()) }
    }

    /// The steps for a checkpoint, which has none if it is `full`. The next steps follow that checkpoint.
    pub fn take(&mut self, full: bool, nodes: &mut NameWriter) -> Vec<checkpoint::Step> {
        self.bytes = 0;
        let steps = self.steps.replace(Vec::new()).filter(|_| !full).unwrap_or_default();
        let kind = |step| match step {
            Step::Totals(layer, totals) => Kind::Totals(save_values(layer, &totals, nodes)),
            Step::Values(layer, values) => Kind::Values(save_values(layer, &values, nodes)),
            Step::Silence(first, count) => {
                Kind::Silence(checkpoint::Silence { first_layer: first.0, layers: count.unsigned_abs() })
            }
        };
        steps.into_iter().map(kind).map(|kind| checkpoint::Step { kind: Some(kind) }).collect()
    }
}

pub(super) fn save_values(layer: Layer, values: &[(NodeId, f64)], nodes: &mut NameWriter) -> checkpoint::Values {
    checkpoint::Values {
        layer: layer.0,
        nodes: nodes.indexes(values.iter().map(|value| value.0)),
        values: values.iter().map(|value| value.1).collect(),
    }
}

/// The layer, and its values by the ids of today's graph.
pub(super) fn restore_values(saved: &checkpoint::Values, nodes: &NameReader) -> Result<(Layer, Signal)> {
    let mut values = nodes.paired(&saved.nodes, &saved.values)?;
    values.sort_unstable_by_key(|value| value.0);
    require(values.is_sorted_by(|a, b| a.0 < b.0) && saved.values.iter().all(|value| value.is_finite()), "its values")?;
    Ok((Layer(saved.layer), Signal { values, ..Signal::default() }))
}

impl Machine {
    /// Gives the statistics of the nodes what they were given between two checkpoints.
    pub(super) fn replay(&mut self, steps: &[checkpoint::Step], nodes: &NameReader) -> Result<()> {
        for step in steps {
            match step.kind.as_ref().ok_or_else(|| damaged("a step is of no known kind"))? {
                Kind::Totals(totals) => {
                    let (layer, mut signal) = restore_values(totals, nodes)?;
                    self.differences.apply(layer, &mut signal);
                }
                Kind::Values(values) => {
                    let (layer, signal) = restore_values(values, nodes)?;
                    self.graph.edges.advance_to(self.settings.method.step.start_of(layer + -1));
                    self.mask(layer, signal);
                }
                Kind::Silence(silence) => {
                    let count = silence.layers.min(self.settings.max_width.into());
                    self.masker.skip(Layer(silence.first_layer), count.cast_signed());
                }
            }
        }
        Ok(())
    }

    /// Leaves each sensor in the state that events last `reported`. Under another model or graph a replay may have
    /// come to another, which the next layers then find again and report.
    pub(super) fn keep_reported_states(&mut self, reported: &HashMap<NodeId, SensorState>) {
        let Some(monitor) = &mut self.masker.monitor else { return };
        for change in monitor.changes.drain(..) {
            monitor.sensors.entry(change.node, Sensor::default).state =
                reported.get(&change.node).copied().unwrap_or_default();
        }
    }
}
