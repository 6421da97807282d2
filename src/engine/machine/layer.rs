//! One mask to its events: `opened`, then `merged`, then alerts, then `closed`.

use super::Machine;
use crate::engine::alerts::{Known, Scene};
use crate::engine::components::{Growth, Opening, Slot, heaviest};
use crate::engine::events::{Event, Opened, Verdict};
use crate::engine::mask::Mask;
use crate::engine::patterns::{Forecast, Nearest};
use crate::types::graph::NodeId;
use crate::types::parallel;
use crate::types::time::Layer;

/// A worker must have this many components to hold against the patterns, to repay its waking.
const COMPONENTS_PER_WORKER: usize = 100;

/// Borrows only the fields that a scene holds, which a method could not.
macro_rules! scene {
    ($machine:ident, $layer:expr) => {
        Scene {
            layer: $layer,
            layers_seen: $machine.masker.layers_seen(),
            settings: &$machine.settings,
            graph: &$machine.graph,
            known: $machine.model.as_ref().map(|model| &model.known),
        }
    };
}

impl Machine {
    pub(super) fn take_mask(&mut self, layer: Layer, mask: &Mask, events: &mut Vec<Event>) {
        self.unsaved.sealed = true;
        self.status.activations += mask.nodes.len() as u64;
        self.alarm.trace(mask, scene!(self, layer));
        self.engine.advance(layer, &mask.nodes, &mut self.graph, &mut self.growth);
        let (forecasts, nearest) = self.classify();
        self.report_opened(layer, forecasts, events);
        events.extend(self.growth.retired.iter().map(|&(id, into)| Event::Merged { id, layer, into }));
        for (slot, alert) in self.alarm.judge_open(mask, &self.growth, &self.engine, scene!(self, layer)) {
            self.engine.announce(slot);
            events.push(Event::Anomaly(Box::new(alert)));
        }
        self.report_closed(layer, nearest, events);
    }

    /// A forecast for each component that has opened, and the nearest pattern to each that has closed.
    /// With no model there are none.
    fn classify(&self) -> (Vec<Forecast>, Vec<Nearest>) {
        let Some(known) = self.model.as_ref().map(|model| &model.known) else { return Default::default() };
        let Growth { opened, closed, .. } = &self.growth;
        let workers = ((opened.len() + closed.len()) / COMPONENTS_PER_WORKER).clamp(1, self.settings.threads);
        let shares = parallel::run(0..workers, |worker| {
            let share = |len: usize| len * worker / workers..len * (worker + 1) / workers;
            let forecasts = opened[share(opened.len())].iter().map(|Opening { slot, nodes, .. }| {
                self.forecast(known, *slot, nodes, &self.active_among(*slot, nodes))
            });
            let nearest = closed[share(closed.len())].iter().map(|(_, closed)| known.classifier.nearest(&closed.nodes));
            (forecasts.collect::<Vec<_>>(), nearest.collect::<Vec<_>>())
        });
        let (forecasts, nearest): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
        (forecasts.into_iter().flatten().collect(), nearest.concat())
    }

    fn report_opened(&self, layer: Layer, forecasts: Vec<Forecast>, events: &mut Vec<Event>) {
        let mut forecasts = forecasts.into_iter();
        events.extend(self.growth.opened.iter().map(|&Opening { slot, id, ref nodes }| {
            let (size, forecast) = (self.engine.component(slot).size, forecasts.next());
            Event::Opened(Opened { id, layer, size, spread: nodes.len(), node: heaviest(nodes), forecast })
        }));
    }

    /// Those of a live component's `nodes` that are active now.
    pub(super) fn active_among(&self, slot: Slot, nodes: &[(NodeId, u32)]) -> Vec<NodeId> {
        nodes.iter().map(|(node, _)| *node).filter(|&node| self.engine.window().handle(node) == Some(slot)).collect()
    }

    pub(super) fn forecast(&self, known: &Known, slot: Slot, nodes: &[(NodeId, u32)], active: &[NodeId]) -> Forecast {
        let width = self.engine.component(slot).width();
        Forecast::new(&known.patterns, &known.classifier, nodes, active, width, &self.graph.names)
    }

    fn report_closed(&mut self, layer: Layer, nearest: Vec<Nearest>, events: &mut Vec<Event>) {
        let scene = scene!(self, layer);
        let mut truncated = Vec::new();
        for (at, (slot, mut closed)) in self.growth.closed.drain(..).enumerate() {
            let nearest = nearest.get(at).copied();
            let (alert, anomalous) = self.alarm.judge_closed(slot, &closed, nearest, scene);
            if let Some((peaks, evidence)) = self.peaks.as_mut().zip(self.alarm.evidence.get(slot)) {
                peaks.push((closed.id.layer, evidence.peaks));
            }
            if !self.settings.members {
                closed.members = Vec::new();
            }
            truncated.extend(closed.truncated.then_some(slot));
            events.extend(alert.map(|alert| Event::Anomaly(Box::new(alert))));
            events.push(Event::Closed(closed, nearest.map(|nearest| Verdict { nearest, anomalous })));
        }
        self.alarm.release(&self.growth.freed, &truncated);
    }
}
