//! Decides, layer by layer, which components are worth an alert.

use std::f64::consts::LN_2;

use foldhash::HashSet;

use super::alert::Subject;
use super::evidence::LayerSummary;
use super::evidence_table::EvidenceTable;
use super::measure::{Finding, Scored};
use super::onset::Onsets;
use super::spots::Spots;
use super::tracer::Tracer;
use super::{Alert, AlertContext, Measure, Policy};
use crate::engine::components::{Closed, Engine, Growth, Member, Slot, heaviest};
use crate::engine::mask::Mask;
use crate::engine::patterns::{Nearest, Pattern};
use crate::types::graph::NodeId;

/// The state behind alerts. Its memory is proportional to the open components.
pub struct Alarm {
    /// How it decides.
    pub policy: Policy,
    /// What has been seen of each component.
    pub evidence: EvidenceTable,
    /// The latest layer's activations, if patterns are followed.
    pub tracer: Tracer,
    /// The hot spots that have had their alert.
    pub spots: Spots,
    /// How far nodes have lately departed.
    pub onsets: Onsets,
    /// For the latest layer only: by activation, and by slot.
    severities: Vec<Option<f64>>,
    summaries: Vec<LayerSummary>,
}

/// How severe the activation at `at` is, if it has a value.
fn departure(severities: &[Option<f64>], mask: &Mask, at: usize) -> Option<Finding> {
    Some(Finding { measure: Measure::Departure, value: (*severities.get(at)?)?, node: mask.nodes[at] })
}

impl Alarm {
    /// An alarm that has seen nothing.
    pub fn new(policy: Policy) -> Self {
        let (evidence, tracer, spots, onsets, severities, summaries) = Default::default();
        Self { policy, evidence, tracer, spots, onsets, severities, summaries }
    }

    /// Sees a mask before the engine does, while the edges are still those of the layer before.
    pub fn trace(&mut self, mask: &Mask, context: AlertContext) {
        if let Some(index) = context.index.filter(|_| self.policy.follows_patterns()) {
            self.tracer.advance(&mask.nodes, &context.graph.edges, &index.norms);
        }
    }

    /// Judges the open components after the engine has taken `mask`. Alerts come oldest first.
    pub fn judge_open(
        &mut self,
        mask: &Mask,
        growth: &Growth,
        engine: &Engine,
        context: AlertContext,
    ) -> Vec<(Slot, Alert)> {
        if !self.policy.watches() {
            return Vec::new();
        }
        self.policy.begin_layer(context);
        for parts in growth.parts.chunk_by(|a, b| a.whole == b.whole) {
            self.evidence.merge(parts);
        }
        self.severities = self.onsets.severities(context.layer, mask, &context.graph.edges);
        self.gather(mask, engine, context);
        let hot = self.find_hot(mask, engine, context);

        let mut due = Vec::new();
        let mut findings = Vec::new();
        for slot in engine.live().filter(|&slot| engine.component(slot).edges > 0) {
            findings.clear();
            self.measure(slot, mask, engine, context, &mut findings);
            let scored = self.score(slot, &findings, context);
            due.extend((!scored.is_empty()).then_some((slot, scored)));
        }
        let names = &context.graph.names;
        due.sort_unstable_by(|a, b| engine.component(a.0).id.order(engine.component(b.0).id, names));
        let alert = |(slot, mut scored): (Slot, Scored)| {
            let escalation = self.keep_unreported(slot, &mut scored, &hot, context)?;
            let component = engine.component(slot);
            let summary = &self.summaries[slot as usize];
            let subject = Subject {
                id: component.id,
                width: component.width(),
                size: component.size,
                nodes: &component.nodes(names),
                trail: component.latest_members(Alert::TRAIL, names),
                pattern: context.index.and_then(|index| self.evidence.get(slot)?.pattern(index)),
                active: summary.active,
                departure: summary.worst.and_then(|(at, _)| mask.departures[at]),
                escalation,
            };
            Some((slot, subject.alert(&scored, context)))
        };
        due.into_iter().filter_map(alert).collect()
    }

