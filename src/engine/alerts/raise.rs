//! Turns a decision into an alert, and resolves the alerts that are over.

use super::alarm::{Alarm, Input};
use super::alert::Subject;
use super::decider::Decision;
use super::measure::Finding;
use super::message::widespread_message;
use super::origin::{LEAST_BURST, origin};
use super::spots::cooling_layers;
use super::widespread::Extent;
use super::{Alert, AlertContext, Measure, OpenAlert, Resolution};
use crate::engine::components::{Closed, ComponentId, Member, Slot, heaviest};
use crate::engine::patterns::Nearest;
use crate::types::graph::NodeId;
use crate::types::settings::Reason;

impl Alarm {
    fn origin(&self, slot: Slot, input: Input) -> Option<NodeId> {
        let graph = input.context.graph;
        let summary = &self.summaries[slot as usize];
        let is_burst = summary.counted > 1 && (graph.edges.directed() || summary.active >= LEAST_BURST);
        is_burst.then(|| origin(input.active(slot), &input.engine.component(slot).nodes(&graph.names), graph))?
    }

    /// Where to look for a burst: its origin, or else an active node that is not muted.
    pub(super) fn locate_burst(&self, slot: Slot, anchor: NodeId, input: Input) -> NodeId {
        let unmuted = || [anchor].into_iter().chain(input.active(slot)).find(|&node| !input.context.muted(node));
        self.origin(slot, input).or_else(unmuted).unwrap_or(anchor)
    }

    pub(super) fn raise(&mut self, decision: Decision, input: Input) -> Option<(Option<Slot>, Alert)> {
        let Decision { slot, mut scored, is_repeat, is_escalation } = decision;
        let Input { engine, context, .. } = input;
        let summary = &self.summaries[slot as usize];
        let (found, _) = scored[0];
        let strongest = &mut scored[0].0;
        match found.measure {
            Measure::Breadth => strongest.node = self.locate_burst(slot, found.node, input),
            Measure::Departure if summary.active >= LEAST_BURST => {
                if let Some(node) = self.origin(slot, input).filter(|&node| node != found.node) {
                    *strongest = Finding { measure: Measure::Breadth, node, ..found };
                }
            }
            _ => {}
        }
        if context.muted(strongest.node) {
            return None;
        }
        self.policy.note_alert(&found, is_repeat, context);
        let component = engine.component(slot);
        let names = &context.graph.names;
        let subject = Subject {
            id: component.id,
            width: component.width(),
            size: component.size,
            nodes: &component.nodes(names),
            trail: component.latest_members(Alert::TRAIL, names),
            pattern: context.index.and_then(|index| self.evidence.get(slot)?.pattern(index)),
            active: summary.active,
            departure: input.departure(strongest.node),
            escalation: is_escalation,
        };
        let alert = subject.alert(&scored, context);
        self.open.push(OpenAlert::new(&alert, Some(slot), (found.measure == Measure::Departure).then_some(found.node)));
        Some((Some(slot), alert))
    }

    pub(super) fn raise_widespread(&mut self, extent: &Extent, context: AlertContext) -> Option<(Option<Slot>, Alert)> {
        let (node, departure) = extent.typical;
        if let Some(recording) = &mut self.recording {
            recording.add_widespread(context.layer);
        }
        if context.is_all_muted() {
            return None;
        }
        self.policy.note_alert(&Finding { measure: Measure::Departure, value: 0.0, node }, false, context);
        let of = context.settings.method.count_of_nodes(extent.of);
        let message = widespread_message(extent.nodes, &of, context.graph.label(node), departure);
        let alert = Alert {
            score: (extent.score() * 1e3).round() / 1e3,
            size: extent.nodes as u64,
            spread: extent.nodes,
            departure: Some(departure),
            ..Alert::network_wide(ComponentId { layer: context.layer, node }, Reason::Severity, message, context)
        };
        self.open.push(OpenAlert::new(&alert, None, None));
        Some((None, alert))
    }

    /// Judges a component that has closed. Says too whether it has been anomalous at any time.
    pub fn judge_closed(
        &mut self,
        slot: Slot,
        closed: &Closed,
        nearest: Option<Nearest>,
        context: AlertContext,
    ) -> (Option<Alert>, bool) {
        let alerted = self.decider.reported.contains_key(&slot);
        let Some(nearest) = nearest else { return (None, alerted) };
        // Components too small to have made patterns are not held to them. Models of format 1 did hold them.
        let is_small =
            context.index.is_some_and(|index| index.forecaster.is_some() && closed.size < index.norms.min_size);
        let mut weight = if is_small { 0.0 } else { 1.0 };
        if self.policy.watches() {
            // Small or merged components are far from every centroid, so their distance counts less.
            let grown = context
                .index
                .filter(|index| closed.size >= index.norms.min_size && self.widespread.layers.is_none())
                .map_or(0.0, |index| 3.0 * closed.size as f64 / index.norms.usual_size);
            let is_one_flow = self.evidence.get(slot).is_none_or(|evidence| evidence.is_one_flow());
            weight = if is_one_flow && !closed.mixed { grown.min(1.0) } else { 0.0 };
        }
        let finding =
            Finding { measure: Measure::Distance, value: weight * nearest.distance, node: heaviest(&closed.nodes) };
        if let Some(recording) = self.recording.as_mut().filter(|_| finding.value > 0.0) {
            recording.close(context.layer, slot, finding.value);
        }
        let Some(score) = self.policy.score(&finding) else { return (None, alerted) };
        let alert = (!alerted && !context.muted(finding.node)).then(|| {
            let subject = Subject {
                id: closed.id,
                width: closed.width,
                size: closed.size,
                nodes: &closed.nodes,
                trail: Member::latest(closed.members.clone(), Alert::TRAIL, &context.graph.names),
                pattern: Some(nearest.pattern as usize),
                active: 0,
                departure: None,
                escalation: false,
            };
            subject.alert(&vec![(finding, score)], context)
        });
        (alert, true)
    }

    /// Forgets the components that are gone, and resolves the alerts that are over. A component that was truncated
    /// keeps only its alerts.
    pub fn release(&mut self, freed: &[Slot], truncated: &[Slot], context: AlertContext) -> Vec<Resolution> {
        if !self.policy.watches() {
            return Vec::new();
        }
        for &slot in truncated {
            self.give_peaks(slot, &Measure::ALL, context);
            self.evidence.entry(slot).forget_patterns();
        }
        for &slot in freed {
            if self.evidence.get(slot).is_some() {
                self.give_peaks(slot, &Measure::ALL, context);
                self.evidence.take(slot);
                self.decider.reported.remove(&slot);
                if let Some(recording) = &mut self.recording {
                    recording.free(context.layer, slot);
                }
            }
        }
        let cooling = cooling_layers(context.settings.method.step);
        let has_cooled = |node| self.onsets.last_unusual(node).is_none_or(|last| context.layer - last >= cooling);
        let is_over = |open: &mut OpenAlert| match open.slot {
            Some(slot) => !self.decider.reported.contains_key(&slot) || open.watched.is_some_and(has_cooled),
            None => self.widespread.layers.is_none_or(|(first, _)| first > open.raised),
        };
        self.open.extract_if(.., is_over).map(|open| open.resolve(true, context)).collect()
    }
}
