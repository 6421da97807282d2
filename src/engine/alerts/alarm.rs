//! Measures the live components in each layer, and finds those that reach the threshold.

use super::decider::{Candidate, Decider};
use super::evidence::LayerSummary;
use super::evidence_table::EvidenceTable;
use super::measure::Finding;
use super::onset::Onsets;
use super::tracer::Tracer;
use super::widespread::Extent;
use super::{Alert, AlertContext, Measure, OpenAlert, Policy, Recording, Widespread};
use crate::engine::components::{Engine, Growth, Slot};
use crate::engine::mask::{Departure, Mask};
use crate::engine::patterns::Pattern;
use crate::types::graph::NodeId;
use crate::types::prefetch::AHEAD;
use crate::types::time::Layer;

/// A component that stays open gives its peaks this often in the mean time between two alerts. On a dense graph
/// one may never close, and there would otherwise be no peaks to set a threshold by.
const PEAKS_PER_ALERT: f64 = 2.0;

/// The state behind alerts. Its memory is proportional to the open components.
pub struct Alarm {
    /// How it scores.
    pub policy: Policy,
    /// What has been seen of each component.
    pub evidence: EvidenceTable,
    /// The latest layer's activations, if patterns are followed.
    pub tracer: Tracer,
    /// How far nodes have lately departed.
    pub onsets: Onsets,
    /// What has been reported.
    pub decider: Decider,
    /// The alerts that are not resolved, oldest first.
    pub open: Vec<OpenAlert>,
    /// Whether the whole network is unusual.
    pub widespread: Widespread,
    /// Every finding, for calibration.
    pub recording: Option<Recording>,
    /// For the latest layer only, by slot.
    pub(super) summaries: Vec<LayerSummary>,
}

/// What one layer brought, for the methods that judge it.
#[derive(Clone, Copy)]
pub(super) struct Input<'a> {
    pub mask: &'a Mask,
    pub engine: &'a Engine,
    pub context: AlertContext<'a>,
}

impl Input<'_> {
    pub fn active(self, slot: Slot) -> impl Iterator<Item = NodeId> {
        self.mask
            .nodes
            .iter()
            .enumerate()
            .filter(move |(at, _)| self.engine.slot_of(*at) == slot)
            .map(|(_, node)| *node)
    }

    pub fn departure(self, node: NodeId) -> Option<Departure> {
        let at = self.mask.nodes.binary_search_by(|&other| self.context.graph.names.order(other, node)).ok()?;
        *self.mask.departures.get(at)?
    }
}

impl Alarm {
    /// An alarm that has seen nothing.
    pub fn new(policy: Policy) -> Self {
        let (evidence, tracer, onsets, decider, open, widespread, recording, summaries) = Default::default();
        Self { policy, evidence, tracer, onsets, decider, open, widespread, recording, summaries }
    }

    /// Sees a mask before the engine does, while the edges are still those of the layer before.
    pub fn trace(&mut self, mask: &Mask, context: AlertContext) {
        if let Some(index) = context.index.filter(|_| self.policy.follows_patterns()) {
            self.tracer.advance(&mask.nodes, &context.graph.edges, &index.norms);
        }
    }

    /// Judges the open components after the engine has taken `mask`. Alerts come oldest first, with their slots.
    pub fn judge_open(
        &mut self,
        mask: &Mask,
        growth: &Growth,
        engine: &Engine,
        context: AlertContext,
    ) -> Vec<(Option<Slot>, Alert)> {
        let Some(alerts_per_day) = self.policy.alerts_per_day() else { return Vec::new() };
        let input = Input { mask, engine, context };
        let step = context.settings.method.step;
        let alerts_per_layer = alerts_per_day * step.span().days();
        self.policy.begin_layer(context);
        self.merge(growth, context.layer);
        let extent = self.extent(alerts_per_layer, input);
        let departures = self.gather(extent.as_ref(), input);
        let mut candidates = self.candidates(&departures, extent.is_some(), alerts_per_layer, input);
        let names = &context.graph.names;
        candidates.sort_unstable_by(|a, b| engine.component(a.slot).id.order(engine.component(b.slot).id, names));
        for open in &mut self.open {
            let own = candidates.iter().find(|candidate| Some(candidate.slot) == open.slot);
            let score =
                if open.slot.is_some() { own.map(|own| own.scored[0].1) } else { extent.as_ref().map(Extent::score) };
            open.peak_score = open.peak_score.max(score.unwrap_or(0.0));
        }
        let decisions = self.decider.decide(context.layer, step, &candidates, &context.graph.edges);
        let mut alerts: Vec<_> = decisions.into_iter().filter_map(|decision| self.raise(decision, input)).collect();
        alerts.extend(extent.filter(|extent| extent.begins).and_then(|extent| self.raise_widespread(&extent, context)));
        alerts
    }

    fn merge(&mut self, growth: &Growth, layer: Layer) {
        for parts in growth.parts.chunk_by(|a, b| a.whole == b.whole) {
            self.evidence.merge(parts);
        }
        for &part in &growth.parts {
            if let Some(recording) = &mut self.recording {
                recording.merge(layer, part);
            }
            if self.decider.reported.contains_key(&part.slot) {
                self.decider.merge(part);
                for open in self.open.iter_mut().filter(|open| open.slot == Some(part.slot)) {
                    open.slot = Some(part.whole);
                }
            }
        }
    }

    /// How wide a network-wide change is, while there is one.
    fn extent(&mut self, alerts_per_layer: f64, Input { mask, context, .. }: Input) -> Option<Extent> {
        let method = &context.settings.method;
        // Where silence is a zero, the nodes that say nothing are ordinary.
        let of = if method.aggregate.silence_is_zero() {
            mask.judged.max(context.graph.names.in_graph())
        } else {
            mask.judged
        };
        let of = if self.policy.takes_severity() { of } else { 0 };
        self.widespread.follow(context.layer, mask, of, method, alerts_per_layer)
    }