    /// Adds each activation to its component's summary and evidence.
    fn gather(&mut self, mask: &Mask, engine: &Engine, context: AlertContext) {
        self.summaries.resize_with(engine.slots(), LayerSummary::default);
        for slot in engine.live() {
            self.summaries[slot as usize] = LayerSummary::default();
        }
        let index = context.index.filter(|_| self.policy.follows_patterns());
        for (at, &node) in mask.nodes.iter().enumerate() {
            let slot = engine.slot_of(at);
            let summary = &mut self.summaries[slot as usize];
            let departure = departure(&self.severities, mask, at);
            if summary.active == 0 {
                summary.anchor.0 = node;
            }
            summary.active += 1;
            summary.counted |= departure.is_none() || context.settings.method.aggregate.silence_is_zero();
            if let Some(departure) =
                departure.filter(|departure| summary.worst.is_none_or(|(_, worst)| departure.value > worst))
            {
                summary.worst = Some((at, departure.value));
            }
            // One that was truncated in this layer has left its slot, and is judged as closed.
            if let Some(index) = index.filter(|_| engine.component(slot).size > 0) {
                let traced = self.tracer.latest()[at];
                self.evidence.entry(slot).add(summary, node, engine.component(slot).width() - 1, traced, index);
            }
        }
    }

    /// The nodes that are severe enough for an alert. Each component's summary is turned to a spot
    /// that has had none, if it has one, however much hotter its known spots are.
    fn find_hot(&mut self, mask: &Mask, engine: &Engine, context: AlertContext) -> HashSet<NodeId> {
        let is_hot = |finding: &Finding| self.policy.score(finding).is_some() && !context.muted(finding.node);
        let findings: Vec<_> = (0..mask.departures.len())
            .filter_map(|at| Some((at, departure(&self.severities, mask, at).filter(is_hot)?)))
            .collect();
        let hot: HashSet<_> = findings.iter().map(|(_, finding)| finding.node).collect();
        self.spots.follow(context.layer, &hot, &context.graph.edges);
        let is_new = |node: NodeId| hot.contains(&node) && !self.spots.holds(node);
        for (at, finding) in findings.into_iter().filter(|(_, finding)| is_new(finding.node)) {
            let worst = &mut self.summaries[engine.slot_of(at) as usize].worst;
            if worst.is_none_or(|(worst, value)| !is_new(mask.nodes[worst]) || value < finding.value) {
                *worst = Some((at, finding.value));
            }
        }
        hot
    }

    fn measure(&mut self, slot: Slot, mask: &Mask, engine: &Engine, context: AlertContext, found: &mut Vec<Finding>) {
        let component = engine.component(slot);
        let summary = &self.summaries[slot as usize];
        found.extend(summary.worst.map(|(at, value)| Finding {
            measure: Measure::Departure,
            value,
            node: mask.nodes[at],
        }));
        if summary.counted {
            found.push(Finding {
                measure: Measure::Breadth,
                value: f64::from(summary.active).ln(),
                node: summary.anchor.0,
            });
        }
        if let Some(index) =
            context.index.filter(|index| self.policy.follows_patterns() && component.size >= index.norms.min_size)
        {
            let method = &context.settings.method;
            let start = Pattern::slots().at(method.step.start_of(component.id.layer), &method.timezone);
            self.evidence.entry(slot).findings(summary, component, start, index, found);
        }
    }

    /// Notes the peaks, and gives the findings that could raise an alert.
    fn score(&mut self, slot: Slot, findings: &[Finding], context: AlertContext) -> Scored {
        if self.policy.watches() {
            let evidence = self.evidence.entry(slot);
            for &Finding { measure, value, .. } in findings {
                evidence.peaks[measure as usize] = evidence.peaks[measure as usize].max(value);
            }
        }
        let scored = findings.iter().filter_map(|finding| Some((*finding, self.policy.score(finding)?)));
        let mut scored: Scored = scored.filter(|(finding, _)| !context.muted(finding.node)).collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        scored
    }

