//! One mask to its events: `opened`, then `merged`, then alerts, then `closed`.

use super::Machine;
use crate::alerts::Scene;
use crate::components::{Slot, heaviest};
use crate::events::{Event, Opened, Verdict};
use crate::graph::NodeId;
use crate::mask::Mask;
use crate::patterns::Forecast;
use crate::time::Layer;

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
        self.report_opened(layer, events);
        self.report_merged(layer, events);
        for (slot, alert) in self.alarm.judge_open(mask, &self.growth, &self.engine, scene!(self, layer)) {
            self.engine.component_mut(slot).announced = true;
            events.push(Event::Anomaly(Box::new(alert)));
        }
        self.report_closed(layer, events);
    }

    fn report_opened(&mut self, layer: Layer, events: &mut Vec<Event>) {
        let (engine, names) = (&self.engine, &self.graph.names);
        let is_due = |&slot: &Slot| {
            let component = engine.component(slot);
            !component.opened && component.size >= self.settings.report_size && component.edges > 0
        };
        let mut due: Vec<_> = engine.live().iter().copied().filter(is_due).collect();
        due.sort_unstable_by(|&a, &b| engine.component(a).id.order(engine.component(b).id, names));
        for slot in due {
            let component = self.engine.component_mut(slot);
            (component.opened, component.announced) = (true, true);
            let (id, size, nodes) = (component.id, component.size, component.nodes(&self.graph.names));
            let forecast = self.forecast(slot, &nodes);
            events.push(Event::Opened(Opened {
                id,
                layer,
                size,
                spread: nodes.len(),
                node: heaviest(&nodes),
                forecast,
            }));
        }
    }

    /// Those of a live component's `nodes` that are active now.
    pub(super) fn active_among(&self, slot: Slot, nodes: &[(NodeId, u32)]) -> Vec<NodeId> {
        nodes.iter().map(|(node, _)| *node).filter(|&node| self.engine.window().handle(node) == Some(slot)).collect()
    }

    pub(super) fn forecast(&self, slot: Slot, nodes: &[(NodeId, u32)]) -> Option<Forecast> {
        let known = &self.model.as_ref()?.known;
        let (active, width) = (self.active_among(slot, nodes), self.engine.component(slot).width());
        Some(Forecast::new(&known.patterns, &known.classifier, nodes, &active, width, &self.graph.names))
    }

    fn report_merged(&self, layer: Layer, events: &mut Vec<Event>) {
        let mut merged: Vec<_> =
            self.growth.merges.iter().flat_map(|merge| merge.retired.iter().map(|&id| (id, merge.id))).collect();
        merged.sort_unstable_by(|a, b| a.0.order(b.0, &self.graph.names));
        events.extend(merged.into_iter().map(|(id, into)| Event::Merged { id, layer, into }));
    }

    fn report_closed(&mut self, layer: Layer, events: &mut Vec<Event>) {
        let scene = scene!(self, layer);
        let mut truncated = Vec::new();
        for (slot, mut closed) in self.growth.closed.drain(..) {
            let nearest = scene.known.map(|known| known.classifier.nearest(&closed.nodes));
            let (alert, anomalous) = self.alarm.judge_closed(slot, &closed, nearest, scene);
            if let Some((peaks, evidence)) = self.peaks.as_mut().zip(self.alarm.evidence.get(slot as usize)) {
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
