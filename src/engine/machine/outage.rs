//! A feed that stops: one alert, its end, and which silent layers are no zeros.

use super::Machine;
use super::layer::context;
use crate::engine::alerts::{Alert, AlertContext, OpenAlert};
use crate::engine::components::ComponentId;
use crate::engine::events::Event;
use crate::engine::health::Feed;
use crate::engine::layers::Signal;
use crate::types::settings::Reason;
use crate::types::time::Layer;

/// A mute of more layers than this hides an outage for good, so that a long gap costs little.
const LONGEST_MUTE: i64 = 20_000;
/// How an alert describes layers that are empty.
pub(super) const NO_READINGS: &str = "no reading has come";

impl Machine {
    /// Says that by the clock no reading has come for the layers before `before`. It seals nothing, so that a
    /// backlog is not late. True if that raised the alert of an outage.
    pub fn note_silence(&mut self, before: Layer, events: &mut Vec<Event>) -> bool {
        self.unsealed.count() == 0 && self.report_outage(before, NO_READINGS, events)
    }

    fn usual_gap(&self) -> Option<u32> {
        self.feed.usual_gap(self.masker.levels.baseline.usual_gap, self.settings.warmup.unsigned_abs())
    }

    /// The first layer of the current silence that is an outage and not a zero.
    pub(super) fn end_of_zeros(&self, layer: Layer) -> Layer {
        // Total silence for longer than any component may last is an outage in any case.
        let mut zeros = i64::from(self.settings.max_width);
        if let Some(usual) = self.usual_gap().filter(|_| self.settings.method.health) {
            zeros = zeros.min(2 * i64::from(usual));
        }
        self.last_heard.unwrap_or(layer) + zeros + 1
    }

    /// Takes note of a layer with readings after `gap` layers with none, which ends an outage.
    pub(super) fn hear(&mut self, layer: Layer, gap: i64, signal: &Signal, events: &mut Vec<Event>) {
        if let Some(((first, raised), node)) = self.feed.alerted.take().zip(self.feed.node) {
            let open = OpenAlert {
                id: ComponentId { layer: first, node },
                raised,
                node,
                slot: None,
                watched: None,
                peak_score: 1.0,
            };
            events.push(Event::Resolved(Box::new(open.resolve(true, context!(self, layer)))));
        }
        let names = &self.graph.names;
        // Nodes outside the graph are numbered as they come, so the first of those is no fixed choice.
        let first = signal.bare.first().into_iter().chain(signal.values.first().map(|(node, _)| node)).min().copied();
        let first = first.filter(|node| node.index() < names.in_graph()).or_else(|| {
            signal
                .bare
                .iter()
                .chain(signal.values.iter().map(|(node, _)| node))
                .copied()
                .min_by(|&a, &b| names.order(a, b))
        });
        self.feed.hear(gap, first);
        self.last_heard = Some(layer);
    }

    /// Raises the alert of an outage, once, if the layers before `before` make one. `what` describes them.
    pub(super) fn report_outage(&mut self, before: Layer, what: &str, events: &mut Vec<Event>) -> bool {
        let Some((last, node)) = self.last_heard.zip(self.feed.node) else { return false };
        let Some(layers) = self.usual_gap().map(Feed::outage_layers) else { return false };
        if !self.alarm.policy.watches() || self.feed.alerted.is_some() {
            return false;
        }
        // An outage that outlasts a mute alerts when the mute ends.
        let due = (layers..layers + LONGEST_MUTE).map(|gap| last + gap).take_while(|&layer| layer < before);
        let Some(context) = due.map(|layer| context!(self, layer)).find(|context| !context.is_all_muted()) else {
            return false;
        };
        let message = format!(
            "The feed has stopped: {what} for {}",
            self.settings.method.step.times(context.layer - last).in_words()
        );
        let alert = Alert::network_wide(ComponentId { layer: last.next(), node }, Reason::Outage, message, context);
        self.feed.alerted = Some((last.next(), alert.layer));
        events.push(Event::Anomaly(Box::new(alert)));
        true
    }
}
