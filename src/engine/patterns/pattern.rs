//! One pattern: where, how, how large and when its components are.

use super::Aac;
use super::aac::Tally;
use crate::engine::components::{CausalGraph, Closed};
use crate::engine::mask::Periods;
use crate::types::graph::{Names, NodeId};
use crate::types::settings::Method;

/// A cluster of components.
#[derive(Debug, Clone, PartialEq)]
pub struct Pattern {
    /// How many components of the history it holds.
    pub components: u32,
    /// The mean of their static features, in name order.
    pub centroid: Vec<(NodeId, f32)>,
    /// Their average.
    pub aac: Aac,
    /// The nodes that at least 5% of them reach, in name order.
    pub visits: Vec<Visit>,
    /// Their sizes.
    pub sizes: Quantiles,
    /// Their widths.
    pub widths: Quantiles,
    /// How many began in each of [`Pattern::slots`], leaving out those under half the median size.
    pub starts: Vec<u32>,
}

/// A node's part in a pattern.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Visit {
    /// The node.
    pub node: NodeId,
    /// The share of the components that reach it.
    pub share: f32,
}

/// A distribution as its least value, its greatest, and every twentieth between.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantiles(pub [u64; 21]);

impl Quantiles {
    pub(super) fn of(values: impl Iterator<Item = u64>) -> Self {
        let mut values: Vec<_> = values.collect();
        values.sort_unstable();
        Self(std::array::from_fn(|at| {
            values.get((values.len().saturating_sub(1) * at + 10) / 20).copied().unwrap_or(0)
        }))
    }

    /// The middle value.
    pub fn median(&self) -> u64 {
        self.0[10]
    }

    /// The value that 19 in 20 do not exceed.
    pub fn high(&self) -> u64 {
        self.0[19]
    }

    /// The middle of the values that are at least `least`, if there are any.
    pub fn median_from(&self, least: u64) -> Option<u64> {
        let rest = &self.0[self.0.partition_point(|&value| value < least)..];
        rest.get(rest.len() / 2).copied()
    }
}

impl Pattern {
    /// The quarter hours of a weekday and then of a weekend day.
    pub fn slots() -> Periods {
        Periods::new(Periods::MOST_PER_DAY)
    }

    /// Describes the cluster of `components`, which must hold all of their members.
    pub fn new(
        centroid: Vec<(NodeId, f32)>,
        components: &[&Closed],
        causal: &CausalGraph,
        method: &Method,
        names: &Names,
    ) -> Self {
        let mut reached = Tally::new(components.len());
        for &(node, _) in components.iter().flat_map(|closed| &closed.nodes) {
            reached.add(node);
        }
        let reached = reached.shares();
        let common = |closed: &Closed| {
            closed.members.iter().copied().filter(|member| reached.contains_key(&member.node)).collect()
        };
        let trimmed: Vec<_> = components.iter().map(|&closed| (closed, common(closed))).collect();
        let mut visits: Vec<_> = reached.into_iter().map(|(node, share)| Visit { node, share }).collect();
        visits.sort_unstable_by(|a, b| names.order(a.node, b.node));

        let sizes = Quantiles::of(components.iter().map(|closed| closed.size));
        let mut starts = vec![0; Self::slots().count()];
        for closed in components.iter().filter(|closed| 2 * closed.size >= sizes.median()) {
            starts[Self::slots().at(method.step.start_of(closed.id.layer), method)] += 1;
        }
        let widths = Quantiles::of(components.iter().map(|closed| closed.width.into()));
        Self {
            components: components.len() as u32,
            centroid,
            aac: Aac::average(&trimmed, causal, names),
            visits,
            sizes,
            widths,
            starts,
        }
    }
}
