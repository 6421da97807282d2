//! One mask to its events: `opened`, then `merged`, then alerts, then `closed`.

use super::Machine;
use crate::engine::alerts::{AlertContext, PatternIndex};
use crate::engine::components::{Growth, Opening, Slot, heaviest};
use crate::engine::events::{Classification, Event, Opened};
use crate::engine::mask::Mask;
use crate::engine::patterns::{Forecast, Nearest};
use crate::types::graph::NodeId;
use crate::types::parallel;
use crate::types::time::Layer;

/// A worker must have this many components to hold against the patterns, to repay its waking.
const COMPONENTS_PER_WORKER: usize = 100;

/// Borrows only the fields that a context holds, which a method could not.
macro_rules! context {
    ($machine:ident, $layer:expr) => {
        AlertContext {
            layer: $layer,
            layers_seen: $machine.masker.layers_seen(),
            settings: &$machine.settings,
            graph: &$machine.graph,
            index: $machine.model.as_ref().map(|model| &model.index),
        }
    };
}

impl Machine {
    pub(super) fn take_mask(&mut self, layer: Layer, mask: &Mask, events: &mut Vec<Event>) {
        self.unsaved.sealed = true;
        self.status.activations += mask.nodes.len() as u64;
        self.alarm.trace(mask, context!(self, layer));
        self.engine.advance(layer, &mask.nodes, &mut self.graph, &mut self.growth);
        let (forecasts, nearest) = self.classify();
        self.report_opened(layer, forecasts, events);
        events.extend(self.growth.retired.iter().map(|&(id, into)| Event::Merged { id, layer, into }));
        for (slot, alert) in self.alarm.judge_open(mask, &self.growth, &self.engine, context!(self, layer)) {
            self.engine.announce(slot);
            events.push(Event::Anomaly(Box::new(alert)));
        }
        self.report_closed(layer, nearest, events);
    }

    /// A forecast for each component that has opened, and the nearest pattern to each that has closed.
    /// With no model there are none.
    fn classify(&self) -> (Vec<Forecast>, Vec<Nearest>) {
        let Some(index) = self.model.as_ref().map(|model| &model.index) else { return Default::default() };
        let Growth { opened, closed, .. } = &self.growth;
        let workers = ((opened.len() + closed.len()) / COMPONENTS_PER_WORKER).clamp(1, self.settings.threads);
        let shares = parallel::run(0..workers, |worker| {
            let share = |len: usize| len * worker / workers..len * (worker + 1) / workers;
            let forecasts = opened[share(opened.len())].iter().map(|Opening { slot, nodes, .. }| {
                self.forecast(index, *slot, nodes, &self.active_among(*slot, nodes))
            });
            let nearest = closed[share(closed.len())].iter().map(|(_, closed)| index.classifier.nearest(&closed.nodes));
            (forecasts.collect::<Vec<_>>(), nearest.collect::<Vec<_>>())
        });
        let (forecasts, nearest): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        (forecasts.into_iter().flatten().collect(), nearest.concat())
    }

    fn report_opened(&self, layer: Layer, forecasts: Vec<Forecast>, events: &mut Vec<Event>) {
        let mut forecasts = forecasts.into_iter();
        events.extend(self.growth.opened.iter().map(|&Opening { slot, id, ref nodes }| {
            let size = self.engine.component(slot).size;
            let forecast = forecasts.next();
            Event::Opened(Opened { id, layer, size, spread: nodes.len(), node: heaviest(nodes), forecast })
        }));
    }

    /// Those of a live component's `nodes` that are active now.
    pub(super) fn active_among(&self, slot: Slot, nodes: &[(NodeId, u32)]) -> Vec<NodeId> {
        nodes.iter().map(|(node, _)| *node).filter(|&node| self.engine.window().handle(node) == Some(slot)).collect()
    }

    pub(super) fn forecast(
        &self,
        index: &PatternIndex,
        slot: Slot,
        nodes: &[(NodeId, u32)],
        active: &[NodeId],
    ) -> Forecast {
        let width = self.engine.component(slot).width();
        Forecast::new(&index.patterns, &index.classifier, nodes, active, width, &self.graph.names)
    }

    fn report_closed(&mut self, layer: Layer, nearest: Vec<Nearest>, events: &mut Vec<Event>) {
        let context = context!(self, layer);
        let mut truncated = Vec::new();
        for (at, (slot, mut closed)) in self.growth.closed.drain(..).enumerate() {
            let nearest = nearest.get(at).copied();
            let (alert, anomalous) = self.alarm.judge_closed(slot, &closed, nearest, context);
            if let Some((peaks, evidence)) = self.peaks.as_mut().zip(self.alarm.evidence.get(slot)) {
                peaks.push((closed.id.layer, evidence.peaks));
            }
            if !self.settings.members {
                closed.members = Vec::new();
            }
            truncated.extend(closed.truncated.then_some(slot));
            events.extend(alert.map(|alert| Event::Anomaly(Box::new(alert))));
            events.push(Event::Closed(closed, nearest.map(|nearest| Classification { nearest, anomalous })));
        }
        self.alarm.release(&self.growth.freed, &truncated);
    }
}
