//! What has been seen of one live component, kept as sums so that a layer costs only its own size.

use super::measure::Finding;
use super::{Measure, Measures, Path, PatternIndex, Trace};
use crate::engine::components::Component;
use crate::engine::patterns::RouteSet;
use crate::types::graph::NodeId;

/// The share of surprise that an ordinary component is allowed under its own AAC.
const ALLOWED_SURPRISE: f64 = 0.3;

/// A young component may yet become any pattern that fits it this nearly as well as the best.
const PLAUSIBLE: f64 = 0.5;

/// Layers added to a usual dwell, so that three in a row where one is usual is not yet a stall.
const DWELL_SLACK: f64 = 2.0;
/// It takes about this many starts to show the hours that a pattern keeps.
const ENOUGH_FOR_HOURS: f64 = 50.0;

/// The evidence on one component.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Evidence {
    /// For each pattern, the dot product of its centroid with the static features. Empty without patterns.
    pub along: Vec<f32>,
    /// For each pattern, how many activations its AAC accounts for.
    pub explained: Vec<f32>,
    /// Each route that was the only one to explain some activation. Two of them mean two flows.
    pub routes: RouteSet,
    /// Whether the sums miss its beginning, because the model changed or it was truncated.
    pub partial: bool,
    /// The greatest value of each measure, for calibration.
    pub peaks: Measures<f64>,
}

/// What the latest layer added to one component.
#[derive(Debug, Clone, Default)]
pub struct LayerSummary {
    pub active: u32,
    /// How many of them were bare, or counts of nodes that are mostly silent. Their number says how severe it is.
    pub counted: u32,
    /// Where to look when no measure knows better: the node that has been active longest, and its dwell.
    pub anchor: (NodeId, u32),
    /// The node that most exceeds its usual dwell, and by what factor.
    pub dwell_ratio: (NodeId, f64),
    /// The nodes that have strayed farthest from every route's places and course, and how far.
    pub off_pattern: (NodeId, u32),
    pub off_course: (NodeId, u32),
}

impl Evidence {
    /// Forgets the sums, when the model or the component that they rest on has been replaced.
    pub fn forget_patterns(&mut self) {
        *self = Self { partial: true, peaks: self.peaks, ..Self::default() };
    }

    /// Takes over the evidence on a younger component.
    pub(super) fn absorb(&mut self, younger: &Self) {
        self.along.resize(self.along.len().max(younger.along.len()), 0.0);
        self.explained.resize(self.along.len(), 0.0);
        for (sum, more) in self.along.iter_mut().zip(&younger.along) {
            *sum += more;
        }
        // Its layers were counted from another start, so it keeps the fit of its own best pattern.
        let explained = younger.explained.iter().copied().fold(0.0, f32::max);
        for sum in self.explained.iter_mut() {
            *sum += explained;
        }
        self.routes |= younger.routes;
        self.partial |= younger.partial;
        for (own, other) in self.peaks.iter_mut().zip(&younger.peaks) {
            *own = own.max(*other);
        }
    }

    /// Adds an activation at this `layer` of the component.
    pub(super) fn add(
        &mut self,
        summary: &mut LayerSummary,
        node: NodeId,
        layer: u32,
        trace: Trace,
        index: &PatternIndex,
    ) {
        self.along.resize(index.patterns.len(), 0.0);
        self.explained.resize(index.patterns.len(), 0.0);
        for &(pattern, mean) in index.classifier.weights(node).iter() {
            self.along[pattern as usize] += mean;
        }
        for (pattern, fit) in index.norms.fits(&index.patterns, node, layer) {
            self.explained[pattern] += fit;
        }
        // A crowd stays a while where it leaves its route, and single people do not, so from the second
        // stray node on, up to two layers of staying count as further nodes.
        let strayed =
            |path: Path| path.strayed.saturating_add(if path.strayed > 1 { trace.dwell.min(3) - 1 } else { 0 });
        let off_course = if trace.places.strayed == 0 { strayed(trace.course) } else { 0 };
        let farthest = [
            (&mut summary.off_pattern, strayed(trace.places)),
            (&mut summary.off_course, off_course),
            (&mut summary.anchor, trace.dwell),
        ];
        for (most, value) in farthest.into_iter().filter(|(most, value)| *value > most.1) {
            *most = (node, value);
        }
        if trace.course.strayed == 0 && trace.course.routes.is_power_of_two() {
            self.routes |= trace.course.routes;
        }
        let dwell_ratio = f64::from(trace.dwell) / (f64::from(index.norms.node(node).dwell) + DWELL_SLACK);
        if dwell_ratio > summary.dwell_ratio.1 {
            summary.dwell_ratio = (node, dwell_ratio);
        }
    }

    /// Whether it has been seen whole and on one route, so that one pattern should fit all of it.
    pub(super) fn is_one_flow(&self) -> bool {
        !self.partial && self.routes.count_ones() <= 1
    }

    /// How nearly a pattern's centroid points its way, but for a factor that all patterns share.
    fn cosine(&self, pattern: usize, index: &PatternIndex) -> f64 {
        self.along.get(pattern).map_or(0.0, |&along| f64::from(along) / index.classifier.length(pattern))
    }

    /// The pattern that fits it best, if it touches any.
    pub(super) fn pattern(&self, index: &PatternIndex) -> Option<usize> {
        let cosines = index.norms.trusted(0).map(|(pattern, _)| (pattern, self.cosine(pattern, index)));
        cosines.filter(|(_, cosine)| *cosine > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(pattern, _)| pattern)
    }

    /// Adds the measures that rest on patterns. `start` is the component's first quarter hour.
    pub(super) fn findings(
        &self,
        summary: &LayerSummary,
        component: &Component,
        start: usize,
        index: &PatternIndex,
        found: &mut Vec<Finding>,
    ) {
        let mut report = |measure, value, node| found.push(Finding { measure, value, node });
        let anchor = summary.anchor.0;
        let size = component.size as f64;
        report(Measure::Dwell, summary.dwell_ratio.1.ln(), summary.dwell_ratio.0);
        report(Measure::OffPattern, summary.off_pattern.1.into(), summary.off_pattern.0);
        report(Measure::OffCourse, summary.off_course.1.into(), summary.off_course.0);
        if self.is_one_flow() && !component.mixed {
            let explained = f64::from(self.explained.iter().copied().fold(0.0, f32::max));
            report(Measure::Unlikely, (1.0 - ALLOWED_SURPRISE) * size - explained, anchor);
        }
        let Some(best) = self.pattern(index) else { return };
        let pattern = &index.patterns[best];
        report(Measure::Size, (size / pattern.sizes.high().max(1) as f64).ln(), anchor);
        report(Measure::Width, (f64::from(component.width()) / pattern.widths.high().max(1) as f64).ln(), anchor);
        let least = PLAUSIBLE * self.cosine(best, index);
        let plausible = index.norms.trusted(start).filter(|(other, _)| self.cosine(*other, index) >= least);
        let nearest = |(hours, seen): (f64, u64), (other, away): (usize, f64)| {
            (hours.min(away), seen + u64::from(index.patterns[other].components))
        };
        let (hours, seen) = plausible.fold((f64::INFINITY, 0), nearest);
        // A small component, or a pattern seen a few times, says little about the hour.
        let weight = (size / index.norms.usual_size).min(1.0) * (seen as f64 / ENOUGH_FOR_HOURS).min(1.0);
        report(Measure::Hour, hours * weight, anchor);
    }
}
