//! The next nodes, the remaining time and the pattern of a live component, from the likest moments of history.

use foldhash::HashMap;

use super::moments::{Moment, Moments};
use crate::engine::saved::{NameReader, NameWriter, require};
use crate::error::Result;
use crate::types::graph::{Names, NodeId};
use crate::types::time::Step;
use crate::types::wire::model;

/// Fewer moments than this say nothing of the remaining time.
const LEAST_MOMENTS: usize = 3;
/// "The same nodes stay" votes with this share of the likest moment's weight, so that it wins where moments disagree.
const STAY_VOTE: f32 = 0.5;

/// Layers still to come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Remaining {
    /// The start of the range.
    pub low: u64,
    /// The median.
    pub median: u64,
    /// The end of the range.
    pub high: u64,
}

impl Remaining {
    /// The share of outcomes that the range is meant to hold.
    pub const COVERAGE: f64 = 0.8;

    /// The simple guess, before its range is widened.
    pub fn as_long_again(width: u32) -> Self {
        Self { low: width.into(), median: width.into(), high: width.into() }
    }

    /// Weighted quantiles of what remained at the `likest` moments, if there are enough.
    pub fn of(likest: &[(&Moment, f32)]) -> Option<Self> {
        if likest.len() < LEAST_MOMENTS {
            return None;
        }
        let mut outcomes: Vec<_> =
            likest.iter().map(|(moment, weight)| (moment.remaining, f64::from(*weight))).collect();
        outcomes.sort_by_key(|(remaining, _)| *remaining);
        let mut total = 0.0;
        for (_, weight) in &mut outcomes {
            total += *weight;
            *weight = total;
        }
        let quantile = |share: f64| outcomes[outcomes.partition_point(|(_, below)| *below < share * total)].0.into();
        let tail = (1.0 - Self::COVERAGE) / 2.0;
        Some(Self { low: quantile(tail), median: quantile(0.5), high: quantile(1.0 - tail) })
    }

    /// The factor by which the range must be widened to hold `actual`.
    pub fn factor_for(self, actual: u32) -> f64 {
        let actual = f64::from(actual) + 1.0;
        (actual / (self.high + 1) as f64).max((self.low + 1) as f64 / actual).max(1.0)
    }

    /// The current layer is counted in, so that a range of no further layers widens too.
    fn widened(self, factor: f64) -> Self {
        let low = ((self.low + 1) as f64 / factor - 1.0).round() as u64;
        let high = ((self.high + 1) as f64 * factor - 1.0).round() as u64;
        Self { low, high, ..self }
    }
}

/// The moments of a history, and where they forecast better than the simple guesses.
#[derive(Debug, Clone)]
pub struct Forecaster {
    /// Empty if they help with neither question.
    pub moments: Moments,
    /// Whether moments give the next nodes. If not, the same nodes stay.
    pub predicts_nodes: bool,
    /// Whether moments give the remaining time. If not, a component lasts as long again.
    pub predicts_time: bool,
    /// The factor that widens a range from moments.
    pub widening: f64,
    /// The factor that makes a range of "as long again".
    pub simple_widening: f64,
}

impl Forecaster {
    /// The most that a range is widened by.
    pub const MOST_WIDENING: f64 = 1000.0;

    /// The remaining time by the `likest` moments, unless they are too few or did not help in training.
    pub(super) fn remaining(&self, likest: &[(&Moment, f32)]) -> Option<Remaining> {
        self.predicts_time.then(|| Remaining::of(likest))?.map(|remaining| remaining.widened(self.widening))
    }

    pub(super) fn simple_remaining(&self, width: u32) -> Remaining {
        Remaining::as_long_again(width).widened(self.simple_widening)
    }

    /// As a model's file holds it.
    pub fn to_wire(&self, nodes: &mut NameWriter) -> model::Forecaster {
        let Self { predicts_nodes, predicts_time, widening, simple_widening, .. } = *self;
        let moments = Some(self.moments.to_wire(nodes));
        model::Forecaster { moments, predicts_nodes, predicts_time, widening, simple_widening }
    }

    /// From the file of a model with so many `patterns`, which is not trusted.
    pub fn from_wire(saved: &model::Forecaster, nodes: &NameReader, patterns: usize, step: Step) -> Result<Self> {
        let model::Forecaster { predicts_nodes, predicts_time, widening, simple_widening, .. } = *saved;
        let sound = [widening, simple_widening].iter().all(|factor| (1.0..=Self::MOST_WIDENING).contains(factor));
        require(sound, "its forecast ranges")?;
        let moments = Moments::from_wire(saved.moments.as_ref().unwrap_or(&Default::default()), nodes, patterns, step)?;
        Ok(Self { moments, predicts_nodes, predicts_time, widening, simple_widening })
    }
}

/// The nodes that the `likest` moments vote for, in name order as `active` is.
///
/// An active node is judged by the moments in which it was active too. Any other node needs a majority of all.
pub fn next_nodes(likest: &[(&Moment, f32)], active: &[NodeId], names: &Names) -> Vec<NodeId> {
    let stay = likest.first().map_or(1.0, |(_, weight)| STAY_VOTE * weight);
    let half = (stay + likest.iter().map(|(_, weight)| weight).sum::<f32>()) / 2.0;
    let holds = |nodes: &[NodeId], node| nodes.binary_search_by(|&other| names.order(other, node)).is_ok();
    let mut margins: HashMap<_, _> = active.iter().map(|&node| (node, stay)).collect();
    for &(moment, weight) in likest {
        for &node in moment.active.iter().filter(|&&node| holds(active, node)) {
            *margins.entry(node).or_default() += if holds(&moment.next, node) { weight } else { -weight };
        }
        for &node in moment.next.iter().filter(|&&node| !holds(active, node) && !holds(&moment.active, node)) {
            *margins.entry(node).or_insert(-half) += weight;
        }
    }
    let mut next: Vec<_> = margins.into_iter().filter(|(_, margin)| *margin > 0.0).map(|(node, _)| node).collect();
    next.sort_unstable_by(|&a, &b| names.order(a, b));
    next
}

/// The pattern that the `likest` moments most often led to, if any led to one.
pub(super) fn likeliest_pattern(likest: &[(&Moment, f32)]) -> Option<u32> {
    let votes = |pattern| -> f32 {
        likest.iter().filter(|(moment, _)| moment.pattern == Some(pattern)).map(|(_, weight)| weight).sum()
    };
    let patterns = likest.iter().rev().filter_map(|(moment, _)| moment.pattern);
    patterns.map(|pattern| (pattern, votes(pattern))).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(pattern, _)| pattern)
}