    /// Adds each activation to its component's summary and evidence. Returns the unusual ones, by slot.
    fn gather(&mut self, extent: Option<&Extent>, Input { mask, engine, context }: Input) -> Vec<(Slot, Finding)> {
        let severities = self.onsets.severities(context.layer, &mask.unusual, context.raw_units, &context.graph.edges);
        self.summaries.resize_with(engine.slots(), LayerSummary::default);
        engine.live().for_each(|slot| self.summaries[slot as usize] = LayerSummary::default());
        let index = context.index.filter(|_| self.policy.follows_patterns());
        let method = &context.settings.method;
        // The thresholds of format 1 were set for the breadth of all counts.
        let counts_all = context.raw_units && method.aggregate.silence_is_zero();
        let mut departures = Vec::new();
        for (at, &node) in mask.nodes.iter().enumerate() {
            let slot = engine.slot_of(at);
            let summary = &mut self.summaries[slot as usize];
            // No branch could guess which activation is the first of its component.
            summary.anchor.0 = std::hint::select_unpredictable(summary.active == 0, node, summary.anchor.0);
            summary.active += 1;
            let departure = mask.departures.get(at).copied().flatten();
            summary.counted += u32::from(departure.is_none_or(|each| each.is_of_rare_count(method) || counts_all));
            if let Some(departure) = departure
                && let Ok(unusual) = mask.unusual.binary_search_by_key(&node, |each| each.0)
                && extent.is_none_or(|extent| extent.is_exceeded_by(&departure))
            {
                departures.push((slot, Finding { measure: Measure::Departure, value: severities[unusual], node }));
            }
            // One that was truncated in this layer has left its slot, and is judged as closed.
            if let Some(index) = index.filter(|_| engine.component(slot).size > 0) {
                let traced = self.tracer.latest()[at];
                self.evidence.entry(slot).add(summary, node, engine.component(slot).width() - 1, traced, index);
            }
        }
        departures.sort_by_key(|(slot, _)| *slot);
        departures
    }

    /// Measures each component that grew, and gives those with a finding that reaches the threshold.
    fn candidates(
        &mut self,
        departures: &[(Slot, Finding)],
        is_widespread: bool,
        alerts_per_layer: f64,
        input: Input,
    ) -> Vec<Candidate> {
        let Input { mask, engine, context } = input;
        let block = (PEAKS_PER_ALERT * alerts_per_layer).recip().max(1.0) as u32;
        let mut candidates = Vec::new();
        let mut findings = Vec::new();
        for slot in engine.live() {
            self.evidence.prefetch(slot + 2 * AHEAD as Slot);
            let component = engine.component(slot);
            // Sensor health has checked a lone value already, and waiting for a second layer would only cost time.
            let is_judged = component.edges > 0 || (context.settings.method.health && !departures.is_empty());
            if !is_judged || component.size == 0 || self.summaries[slot as usize].active == 0 {
                continue;
            }
            let own = &departures[departures.partition_point(|(other, _)| *other < slot)..];
            findings.clear();
            findings.extend(own.iter().take_while(|(other, _)| *other == slot).map(|(_, finding)| *finding));
            if component.edges > 0 && !is_widespread {
                self.measure(slot, input, &mut findings);
            }
            findings.retain(|finding| finding.value > 0.0 && mask.unread.binary_search(&finding.node).is_err());
            for &Finding { measure, value, .. } in &findings {
                let peak = &mut self.evidence.entry(slot).peaks[measure as usize];
                *peak = peak.max(value);
            }
            if component.width().is_multiple_of(block) {
                self.give_peaks(slot, &[Measure::Departure, Measure::Breadth], context);
            }
            if let Some(recording) = &mut self.recording {
                recording.add(context.layer, slot, &findings);
            }
            // Where breadth is muted is known only once its origin is.
            let score = |finding: &Finding| {
                let score = self.policy.score(finding)?;
                let node = || {
                    if finding.measure == Measure::Breadth {
                        self.locate_burst(slot, finding.node, input)
                    } else {
                        finding.node
                    }
                };
                (context.settings.mutes.is_empty() || !context.muted(node())).then_some(score)
            };
            candidates.extend(Candidate::new(slot, &findings, score));
        }
        candidates
    }

    fn measure(&mut self, slot: Slot, Input { engine, context, .. }: Input, found: &mut Vec<Finding>) {
        let component = engine.component(slot);
        let summary = &self.summaries[slot as usize];
        if summary.counted > 0 {
            found.push(Finding {
                measure: Measure::Breadth,
                value: f64::from(summary.counted).ln(),
                node: summary.anchor.0,
            });
        }
        if let Some(index) =
            context.index.filter(|index| self.policy.follows_patterns() && component.size >= index.norms.min_size)
        {
            let method = &context.settings.method;
            let start = Pattern::periods().at(method.step.start_of(component.id.layer), method);
            self.evidence.entry(slot).findings(summary, component, start, index, found);
        }
    }

    /// Moves a component's peaks of these `measures` to whatever sets thresholds by them.
    pub(super) fn give_peaks(&mut self, slot: Slot, measures: &[Measure], context: AlertContext) {
        if self.evidence.get(slot).is_none() {
            return;
        }
        for &measure in measures {
            let peak = std::mem::take(&mut self.evidence.entry(slot).peaks[measure as usize]);
            self.policy.note_peak(measure, peak, context);
            if let Some(recording) = self.recording.as_mut().filter(|_| peak > 0.0) {
                recording.add_peak(context.layer, measure, peak);
            }
        }
    }
}
