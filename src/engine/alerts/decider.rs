//! One alert an incident: of the findings that reach the threshold, keeps those that have not been reported.

use std::f64::consts::LN_2;

use foldhash::{HashMap, HashSet};

use super::Measure;
use super::measure::{Finding, Scored};
use super::spots::{Spots, cooling_layers};
use crate::engine::components::{Part, Slot};
use crate::types::graph::Edges;
use crate::types::time::{Layer, Step};

/// An incident takes a few layers to show in full, and a departure that grows meanwhile is no escalation.
const BUILD_UP_LAYERS: i64 = 3;

/// What has been reported of one component.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Reported {
    /// The departure and the breadth at its last alert. Doubling either is an escalation.
    pub levels: [f64; 2],
    /// The layer of that alert, if it is known.
    pub layer: Option<Layer>,
}

/// A component with findings that reach the threshold.
pub(super) struct Candidate {
    pub slot: Slot,
    pub scored: Scored,
    /// Its departure and its breadth now, whether or not they reach the threshold.
    levels: [f64; 2],
}

impl Candidate {
    /// The candidate that `findings` make, if `score` gives any of them a score.
    pub fn new(slot: Slot, findings: &[Finding], score: impl Fn(&Finding) -> Option<f64>) -> Option<Self> {
        let mut scored: Scored = findings.iter().filter_map(|finding| Some((*finding, score(finding)?))).collect();
        scored.first()?;
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        let highest = |measure| {
            findings.iter().filter(|each| each.measure == measure).fold(0.0, |most, each| each.value.max(most))
        };
        Some(Self { slot, scored, levels: [Measure::Departure, Measure::Breadth].map(highest) })
    }
}

/// An alert to raise.
pub(super) struct Decision {
    pub slot: Slot,
    /// At least one finding, and at most one of each measure.
    pub scored: Scored,
    /// Whether the component has had an alert before, and whether this one is for the same place.
    pub is_repeat: bool,
    pub is_escalation: bool,
}

/// What has been reported of the live components and of the hot spots.
#[derive(Debug, Default)]
pub struct Decider {
    /// The hot spots that have had their alert.
    pub spots: Spots,
    /// The components that have had one, or have taken up a spot that has.
    pub reported: HashMap<Slot, Reported>,
}

impl Decider {
    /// Passes what has been reported of a `part` on to the whole.
    #[inline]
    pub(super) fn merge(&mut self, part: Part) {
        if let Some(joined) = self.reported.remove(&part.slot) {
            let whole = self.reported.entry(part.whole).or_default();
            whole.levels = [0, 1].map(|at| whole.levels[at].max(joined.levels[at]));
            whole.layer = whole.layer.max(joined.layer);
        }
    }

    /// The alerts of one layer. Where two `candidates` share a new spot, the first gets its alert.
    pub(super) fn decide(
        &mut self,
        layer: Layer,
        step: Step,
        candidates: &[Candidate],
        edges: &Edges,
    ) -> Vec<Decision> {
        let findings = candidates.iter().flat_map(|candidate| &candidate.scored).map(|(finding, _)| finding);
        let hot: HashSet<_> =
            findings.filter(|each| each.measure == Measure::Departure).map(|each| each.node).collect();
        self.spots.follow(layer, cooling_layers(step), &hot, edges);
        let mut decisions = Vec::new();
        for Candidate { slot, scored, levels } in candidates {
            let mut departures =
                scored.iter().map(|(finding, _)| finding).filter(|each| each.measure == Measure::Departure);
            let worst = departures.clone().next().map(|finding| finding.node);
            // A spot with no alert yet comes first, however much hotter the known ones are.
            let new_spot = departures.find(|finding| !self.spots.holds(finding.node)).map(|finding| finding.node);
            let before = self.reported.get(slot).copied();
            let is_building = before.and_then(|before| before.layer).is_some_and(|last| layer - last < BUILD_UP_LAYERS);
            let is_new = |finding: &Finding| match (finding.measure, before) {
                (Measure::Departure, _) if new_spot.is_some() => Some(finding.node) == new_spot,
                (Measure::Departure, Some(before)) => {
                    Some(finding.node) == worst && !is_building && finding.value >= 2.0 * before.levels[0]
                }
                (Measure::Departure, None) => false,
                (Measure::Breadth, Some(before)) => finding.value >= before.levels[1] + LN_2,
                _ => before.is_none(),
            };
            let scored: Scored = scored.iter().copied().filter(|(finding, _)| is_new(finding)).collect();
            // A component that takes up a known spot is the same incident, and counts as reported.
            let reported = self.reported.entry(*slot).or_default();
            if !scored.is_empty() || before.is_none() {
                *reported =
                    Reported { levels: [0, 1].map(|at| reported.levels[at].max(levels[at])), layer: Some(layer) };
            } else if is_building {
                reported.levels[0] = reported.levels[0].max(levels[0]);
            }
            if !scored.is_empty() {
                self.spots.spread(layer, new_spot.into_iter().collect(), &hot, edges);
                let is_repeat = before.is_some();
                decisions.push(Decision {
                    slot: *slot,
                    scored,
                    is_repeat,
                    is_escalation: is_repeat && new_spot.is_none(),
                });
            }
        }
        decisions
    }
}
