//! Counts readings as they go by, in any order. Memory is proportional to the nodes.

use foldhash::HashMap;
use serde::Serialize;

use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::settings::Method;
use crate::types::time::{Span, Step, Time};

/// A node's series is kept for the first nodes met and their earliest times. Medians settle long before these.
const WATCHED_NODES: usize = 200;
const WATCHED_TIMES: usize = 500;
/// Two years of readings a minute, in about 30 MB.
const SUMMED_TIMES: usize = 1 << 20;
/// A prime, so that it does not fall on the same nodes in every row of a wide table.
const SAMPLE_STRIDE: usize = 61;
const UNSEEN: u8 = 0;
const UNWATCHED: u8 = u8::MAX;

/// What has been counted so far.
#[derive(Default)]
pub struct Census {
    readings: u64,
    range: Option<(Time, Time)>,
    /// Holds the sum in place of the mean.
    values: Option<Values>,
    /// For each node: `UNSEEN`, `UNWATCHED`, or one more than its place in `watched`.
    nodes: Vec<u8>,
    seen_nodes: usize,
    is_sampled: bool,
    /// Each sorted by time. NaN stands for no value.
    watched: Vec<Vec<(Time, f64)>>,
    /// How many watched readings had the time of an earlier one, and another value.
    conflicts: u64,
    /// Set where readings are added up, so that one that is there twice counts twice.
    overlap: Option<Overlap>,
}

/// The whole series of one node. Exports that overlap repeat every node, so one is enough.
#[derive(Default)]
struct Overlap {
    node: Option<NodeId>,
    values: HashMap<Time, f64>,
    /// The times that came again with the same value.
    repeated: Option<(Time, Time)>,
}

/// What the readings are like.
#[derive(Debug, Serialize)]
pub struct Summary {
    pub readings: u64,
    pub first: Time,
    pub last: Time,
    pub cadence: Option<Cadence>,
    pub values: Option<Values>,
    /// How many nodes have readings, unless only a sample was counted.
    #[serde(skip)]
    pub(super) nodes: Option<usize>,
    /// The share of readings that give a second value for a node and a time.
    #[serde(skip)]
    pub(super) conflicts: f64,
    /// The first and the last time with a reading that is there twice, where readings are added up.
    #[serde(skip)]
    pub(super) overlap: Option<(Time, Time)>,
    /// If most nodes' values rise like running totals, the median number of readings that show it.
    #[serde(skip)]
    pub(super) totals: Option<usize>,
}

/// The time between one node's readings.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Cadence {
    pub median: Span,
    /// Whether most gaps are within a tenth of the median.
    pub regular: bool,
    /// How many gaps were measured, and how many of them are near the median.
    #[serde(skip)]
    pub gaps: usize,
    #[serde(skip)]
    pub(super) near: usize,
}

/// The readings that have a value.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Values {
    pub count: u64,
    pub zeros: u64,
    pub min: f64,
    pub mean: f64,
    pub max: f64,
    /// The lowest value above `min` and the highest below `max`. Each is infinite while there is none.
    #[serde(skip)]
    pub(super) inner: [f64; 2],
}

impl Census {
    /// A census of no readings, which will be read under `method` if that is known.
    pub fn new(method: Option<&Method>) -> Self {
        let adds_up = method.is_some_and(|method| method.aggregate.silence_is_zero());
        Self { overlap: adds_up.then(Overlap::default), ..Self::default() }
    }

    /// How many readings have been counted one by one.
    pub fn readings(&self) -> u64 {
        self.readings
    }

    /// Counts every one of `readings`.
    pub fn count(&mut self, readings: &[Reading]) {
        for reading in readings {
            self.measure(reading);
            self.watch(reading);
        }
        self.find_overlap(readings);
    }

    /// Takes only the times and values of a few of `readings`, at almost no cost.
    pub fn sample(&mut self, readings: &[Reading]) {
        self.is_sampled = true;
        // A batch of activations has no values to look at.
        let has_values = readings.first().is_some_and(|first| first.value().is_some());
        let stride = if has_values { SAMPLE_STRIDE } else { usize::MAX };
        for reading in readings.iter().rev().step_by(stride) {
            self.measure(reading);
        }
        self.find_overlap(readings);
    }

    fn measure(&mut self, reading: &Reading) {
        self.readings += 1;
        let (first, last) = self.range.get_or_insert((reading.time, reading.time));
        *first = reading.time.min(*first);
        *last = reading.time.max(*last);
        let Some(value) = reading.value() else { return };
        let inner = [f64::INFINITY, f64::NEG_INFINITY];
        let all = self.values.get_or_insert(Values { count: 0, zeros: 0, min: value, mean: 0.0, max: value, inner });
        all.count += 1;
        all.zeros += u64::from(value == 0.0);
        all.mean += value;
        if value < all.inner[0] && value != all.min {
            all.inner[0] = value.max(all.min);
            all.min = value.min(all.min);
        }
        if value > all.inner[1] && value != all.max {
            all.inner[1] = value.min(all.max);
            all.max = value.max(all.max);
        }
    }

