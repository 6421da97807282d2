//! One pattern: where, how, how large and when its components are.

use foldhash::{HashMap, HashSet};

use super::Aac;
use super::aac::Tally;
use crate::components::{CausalGraph, Closed, Member};
use crate::graph::{Names, NodeId};
use crate::mask::Slots;
use crate::settings::Method;

/// A step is part of a pattern only if its opposite is not this many times as common. A sensor
/// that drops out for a layer looks like a step backwards, but a rare one.
const ONE_WAY: f32 = 4.0;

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
    /// The edges along which they advance, from an active node to one that was not, in name order.
    pub steps: Vec<(NodeId, NodeId)>,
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
    /// The layers that it stays active on end, in 19 of 20 cases at most.
    pub dwell: u32,
}

/// A distribution as its least value, its greatest, and every twentieth between.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantiles(pub [u64; 21]);

impl Quantiles {
    fn of(values: impl Iterator<Item = u64>) -> Self {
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
    pub fn slots() -> Slots {
        Slots::new(Slots::MOST_PER_DAY)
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
        components.iter().flat_map(|closed| &closed.nodes).for_each(|&(node, _)| reached.add(node));
        let reached = reached.shares();
        let common = |closed: &Closed| {
            closed.members.iter().copied().filter(|member| reached.contains_key(&member.node)).collect()
        };
        let trimmed: Vec<(&Closed, Vec<Member>)> = components.iter().map(|&closed| (closed, common(closed))).collect();

        let dwells = dwells(&trimmed);
        let visit = |(&node, &share)| Visit { node, share, dwell: dwells.get(&node).copied().unwrap_or(1) };
        let mut visits: Vec<_> = reached.iter().map(visit).collect();
        visits.sort_unstable_by(|a, b| names.order(a.node, b.node));

        let sizes = Quantiles::of(components.iter().map(|closed| closed.size));
        let mut starts = vec![0; Self::slots().count()];
        for closed in components.iter().filter(|closed| 2 * closed.size >= sizes.median()) {
            starts[Self::slots().at(method.step.start_of(closed.id.layer), &method.timezone)] += 1;
        }
        Self {
            components: components.len() as u32,
            centroid,
            aac: Aac::average(&trimmed, causal, names),
            visits,
            steps: steps(&trimmed, causal, names),
            sizes,
            widths: Quantiles::of(components.iter().map(|closed| closed.width.into())),
            starts,
        }
    }
}

fn dwells(components: &[(&Closed, Vec<Member>)]) -> HashMap<NodeId, u32> {
    let mut runs = HashMap::<NodeId, Vec<u64>>::default();
    for (_, members) in components {
        let mut by_node: Vec<_> = members.iter().map(|member| (member.node, member.layer)).collect();
        by_node.sort_unstable();
        for run in by_node.chunk_by(|a, b| (a.0, a.1 + 1) == *b) {
            runs.entry(run[0].0).or_default().push(run.len() as u64);
        }
    }
    runs.into_iter().map(|(node, runs)| (node, Quantiles::of(runs.into_iter()).high() as u32)).collect()
}

fn steps(components: &[(&Closed, Vec<Member>)], causal: &CausalGraph, names: &Names) -> Vec<(NodeId, NodeId)> {
    let mut tally = Tally::new(components.len());
    for (closed, members) in components {
        let (active, mut taken): (HashSet<_>, HashSet<_>) = (members.iter().copied().collect(), HashSet::default());
        causal.for_each_edge(closed, members, |edge| {
            if edge.from.layer < edge.to.layer && !active.contains(&Member { node: edge.to.node, ..edge.from }) {
                taken.insert((edge.from.node, edge.to.node));
            }
        });
        taken.into_iter().for_each(|step| tally.add(step));
    }
    let shares = tally.shares();
    let usual = shares
        .iter()
        .filter(|&(&(from, to), share)| shares.get(&(to, from)).is_none_or(|back| *back <= ONE_WAY * share));
    let mut steps: Vec<_> = usual.map(|(step, _)| *step).collect();
    steps.sort_unstable_by(|a, b| names.order(a.0, b.0).then_with(|| names.order(a.1, b.1)));
    steps
}
