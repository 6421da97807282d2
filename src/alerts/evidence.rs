//! What has been seen of one live component, kept as sums so that a layer costs only its own size.

use super::measure::Finding;
use super::norms::PatternSet;
use super::{Known, Measure, Measures, Trace};
use crate::components::Component;
use crate::graph::NodeId;

/// The share of surprise that an ordinary component is allowed under its own AAC.
const ALLOWED_SURPRISE: f64 = 0.3;

/// The evidence on one component, and what has been said of it.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Evidence {
    /// The activations that the sums rest on.
    pub size: u64,
    /// For each pattern, the product of its centroid with the counts. Empty without patterns.
    pub along: Vec<f32>,
    /// For each pattern, how many activations its AAC accounts for.
    pub explained: Vec<f32>,
    /// The count behind [`Measure::OffPattern`].
    pub off_pattern: u64,
    /// The count behind [`Measure::WrongTurns`].
    pub wrong_turns: u64,
    /// Whether it is made of several sizeable components, so that no one pattern should fit it.
    pub mixed: bool,
    /// Whether it, or a part of it, has raised an alert.
    pub alerted: bool,
    /// The departure and the breadth when it last did. Doubling either is an escalation.
    pub alerted_at: [f64; 2],
    /// The greatest value of each measure, for calibration.
    pub peaks: Measures<f64>,
}

/// What the latest layer added to one component.
#[derive(Debug, Clone, Default)]
pub struct Glance {
    pub active: u32,
    /// Whether any activation was bare or a count, so that their number says how severe it is.
    pub counted: bool,
    /// The activation that departs most, as its index in the mask, and by how much.
    pub worst: Option<(usize, f64)>,
    /// Where to look when no measure knows better: the node that has been active longest.
    pub anchor: (NodeId, u32),
    /// The node that most outstays its usual dwell, and by what factor.
    pub outstaying: (NodeId, f64),
    pub off_pattern: Option<NodeId>,
    pub wrong_turn: Option<NodeId>,
    pub places: PatternSet,
}

impl Evidence {
    /// Forgets everything, and keeps the memory.
    pub(super) fn clear(&mut self) {
        self.along.clear();
        self.explained.clear();
        *self = Self {
            along: std::mem::take(&mut self.along),
            explained: std::mem::take(&mut self.explained),
            ..Self::default()
        };
    }

    /// Forgets the sums, when the model or the component that they rest on has been replaced.
    pub fn forget_patterns(&mut self) {
        *self = Self {
            mixed: true,
            alerted: self.alerted,
            alerted_at: self.alerted_at,
            peaks: self.peaks,
            ..Self::default()
        };
    }

    /// Takes over the evidence on a younger component.
    pub(super) fn absorb(&mut self, younger: &Self, min_size: u64) {
        self.along.resize(self.along.len().max(younger.along.len()), 0.0);
        self.explained.resize(self.along.len(), 0.0);
        self.along.iter_mut().zip(&younger.along).for_each(|(sum, more)| *sum += more);
        // Its layers were counted from another start, so it keeps the verdict of its own best pattern.
        let explained = younger.explained.iter().copied().fold(0.0, f32::max);
        self.explained.iter_mut().for_each(|sum| *sum += explained);
        self.mixed |= younger.mixed || self.size.min(younger.size) >= min_size;
        self.size += younger.size;
        self.off_pattern += younger.off_pattern;
        self.wrong_turns += younger.wrong_turns;
        self.alerted |= younger.alerted;
        let highest =
            self.alerted_at.iter_mut().chain(&mut self.peaks).zip(younger.alerted_at.iter().chain(&younger.peaks));
        highest.for_each(|(own, other)| *own = own.max(*other));
    }

    /// Adds an activation at this `layer` of the component.
    pub(super) fn add(
        &mut self,
        glance: &mut Glance,
        node: NodeId,
        layer: u32,
        (trace, wrong_turn): (Trace, bool),
        known: &Known,
    ) {
        self.size += 1;
        self.along.resize(known.patterns.len(), 0.0);
        self.explained.resize(known.patterns.len(), 0.0);
        known.classifier.weights(node).iter().for_each(|&(pattern, mean)| self.along[pattern as usize] += mean);
        known.norms.fits(node, layer).for_each(|(pattern, fit)| self.explained[pattern] += fit);
        if trace.places == 0 {
            self.off_pattern += 1;
            glance.off_pattern = Some(node);
        }
        if wrong_turn {
            self.wrong_turns += 1;
            glance.wrong_turn = Some(node);
        }
        glance.places |= trace.places;
        if trace.dwell > glance.anchor.1 {
            glance.anchor = (node, trace.dwell);
        }
        let outstaying = f64::from(trace.dwell) / f64::from(known.norms.node(node).dwell.max(1));
        if outstaying > glance.outstaying.1 {
            glance.outstaying = (node, outstaying);
        }
    }

    /// The pattern whose centroid points most nearly its way, if it touches any.
    pub(super) fn pattern(&self, known: &Known) -> Option<usize> {
        let cosine =
            |pattern: usize| Some((pattern, f64::from(*self.along.get(pattern)?) / known.classifier.length(pattern)));
        let touched = known.norms.trusted().filter_map(cosine).filter(|(_, cosine)| *cosine > 0.0);
        touched.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(pattern, _)| pattern)
    }

    /// Hands over the measures that rest on patterns. `start` is the component's first quarter hour.
    pub(super) fn findings(
        &self,
        glance: &Glance,
        component: &Component,
        start: usize,
        known: &Known,
        found: &mut Vec<Finding>,
    ) {
        let mut report =
            |measure, value, node: Option<NodeId>| found.extend(node.map(|node| Finding { measure, value, node }));
        let anchor = Some(glance.anchor.0);
        report(Measure::Dwell, glance.outstaying.1.ln(), Some(glance.outstaying.0));
        report(Measure::OffPattern, self.off_pattern as f64, glance.off_pattern);
        report(Measure::WrongTurns, self.wrong_turns as f64, glance.wrong_turn);
        if !self.mixed {
            let explained = f64::from(self.explained.iter().copied().fold(0.0, f32::max));
            report(Measure::Unlikely, (1.0 - ALLOWED_SURPRISE) * self.size as f64 - explained, anchor);
        }
        let Some(pattern) = self.pattern(known).map(|pattern| &known.patterns[pattern]) else { return };
        let size = component.size as f64;
        report(Measure::Size, (size / pattern.sizes.high().max(1) as f64).ln(), anchor);
        report(Measure::Width, (f64::from(component.width()) / pattern.widths.high().max(1) as f64).ln(), anchor);
        if let Some(hours) = known.norms.hours_away(glance.places, start) {
            report(Measure::Hour, hours * (size / pattern.sizes.median() as f64).min(1.0), anchor);
        }
    }
}