    fn watch(&mut self, reading: &Reading) {
        if self.nodes.len() <= reading.node.index() {
            self.nodes.resize(reading.node.index() + 1, UNSEEN);
        }
        let state = &mut self.nodes[reading.node.index()];
        if *state == UNSEEN {
            self.seen_nodes += 1;
            *state = UNWATCHED;
            if self.watched.len() < WATCHED_NODES {
                self.watched.push(Vec::new());
                *state = self.watched.len() as u8;
            }
        }
        let Some(series) = self.watched.get_mut(usize::from(*state) - 1) else { return };
        let value = reading.value().unwrap_or(f64::NAN);
        let found = match series.last() {
            Some(&(last, _)) if last >= reading.time => series.binary_search_by_key(&reading.time, |point| point.0),
            _ => Err(series.len()),
        };
        match found {
            Ok(at) => self.conflicts += u64::from((series[at].1 - value).abs() > 0.0),
            Err(WATCHED_TIMES..) => {}
            Err(at) => {
                series.truncate(WATCHED_TIMES - 1);
                series.insert(at, (reading.time, value));
            }
        }
    }

    fn find_overlap(&mut self, readings: &[Reading]) {
        let Some(overlap) = &mut self.overlap else { return };
        let Some(first) = readings.first().filter(|first| first.value().is_some()) else { return };
        let node = *overlap.node.get_or_insert(first.node);
        for reading in readings.iter().filter(|reading| reading.node == node) {
            let Some(value) = reading.value().filter(|_| overlap.values.len() < SUMMED_TIMES) else { continue };
            match overlap.values.insert(reading.time, value) {
                Some(earlier) if earlier == value => {
                    let (from, to) = overlap.repeated.unwrap_or((reading.time, reading.time));
                    overlap.repeated = Some((from.min(reading.time), to.max(reading.time)));
                }
                _ => {}
            }
        }
    }

    /// Whether a reading of `node` was counted.
    pub fn has_seen(&self, node: NodeId) -> bool {
        self.nodes.get(node.index()).is_some_and(|&state| state != UNSEEN)
    }

    /// The summary, unless there was no reading.
    pub fn summary(&self) -> Option<Summary> {
        let (first, last) = self.range?;
        let points: usize = self.watched.iter().map(Vec::len).sum();
        Some(Summary {
            readings: self.readings,
            first,
            last,
            cadence: self.cadence(),
            values: self.values.map(|all| Values { mean: all.mean / all.count as f64, ..all }),
            nodes: (!self.is_sampled).then_some(self.seen_nodes),
            conflicts: self.conflicts as f64 / (points as f64 + self.conflicts as f64),
            overlap: self.overlap.as_ref().and_then(|overlap| overlap.repeated),
            totals: self.totals(),
        })
    }

    /// The cadence so far, unless no node has two times.
    pub fn cadence(&self) -> Option<Cadence> {
        let pairs = self.watched.iter().flat_map(|series| series.windows(2));
        let mut gaps: Vec<_> = pairs.map(|two| two[1].0.0 - two[0].0.0).collect();
        let middle = gaps.len().checked_sub(1)? / 2;
        let median = *gaps.select_nth_unstable(middle).1;
        let near = gaps.iter().filter(|&&gap| (gap - median).abs() <= median / 10).count();
        Some(Cadence { median: Span(median), regular: 3 * near >= 2 * gaps.len(), gaps: gaps.len(), near })
    }

    fn totals(&self) -> Option<usize> {
        let varies = |series: &&Vec<(Time, f64)>| series.iter().any(|point| (point.1 - series[0].1).abs() > 0.0);
        let varying = self.watched.iter().filter(varies);
        let mut lengths: Vec<_> = varying.clone().filter(|series| is_running_total(series)).map(Vec::len).collect();
        lengths.sort_unstable();
        lengths.get(lengths.len() / 2).copied().filter(|_| 2 * lengths.len() > varying.count())
    }
}

/// Whether the values rise and never fall, but for a rare reset to under a half.
fn is_running_total(series: &[(Time, f64)]) -> bool {
    let steps = || series.windows(2).map(|two| (two[0].1, two[1].1));
    let rises = steps().filter(|(before, after)| after > before).count();
    let falls = steps().filter(|(before, after)| after < before).count();
    let resets = steps().filter(|(before, after)| after < before && (0.0..before / 2.0).contains(after)).count();
    // Six rises in a row come by chance about once in 5,000 series.
    rises >= 6 && falls == resets && 8 * resets <= rises
}

impl Cadence {
    /// The step that a regular cadence stands for, without its jitter.
    pub fn step(self) -> Option<Step> {
        let median = Some(self.median.0).filter(|_| self.regular)?;
        let units = [Span::DAY, Span::HOUR, Span::MINUTE, Span::SECOND, Span(100_000), Span(1000)];
        let mut nearest = units.into_iter().map(|unit| (median + unit.0 / 2) / unit.0 * unit.0);
        Step::new(Span(nearest.find(|round| (round - median).abs() <= median / 50).unwrap_or(median)))
    }

    /// That step, if it is sure enough to be taken without asking.
    pub fn plain_step(self) -> Option<Step> {
        // Two gaps may be alike by chance, and months differ in length.
        self.step().filter(|step| self.gaps >= 3 && step.span().0 < 28 * Span::DAY.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cadence_is_a_nodes_own_in_any_order() {
        let mut census = Census::default();
        for tick in (0..3000).map(|row| row * 7 % 3000) {
            let at = |node| Reading::bare(Time::from_seconds(300 * tick + 11 * i64::from(node)).unwrap(), NodeId(node));
            census.count(&[at(0), at(2)]);
        }
        assert_eq!(census.cadence().and_then(Cadence::plain_step), "5m".parse().ok());
        assert_eq!([0, 1, 2].map(|node| census.has_seen(NodeId(node))), [true, false, true]);
    }
}
