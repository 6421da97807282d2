//! The findings of one run over history, so that any threshold can be tried without running it again.

use std::ops::Range;

use foldhash::HashSet;

use super::decider::{Candidate, Decider};
use super::measure::Finding;
use super::{Budget, Measure, Measures};
use crate::engine::components::{Part, Slot};
use crate::types::graph::{Edges, NodeId};
use crate::types::settings::Reason;
use crate::types::time::{Layer, Step};

/// Beyond this many findings, the weaker half is dropped. No budget comes near the number that stay.
const MOST_FINDINGS: usize = 1 << 18;
/// The same for the peaks of one measure.
const MOST_PEAKS: usize = 1 << 17;

#[derive(Debug, Clone, Copy)]
enum Entry {
    Merged(Part),
    Found {
        slot: Slot,
        measure: Measure,
        node: NodeId,
        value: f32,
    },
    /// The distance of a component that has closed.
    Closed {
        slot: Slot,
        distance: f32,
    },
    Freed(Slot),
    /// An alert that no threshold decides.
    Widespread,
}

/// What an [`super::Alarm`] measured, in order. Its memory is bounded, but for a few bytes for each component.
#[derive(Debug, Default)]
pub struct Recording {
    entries: Vec<Entry>,
    /// Each layer that has entries, and where they begin.
    layers: Vec<(Layer, usize)>,
    findings: usize,
    /// For each measure, the value that a finding must exceed to be kept.
    floors: Measures<f32>,
    /// The slots whose merges and ends matter.
    followed: HashSet<Slot>,
    /// For each measure, the highest values that components reached, and when they were given.
    pub peaks: Measures<Vec<(Layer, f64)>>,
}

impl Recording {
    fn push(&mut self, layer: Layer, entry: Entry) {
        if self.layers.last().is_none_or(|(last, _)| *last != layer) {
            self.layers.push((layer, self.entries.len()));
        }
        self.entries.push(entry);
    }

    pub(super) fn merge(&mut self, layer: Layer, part: Part) {
        if part.slot != part.whole && self.followed.remove(&part.slot) {
            self.followed.insert(part.whole);
            self.push(layer, Entry::Merged(part));
        }
    }

    pub(super) fn add(&mut self, layer: Layer, slot: Slot, findings: &[Finding]) {
        for &Finding { measure, value, node } in findings {
            if value as f32 > self.floors[measure as usize] {
                self.followed.insert(slot);
                self.findings += 1;
                self.push(layer, Entry::Found { slot, measure, node, value: value as f32 });
            }
        }
        if self.findings > MOST_FINDINGS {
            self.drop_weaker_half();
        }
    }

    pub(super) fn close(&mut self, layer: Layer, slot: Slot, distance: f64) {
        self.push(layer, Entry::Closed { slot, distance: distance as f32 });
        self.add_peak(layer, Measure::Distance, distance);
    }

    pub(super) fn add_peak(&mut self, layer: Layer, measure: Measure, value: f64) {
        let peaks = &mut self.peaks[measure as usize];
        peaks.push((layer, value));
        if peaks.len() > MOST_PEAKS {
            peaks.select_nth_unstable_by(MOST_PEAKS / 2, |a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
            peaks.truncate(MOST_PEAKS / 2);
        }
    }

    pub(super) fn free(&mut self, layer: Layer, slot: Slot) {
        if self.followed.remove(&slot) {
            self.push(layer, Entry::Freed(slot));
        }
    }

    pub(super) fn add_widespread(&mut self, layer: Layer) {
        self.push(layer, Entry::Widespread);
    }

    fn drop_weaker_half(&mut self) {
        let mut values = Measures::<Vec<f32>>::default();
        for entry in &self.entries {
            if let Entry::Found { measure, value, .. } = entry {
                values[*measure as usize].push(*value);
            }
        }
        // A measure with few findings takes little room, and may need them all.
        let many = values.iter_mut().zip(&mut self.floors).filter(|(values, _)| values.len() > MOST_FINDINGS / 20);
        for (values, floor) in many {
            let middle = values.len() / 2;
            *floor = *values.select_nth_unstable_by(middle, f32::total_cmp).1;
        }
        let floors = self.floors;
        self.retain(|measure, value| value > floors[measure as usize]);
    }

    fn retain(&mut self, keep: impl Fn(Measure, f32) -> bool) {
        let ranges: Vec<_> = self.ranges().collect();
        let entries = std::mem::take(&mut self.entries);
        self.layers.clear();
        self.findings = 0;
        for (layer, range) in ranges {
            for &entry in &entries[range] {
                if let Entry::Found { measure, value, .. } = entry {
                    if !keep(measure, value) {
                        continue;
                    }
                    self.findings += 1;
                }
                self.push(layer, entry);
            }
        }
    }

    fn ranges(&self) -> impl Iterator<Item = (Layer, Range<usize>)> {
        let ends = self.layers.iter().skip(1).map(|(_, start)| *start).chain([self.entries.len()]);
        self.layers.iter().zip(ends).map(|(&(layer, start), end)| (layer, start..end))
    }

    /// The layer and the first reason of each alert that `budget` would have raised. `edges` are those of the start.
    pub fn alerts(&self, budget: &Budget, step: Step, mut edges: Edges) -> Vec<(Layer, Reason)> {
        let score = |finding: &Finding| budget.score(finding.measure, finding.value, 0.0);
        let mut decider = Decider::default();
        let mut alerts = Vec::new();
        let mut findings = Vec::new();
        for (layer, range) in self.ranges() {
            let entries = &self.entries[range];
            for entry in entries {
                match *entry {
                    Entry::Merged(part) => decider.merge(part),
                    Entry::Found { slot, measure, node, value } => {
                        findings.push((slot, Finding { measure, node, value: value.into() }))
                    }
                    _ => {}
                }
            }
            let candidate = |own: &[(Slot, Finding)]| {
                own.iter().find(|(_, finding)| score(finding).is_some())?;
                Candidate::new(own[0].0, &own.iter().map(|(_, finding)| *finding).collect::<Vec<_>>(), score)
            };
            let candidates: Vec<_> = findings.chunk_by(|a, b| a.0 == b.0).filter_map(candidate).collect();
            findings.clear();
            edges.advance_to(step.start_of(layer));
            for decision in decider.decide(layer, step, &candidates, &edges) {
                alerts.push((layer, decision.scored[0].0.measure.reason()));
            }
            for entry in entries {
                match *entry {
                    Entry::Closed { slot, distance } if !decider.reported.contains_key(&slot) => {
                        alerts.extend(
                            budget.score(Measure::Distance, distance.into(), 0.0).map(|_| (layer, Reason::Place)),
                        );
                    }
                    Entry::Freed(slot) => _ = decider.reported.remove(&slot),
                    Entry::Widespread => alerts.push((layer, Reason::Severity)),
                    _ => {}
                }
            }
        }
        alerts
    }
}
