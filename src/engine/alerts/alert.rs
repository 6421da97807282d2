//! An alert, and how one is put together.

use super::AlertContext;
use super::measure::Scored;
use super::message::{Facts, message};
use crate::engine::components::{ComponentId, Member};
use crate::engine::mask::Departure;
use crate::engine::patterns::Progress;
use crate::types::graph::{NodeId, Place};
use crate::types::number::significant;
use crate::types::settings::Reason;
use crate::types::time::Layer;

/// An alert on a component.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Alert {
    /// The component.
    pub id: ComponentId,
    /// The layer that raised it.
    pub layer: Layer,
    /// Whether the component was still open.
    pub open: bool,
    /// Where to look.
    pub node: NodeId,
    /// Why, the strongest first.
    pub reasons: Vec<Reason>,
    /// 1 at the threshold, and more beyond it.
    pub score: f64,
    /// The pattern that it was compared with.
    pub pattern: Option<u32>,
    /// Its activations so far.
    pub size: u64,
    /// Its distinct nodes so far.
    pub spread: usize,
    /// One plain sentence.
    pub message: String,
    /// Its latest activations, for a replay.
    pub trail: Vec<Member>,
    /// The node's value and what was expected of it, if it has a value.
    pub departure: Option<Departure>,
    /// The node's label, tags and position.
    pub place: Place,
    /// The node's recent values, oldest first.
    pub readings: Vec<Observation>,
}

/// A node's value in one layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    /// The layer.
    pub layer: Layer,
    /// The value.
    pub value: f64,
    /// The least and the greatest value that is usual at that time, if that is known.
    pub band: Option<(f64, f64)>,
}

/// The end of an alert.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Resolution {
    /// The component that the alert named, which may since have joined another.
    pub id: ComponentId,
    /// The layer that raised the alert.
    pub raised: Layer,
    /// Whether the component was open then.
    pub was_open: bool,
    /// The layer that ended it.
    pub layer: Layer,
    /// The alert's node.
    pub node: NodeId,
    /// The highest score while it lasted.
    pub peak_score: f64,
    /// One plain sentence.
    pub message: String,
}

impl Alert {
    /// The most activations in a trail.
    pub const TRAIL: usize = 600;

    /// An alert on the whole network since the first layer of `id`, reported at its node.
    pub fn network_wide(id: ComponentId, reason: Reason, message: String, context: AlertContext) -> Self {
        let place = context.graph.places.get(id.node).cloned().unwrap_or_default();
        let reasons = vec![reason];
        Self {
            id,
            layer: context.layer,
            open: true,
            node: id.node,
            reasons,
            score: 1.0,
            message,
            place,
            ..Self::default()
        }
    }
}

/// The component that an alert is about.
pub(super) struct Subject<'a> {
    pub id: ComponentId,
    pub width: u32,
    pub size: u64,
    pub nodes: &'a [(NodeId, u32)],
    pub trail: Vec<Member>,
    /// The pattern that the evidence points to. Without one, the nearest is taken.
    pub pattern: Option<usize>,
    /// The nodes active now: none once it has closed.
    pub active: u32,
    pub departure: Option<Departure>,
    pub escalation: bool,
}

impl Subject<'_> {
    /// Its likeliest pattern and how it differs from that, if there is a model.
    fn difference(&self, context: AlertContext) -> Option<(usize, String)> {
        let latest = self.trail.iter().filter(|member| member.layer + 1 == self.width);
        let active: Vec<_> = latest.map(|member| member.node).collect();
        let live = Progress { first: self.id.layer, width: self.width, nodes: self.nodes, active: &active };
        let (pattern, clause) = context.index?.predictor(&context.settings.method, context.graph).difference(&live);
        Some((pattern as usize, clause))
    }

    pub fn alert(self, scored: &Scored, context: AlertContext) -> Alert {
        let (strongest, score) = scored[0];
        let mut reasons = Vec::new();
        for reason in scored.iter().map(|(finding, _)| finding.measure.reason()) {
            reasons.extend((!reasons.contains(&reason)).then_some(reason));
        }
        let method = &context.settings.method;
        // The other reasons already say how the component differs from a pattern.
        let compared = (!reasons[0].rests_on_patterns()).then(|| self.difference(context)).flatten();
        let (compared, difference) = compared.unzip();
        let pattern =
            compared.or(self.pattern).or_else(|| Some(context.index?.classifier.nearest(self.nodes).pattern as usize));
        let usual = context.index.zip(pattern).map(|(index, pattern)| &index.patterns[pattern]);
        let facts = Facts {
            place: context.graph.label(strongest.node),
            open: self.active > 0,
            worse: self.escalation,
            age: method.step.times(self.width.into()),
            extent: &method.count_of_nodes(self.nodes.len()),
            difference: difference.as_deref(),
            size: self.size,
            active: self.active,
            departure: self.departure,
            usual: usual.map(|usual| (method.step.times(usual.widths.median().cast_signed()), usual.sizes.median())),
            began: method.timezone.0.to_datetime(method.step.start_of(self.id.layer).timestamp()).time(),
        };
        Alert {
            id: self.id,
            layer: context.layer,
            open: facts.open,
            node: strongest.node,
            reasons,
            score: (score * 1e3).round() / 1e3,
            pattern: pattern.map(|pattern| pattern as u32),
            size: self.size,
            spread: self.nodes.len(),
            message: message(strongest.measure, &facts),
            trail: self.trail,
            departure: self.departure.map(|each| Departure { usual: significant(each.usual, 6), ..each }),
            place: context.graph.places.get(strongest.node).cloned().unwrap_or_default(),
            readings: Vec::new(),
        }
    }
}
