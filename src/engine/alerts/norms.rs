//! A model's patterns, indexed by node for judging components as they grow.

use std::sync::OnceLock;

use foldhash::HashMap;

use crate::engine::patterns::{Aac, LEAST_COMPONENTS, Pattern, RouteSet, Routes};
use crate::types::graph::{NodeId, PerNode};

/// An activation this many layers early or late is as likely as one on time.
const SLACK_LAYERS: u32 = 1;
/// Fewer than one in this many of a pattern's starts do not make an hour usual.
const RARE_STARTS: u64 = 200;

/// What the routes say of one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct NodeNorm {
    /// The routes that reach it.
    pub reach: RouteSet,
    /// The routes that begin on it.
    pub begin: RouteSet,
    /// The most layers on end that it usually stays active.
    pub dwell: u32,
}

/// Look-ups for the reasons that rest on patterns.
#[derive(Debug, Clone)]
pub struct Norms {
    /// Components smaller than this made no patterns, and are not held to them.
    pub min_size: u64,
    /// The mean over all those components of their pattern's median size.
    pub(super) usual_size: f64,
    /// The patterns seen often enough to say what is usual, each with its [`hours_away`].
    trusted: Vec<(usize, Vec<f32>)>,
    nodes: HashMap<NodeId, NodeNorm>,
    /// For nodes that history hardly showed: no route, and the longest dwell of any node.
    other: NodeNorm,
    steps: HashMap<(NodeId, NodeId), RouteSet>,
    /// Layer, pattern and fit, by layer. A fit is a log likelihood, scaled to run from 0 to 1.
    /// It is large, and made only if a reason needs it.
    fits: OnceLock<PerNode<(u32, u32, f32)>>,
}

impl Norms {
    /// Indexes what was learned from components of at least `min_size`.
    pub fn new(patterns: &[Pattern], routes: &Routes, min_size: u64) -> Self {
        let other_dwell = routes.dwells.iter().map(|(_, dwell)| *dwell).max().unwrap_or(1);
        let other = NodeNorm { dwell: other_dwell, ..NodeNorm::default() };
        let mut nodes: HashMap<_, _> =
            routes.dwells.iter().map(|&(node, dwell)| (node, NodeNorm { dwell, ..other })).collect();
        for &(node, route) in &routes.origins {
            let norm = nodes.entry(node).or_insert(other);
            (norm.begin, norm.reach) = (route, route);
        }
        for &((_, to), routes) in routes.steps.iter() {
            nodes.entry(to).or_insert(other).reach |= routes;
        }

        let recurring =
            patterns.iter().enumerate().filter(|(_, pattern)| pattern.components as usize >= LEAST_COMPONENTS);
        let trusted = recurring.map(|(at, pattern)| (at, hours_away(&pattern.starts))).collect();
        let weighted = |value: fn(&Pattern) -> f64| {
            patterns.iter().map(|pattern| f64::from(pattern.components) * value(pattern)).sum::<f64>()
        };
        let usual_size = weighted(|pattern| pattern.sizes.median() as f64) / weighted(|_| 1.0);
        Self {
            min_size,
            usual_size,
            trusted,
            nodes,
            other,
            steps: routes.steps.iter().copied().collect(),
            fits: OnceLock::new(),
        }
    }

    pub(super) fn node(&self, node: NodeId) -> NodeNorm {
        self.nodes.get(&node).copied().unwrap_or(self.other)
    }

    /// The routes that advance from `from` to `to`.
    pub(super) fn step(&self, from: NodeId, to: NodeId) -> RouteSet {
        self.steps.get(&(from, to)).copied().unwrap_or(0)
    }

    fn index_fits(&self, patterns: &[Pattern]) -> PerNode<(u32, u32, f32)> {
        let mut fits = Vec::new();
        for &(at, _) in &self.trusted {
            for &(member, likelihood) in &patterns[at].aac.nodes {
                let fit = (1.0 - f64::from(likelihood).log(Aac::LEAST_SHARE)).clamp(0.0, 1.0) as f32;
                let layers = member.layer.saturating_sub(SLACK_LAYERS)..=member.layer.saturating_add(SLACK_LAYERS);
                fits.extend(layers.map(|layer| (member.node, (layer, at as u32, fit))));
            }
        }
        let key = |&(node, (layer, pattern, _)): &(NodeId, (u32, u32, f32))| (node, layer, pattern);
        fits.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(b.1.2.total_cmp(&a.1.2)));
        fits.dedup_by_key(|fit| key(fit));
        PerNode::new(fits.iter().copied())
    }

    /// Those of its `patterns` whose AAC has `node` at about this `layer` of a component, each with its fit.
    pub(super) fn fits(&self, patterns: &[Pattern], node: NodeId, layer: u32) -> impl Iterator<Item = (usize, f32)> {
        let fits = self.fits.get_or_init(|| self.index_fits(patterns)).get(node);
        let here = fits[fits.partition_point(|fit| fit.0 < layer)..].iter().take_while(move |fit| fit.0 == layer);
        here.map(|&(_, pattern, fit)| (pattern as usize, fit))
    }

    /// The patterns seen often enough, each with the hours from `period` to its nearest usual start.
    pub(super) fn trusted(&self, period: usize) -> impl Iterator<Item = (usize, f64)> {
        self.trusted.iter().map(move |(pattern, hours)| (*pattern, hours[period % hours.len()].into()))
    }
}

/// For each quarter hour, how far one must look to find enough starts that they are no accident.
/// Weekdays and weekends are pooled, since two weeks hold only four weekend days.
fn hours_away(starts: &[u32]) -> Vec<f32> {
    let periods = Pattern::periods();
    let both_days = |period: usize| u64::from(starts[period]) + u64::from(starts[periods.counterpart(period)]);
    let enough = (LEAST_COMPONENTS as u64).max((0..periods.per_day()).map(both_days).sum::<u64>() / RARE_STARTS);
    // `around` stops short of the opposite quarter hour, so what it never finds is half a day away.
    let half_day = periods.per_day() / 2;
    let reach =
        |period| (0..half_day).find(|&reach| periods.around(period, reach).map(both_days).sum::<u64>() >= enough);
    (0..periods.per_day())
        .map(|period| reach(period).unwrap_or(half_day) as f32 * 24.0 / periods.per_day() as f32)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_at_night_is_twelve_hours_from_a_daily_train_at_three_in_the_afternoon() {
        let mut starts = vec![0; Pattern::periods().count()];
        starts[15 * 4] = 10;
        let hours = hours_away(&starts);
        assert_eq!(
            [15 * 4, 16 * 4, 3 * 4 - 1, 3 * 4, 3 * 4 + 1].map(|period| hours[period]),
            [0.0, 1.0, 11.75, 12.0, 11.75]
        );
    }
}
