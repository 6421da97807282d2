//! Activity and alerts over time, in bins that widen until there are few enough.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::types::time::{Layer, Step, Time};

const MOST_BINS: i64 = 480;

pub struct Timeline {
    step: Step,
    /// A power of two, so that two bins always make one of the next width.
    layers_per_bin: i64,
    bins: BTreeMap<i64, Bin>,
    /// The first layer and the last.
    range: Option<(Layer, Layer)>,
}

#[derive(Clone, Copy, Default)]
struct Bin {
    activations: f64,
    alerts: u64,
}

#[derive(Serialize)]
pub struct TimelineView {
    start: Time,
    end: Time,
    bins: Vec<BinView>,
}

#[derive(Serialize)]
struct BinView {
    time: Time,
    /// The mean over its layers, of the nodes in components.
    active_nodes: f64,
    alerts: u64,
}

impl Timeline {
    pub fn new(step: Step) -> Self {
        Self { step, layers_per_bin: 1, bins: BTreeMap::new(), range: None }
    }

    /// An event does not say how its activations fall, so they are spread evenly over its layers.
    pub fn add_component(&mut self, start: Time, end: Time, size: u64) {
        let first = self.step.layer_of(start);
        let last = self.step.layer_of(end) + -1;
        self.cover(first, last);
        let per_layer = size as f64 / (last - first + 1) as f64;
        for bin in self.bin_of(first)..=self.bin_of(last) {
            self.bins.entry(bin).or_default().activations += per_layer * self.overlap(bin, first, last) as f64;
        }
    }

    /// `time` is the end of the layer that raised it.
    pub fn add_alert(&mut self, time: Time) {
        let layer = self.step.layer_of(time) + -1;
        self.cover(layer, layer);
        self.bins.entry(self.bin_of(layer)).or_default().alerts += 1;
    }

    fn bin_of(&self, layer: Layer) -> i64 {
        layer.0.div_euclid(self.layers_per_bin)
    }

    /// How many of the layers from `first` to `last` are in `bin`.
    fn overlap(&self, bin: i64, first: Layer, last: Layer) -> i64 {
        (last.0 + 1).min((bin + 1) * self.layers_per_bin) - first.0.max(bin * self.layers_per_bin)
    }

    fn cover(&mut self, first: Layer, last: Layer) {
        let (first, last) = self.range.map_or((first, last), |range| (range.0.min(first), range.1.max(last)));
        self.range = Some((first, last));
        while self.bin_of(last) - self.bin_of(first) >= MOST_BINS {
            self.layers_per_bin *= 2;
            for (at, bin) in std::mem::take(&mut self.bins) {
                let wider = self.bins.entry(at.div_euclid(2)).or_default();
                wider.activations += bin.activations;
                wider.alerts += bin.alerts;
            }
        }
    }

    /// The start and the end of the events.
    pub fn period(&self) -> Option<(Time, Time)> {
        self.range.map(|(first, last)| (self.step.start_of(first), self.step.end_of(last)))
    }

    /// `None` when there were no events.
    pub fn view(&self) -> Option<TimelineView> {
        let (first, last) = self.range?;
        let view = |at: i64| {
            let Bin { activations, alerts } = self.bins.get(&at).copied().unwrap_or_default();
            let mean = activations / self.overlap(at, first, last) as f64;
            let time = self.step.start_of(first.max(Layer(at * self.layers_per_bin)));
            BinView { time, active_nodes: (mean * 100.0).round() / 100.0, alerts }
        };
        let bins = (self.bin_of(first)..=self.bin_of(last)).map(view).collect();
        Some(TimelineView { start: self.step.start_of(first), end: self.step.end_of(last), bins })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn widening_loses_nothing_whatever_the_order() {
        let mut timeline = Timeline::new("1s".parse().unwrap());
        let at = |seconds| Time::from_seconds(seconds).unwrap();
        timeline.add_component(at(5), at(15), 30);
        timeline.add_alert(at(7));
        timeline.add_component(at(-1_000_000), at(1_000_000), 4_000_000);
        let total: f64 = timeline.bins.values().map(|bin| bin.activations).sum();
        assert!((total - 4_000_030.0).abs() < 1e-3, "{total}");

        let view = timeline.view().unwrap();
        assert!((240..=480).contains(&view.bins.len()) && view.bins[0].time == at(-1_000_000));
        assert!(view.bins.iter().all(|bin| (2.0..2.01).contains(&bin.active_nodes)));
        assert_eq!(view.bins.iter().map(|bin| bin.alerts).sum::<u64>(), 1);
    }
}