    /// Keeps what has not been said: everything the first time, and later only a new hot spot or
    /// an escalation. If anything is left, says whether it is an escalation.
    fn keep_unreported(
        &mut self,
        slot: Slot,
        scored: &mut Scored,
        hot: &HashSet<NodeId>,
        context: AlertContext,
    ) -> Option<bool> {
        let evidence = self.evidence.entry(slot);
        let summary = &self.summaries[slot as usize];
        let spot =
            scored.iter().find(|(finding, _)| finding.measure == Measure::Departure).map(|(finding, _)| finding.node);
        let new_spot = spot.filter(|&node| !self.spots.holds(node));
        let alerted = evidence.alerted;
        let [departed, broad] = evidence.alerted_at;
        scored.retain(|(finding, _)| match finding.measure {
            Measure::Departure => new_spot.is_some() || (alerted && finding.value >= 2.0 * departed),
            Measure::Breadth => !alerted || finding.value >= broad + LN_2,
            _ => !alerted,
        });
        // A component that takes up a known spot is the same incident, and has been spoken of.
        if !scored.is_empty() || !alerted {
            let now = [summary.worst.map_or(0.0, |(_, value)| value), f64::from(summary.active).ln()];
            (evidence.alerted, evidence.alerted_at) = (true, [departed.max(now[0]), broad.max(now[1])]);
        }
        let (strongest, _) = scored.first()?;
        self.spots.spread(context.layer, new_spot.into_iter().collect(), hot, &context.graph.edges);
        self.policy.note_alert(strongest, alerted, context);
        Some(alerted && new_spot.is_none())
    }

    /// Judges a component that has closed. Says too whether it has been anomalous at any time.
    pub fn judge_closed(
        &mut self,
        slot: Slot,
        closed: &Closed,
        nearest: Option<Nearest>,
        context: AlertContext,
    ) -> (Option<Alert>, bool) {
        let mut alerted = false;
        let mut weight = 1.0;
        if self.policy.watches() {
            let evidence = self.evidence.entry(slot);
            for (measure, peak) in Measure::ALL.into_iter().zip(evidence.peaks) {
                self.policy.note_peak(measure, peak, context);
            }
            alerted = evidence.alerted;
            // A scrap is far from everything, and so is a mixture.
            let grown = context
                .index
                .filter(|index| closed.size >= index.norms.min_size)
                .map_or(0.0, |index| 3.0 * closed.size as f64 / index.norms.usual_size);
            weight = if evidence.is_one_flow() && !closed.mixed { grown.min(1.0) } else { 0.0 };
        }
        let Some(nearest) = nearest else { return (None, alerted) };
        let finding =
            Finding { measure: Measure::Distance, value: weight * nearest.distance, node: heaviest(&closed.nodes) };
        let scored = self.score(slot, &[finding], context);
        let alert = (!alerted && !scored.is_empty()).then(|| {
            let trail = Member::latest(closed.members.clone(), Alert::TRAIL, &context.graph.names);
            let id = closed.id;
            let width = closed.width;
            let size = closed.size;
            let pattern = Some(nearest.pattern as usize);
            Subject {
                id,
                width,
                size,
                nodes: &closed.nodes,
                trail,
                pattern,
                active: 0,
                departure: None,
                escalation: false,
            }
            .alert(&scored, context)
        });
        (alert, alerted || self.policy.score(&finding).is_some())
    }

    /// Forgets the components that are gone. One that was truncated hands on only its alerts.
    pub fn release(&mut self, freed: &[Slot], truncated: &[Slot]) {
        if self.policy.watches() {
            for &slot in freed.iter() {
                drop(self.evidence.take(slot));
            }
            for &slot in truncated.iter() {
                self.evidence.entry(slot).forget_patterns();
            }
        }
    }
}
