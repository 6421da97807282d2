//! One pattern: where, how, how large and when its components are.

use super::aac::{Aac, shares};
use super::location::Location;
use super::quantiles::Quantiles;
use super::schedule::Schedule;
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
    /// How many began in each of [`Pattern::periods`], leaving out those under half the median size.
    pub starts: Vec<u32>,
    /// The days and times of those starts. A model of format 1 has none.
    pub schedule: Option<Schedule>,
    /// The nodes that it is named after.
    pub location: Location,
}

/// A node's part in a pattern.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Visit {
    /// The node.
    pub node: NodeId,
    /// The share of the components that reach it.
    pub share: f32,
}

impl Pattern {
    /// The quarter hours of a weekday and then of a weekend day.
    pub fn periods() -> Periods {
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
        // A diffuse pattern reaches most of the graph, and a hash map of that is slow.
        let mut counts = vec![0; names.count()];
        for &(node, _) in components.iter().flat_map(|closed| &closed.nodes) {
            counts[node.index()] += 1;
        }
        let reached = shares((0..).map(NodeId).zip(counts), components.len());
        let common = |closed: &Closed| {
            closed.members.iter().copied().filter(|member| reached.contains_key(&member.node)).collect()
        };
        let trimmed: Vec<_> = components.iter().map(|&closed| (closed, common(closed))).collect();
        let mut visits: Vec<_> = reached.into_iter().map(|(node, share)| Visit { node, share }).collect();
        visits.sort_unstable_by(|a, b| names.order(a.node, b.node));

        let sizes = Quantiles::of(components.iter().map(|closed| closed.size));
        let mut starts = vec![0; Self::periods().count()];
        let main = components.iter().filter(|closed| 2 * closed.size >= sizes.median());
        for closed in main.clone() {
            starts[Self::periods().at(method.step.start_of(closed.id.layer), method)] += 1;
        }
        let widths = Quantiles::of(components.iter().map(|closed| closed.width.into()));
        let aac = Aac::average(&trimmed, causal, names);
        Self {
            schedule: Schedule::of(main.map(|closed| (closed.id.layer, closed.width)), method),
            location: Location::of(&centroid, &aac, widths.median()),
            components: components.len() as u32,
            centroid,
            aac,
            visits,
            sizes,
            widths,
            starts,
        }
    }
}
