//! One mask to its events: `opened`, then `merged`, then alerts, then `closed`, then `resolved`.
//! Changes in sensor health come before them all.

use super::Machine;
use crate::engine::alerts::{Alert, AlertContext, Observation, OpenAlert, PatternIndex};
use crate::engine::components::{Growth, Opening, Slot, heaviest};
use crate::engine::events::{Classification, Event, Opened};
use crate::engine::health::SensorState;
use crate::engine::mask::Mask;
use crate::engine::patterns::{Forecast, Nearest, Progress};
use crate::types::graph::NodeId;
use crate::types::number::significant;
use crate::types::parallel;
use crate::types::time::Layer;

/// With fewer components to classify, waking a thread takes longer than it saves.
const COMPONENTS_PER_WORKER: usize = 100;

/// More would hide other warnings, and `check` lists them all.
const LOGGED_FAULTS: u64 = 3;

/// Borrows only the fields that a context holds, which a method could not.
macro_rules! context {
    ($machine:ident, $layer:expr) => {
        AlertContext {
            layer: $layer,
            layers_seen: $machine.masker.layers_seen(),
            settings: &$machine.settings,
            graph: &$machine.graph,
            index: $machine.model.as_ref().and_then(|model| model.patterns()),
            raw_units: $machine.raw_units,
        }
    };
}
pub(super) use context;

impl Machine {
    pub(super) fn take_mask(&mut self, layer: Layer, mask: &Mask, events: &mut Vec<Event>) {
        self.unsaved.sealed = true;
        self.status.activations += mask.nodes.len() as u64;
        self.report_sensors(events);
        self.alarm.trace(mask, context!(self, layer));
        let unread = if self.settings.method.health { &mask.unread[..] } else { &[] };
        self.engine.advance(layer, &mask.nodes, unread, &mut self.graph, &mut self.growth);
        let (forecasts, nearest) = self.classify();
        self.report_opened(layer, forecasts, events);
        events.extend(self.growth.retired.iter().map(|&(id, into)| Event::Merged { id, layer, into }));
        for (slot, alert) in self.alarm.judge_open(mask, &self.growth, &self.engine, context!(self, layer)) {
            if let Some(slot) = slot {
                self.engine.announce(slot);
            }
            events.push(Event::Anomaly(Box::new(Alert { readings: self.readings(&alert), ..alert })));
        }
        self.report_closed(layer, nearest, events);
    }

    /// With no budget there are no `sensor` events, and the first few faults are logged in their place.
    fn report_sensors(&mut self, events: &mut Vec<Event>) {
        let Some(monitor) = &mut self.masker.monitor else { return };
        for change in monitor.changes.drain(..) {
            self.unsaved.sensors.extend(self.steps.is_complete().then_some(change.node));
            if self.alarm.policy.watches() {
                events.push(Event::Sensor(Box::new(change)));
            } else if change.state != SensorState::Ok {
                self.status.sensor_faults += 1;
                if self.status.sensor_faults <= LOGGED_FAULTS {
                    let time = self.settings.method.step.end_of(change.layer);
                    tracing::warn!(
                        "{} (at {time}); a --preset or --alerts-per-day leaves such readings out",
                        change.message
                    );
                }
            }
        }
    }

    /// The recent values of an alert's node, each with its usual band.
    fn readings(&self, alert: &Alert) -> Vec<Observation> {
        let rounded = |(low, high)| (significant(low, 4), significant(high, 4));
        // The baseline has since learned from the latest value, which was judged before that.
        let judged = alert.departure.filter(|_| self.settings.method.health).map(|each| each.band());
        let observation = |(layer, value)| {
            let band = judged.filter(|_| layer == alert.layer).or_else(|| self.masker.band(alert.node, layer));
            Observation { layer, value, band: band.map(rounded) }
        };
        self.recent.of(alert.node).map(observation).collect()
    }

    /// A forecast for each component that has opened, and the nearest pattern to each that has closed.
    /// With no model there are none.
    fn classify(&self) -> (Vec<Forecast>, Vec<Nearest>) {
        let Some(index) = self.model.as_ref().and_then(|model| model.patterns()) else { return Default::default() };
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
        let is_active = |node: &NodeId| {
            self.engine.window().handle(*node) == Some(slot) && self.engine.bridges().binary_search(node).is_err()
        };
        nodes.iter().map(|(node, _)| *node).filter(is_active).collect()
    }

    pub(super) fn forecast(
        &self,
        index: &PatternIndex,
        slot: Slot,
        nodes: &[(NodeId, u32)],
        active: &[NodeId],
    ) -> Forecast {
        let component = self.engine.component(slot);
        let live = Progress { first: component.id.layer, width: component.width(), nodes, active };
        index.predictor(&self.settings.method, &self.graph).forecast(&live)
    }

    fn report_closed(&mut self, layer: Layer, nearest: Vec<Nearest>, events: &mut Vec<Event>) {
        let context = context!(self, layer);
        let mut truncated = Vec::new();
        let mut resolved = Vec::new();
        for (at, (slot, mut closed)) in self.growth.closed.drain(..).enumerate() {
            let nearest = nearest.get(at).copied();
            let (alert, anomalous) = self.alarm.judge_closed(slot, &closed, nearest, context);
            if !self.settings.members {
                closed.members = Vec::new();
            }
            truncated.extend(closed.truncated.then_some(slot));
            resolved.extend(alert.iter().map(|alert| OpenAlert::new(alert, Some(slot), None).resolve(false, context)));
            events.extend(alert.map(|alert| Event::Anomaly(Box::new(alert))));
            events.push(Event::Closed(closed, nearest.map(|nearest| Classification { nearest, anomalous })));
        }
        resolved.extend(self.alarm.release(&self.growth.freed, &truncated, context));
        events.extend(resolved.into_iter().map(|resolution| Event::Resolved(Box::new(resolution))));
    }
}
