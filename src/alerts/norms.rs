//! A model's patterns, indexed by node for judging components as they grow.

use foldhash::HashMap;

use crate::graph::{NodeId, PerNode};
use crate::patterns::{Aac, Pattern};

/// A pattern with fewer components may be an incident of the history, and vouches for nothing.
const LEAST_COMPONENTS: u32 = 3;
/// A pattern may begin on any node that its AAC holds in this many first layers.
const OPENING_LAYERS: u32 = 2;
/// An activation this many layers early or late is as likely as one on time.
const SLACK_LAYERS: u32 = 1;

/// A set of patterns. Past 64 they share bits, which only makes the checks more lenient.
pub type PatternSet = u64;

fn bit(pattern: usize) -> PatternSet {
    1 << (pattern % 64)
}

/// What the patterns say of one node.
#[derive(Debug, Clone, Copy, Default)]
pub struct NodeNorm {
    /// The patterns that reach it.
    pub reach: PatternSet,
    /// The patterns that may begin on it.
    pub begin: PatternSet,
    /// The most layers on end that it usually stays active.
    pub dwell: u32,
}

/// Look-ups for the reasons that rest on patterns.
#[derive(Debug, Clone)]
pub struct Norms {
    /// Components smaller than this made no patterns, and are not held to them.
    pub min_size: u64,
    /// The patterns that vouch, each with the hours from every quarter hour to its usual starts.
    trusted: Vec<(usize, Vec<f32>)>,
    nodes: HashMap<NodeId, NodeNorm>,
    /// For nodes that no pattern reaches.
    other_dwell: u32,
    steps: HashMap<(NodeId, NodeId), PatternSet>,
    /// Layer, pattern and fit, by layer. A fit is a log likelihood, scaled to run from 0 to 1.
    fits: PerNode<(u32, u32, f32)>,
}

impl Norms {
    /// Indexes `patterns`, which were learned from components of at least `min_size`.
    pub fn new(patterns: &[Pattern], min_size: u64) -> Self {
        let (mut nodes, mut steps) = (HashMap::<_, NodeNorm>::default(), HashMap::default());
        let (mut trusted, mut fits) = (Vec::new(), Vec::new());
        for (at, pattern) in patterns.iter().enumerate().filter(|(_, pattern)| pattern.components >= LEAST_COMPONENTS) {
            trusted.push((at, hours_away(&pattern.starts)));
            for visit in &pattern.visits {
                let norm = nodes.entry(visit.node).or_default();
                (norm.reach, norm.dwell) = (norm.reach | bit(at), norm.dwell.max(visit.dwell));
            }
            pattern.steps.iter().for_each(|&step| *steps.entry(step).or_default() |= bit(at));
            for &(member, likelihood) in &pattern.aac.nodes {
                if member.layer < OPENING_LAYERS {
                    nodes.entry(member.node).or_default().begin |= bit(at);
                }
                let fit = (1.0 - f64::from(likelihood).log(Aac::LEAST_SHARE)).clamp(0.0, 1.0) as f32;
                let layers = member.layer.saturating_sub(SLACK_LAYERS)..=member.layer.saturating_add(SLACK_LAYERS);
                fits.extend(layers.map(|layer| (member.node, (layer, at as u32, fit))));
            }
        }
        let key = |&(node, (layer, pattern, _)): &(NodeId, (u32, u32, f32))| (node, layer, pattern);
        fits.sort_unstable_by(|a, b| key(a).cmp(&key(b)).then(b.1.2.total_cmp(&a.1.2)));
        fits.dedup_by_key(|fit| key(fit));
        let other_dwell = nodes.values().map(|norm| norm.dwell).max().unwrap_or(1);
        Self { min_size, trusted, nodes, other_dwell, steps, fits: fits.into_iter().collect() }
    }

    pub(super) fn node(&self, node: NodeId) -> NodeNorm {
        self.nodes.get(&node).copied().unwrap_or(NodeNorm { dwell: self.other_dwell, ..NodeNorm::default() })
    }

    /// The patterns that advance from `from` to `to`.
    pub(super) fn step(&self, from: NodeId, to: NodeId) -> PatternSet {
        self.steps.get(&(from, to)).copied().unwrap_or(0)
    }

    /// How well each pattern that expects `node` at this `layer` of a component does so.
    pub(super) fn fits(&self, node: NodeId, layer: u32) -> impl Iterator<Item = (usize, f32)> {
        let fits = self.fits.get(node);
        let here = fits[fits.partition_point(|fit| fit.0 < layer)..].iter().take_while(move |fit| fit.0 == layer);
        here.map(|&(_, pattern, fit)| (pattern as usize, fit))
    }

    /// The patterns that vouch.
    pub(super) fn trusted(&self) -> impl Iterator<Item = usize> {
        self.trusted.iter().map(|(pattern, _)| *pattern)
    }

    /// The hours from `slot` to the nearest usual start of any of `patterns`.
    pub(super) fn hours_away(&self, patterns: PatternSet, slot: usize) -> Option<f64> {
        let among = self.trusted.iter().filter(|(pattern, _)| patterns & bit(*pattern) != 0);
        among.map(|(_, hours)| f64::from(hours[slot % hours.len()])).min_by(f64::total_cmp)
    }
}

/// For each quarter hour, how far one must look to find enough starts that they are no accident.
/// Weekdays and weekends are pooled, since two weeks hold only four weekend days.
fn hours_away(starts: &[u32]) -> Vec<f32> {
    let slots = Pattern::slots();
    let both_days = |slot: usize| u64::from(starts[slot]) + u64::from(starts[slots.counterpart(slot)]);
    let enough = 2.max((0..slots.per_day()).map(both_days).sum::<u64>() / 200);
    let reach =
        |slot| (0..slots.per_day() / 2).find(|&reach| slots.around(slot, reach).map(both_days).sum::<u64>() >= enough);
    (0..slots.per_day()).map(|slot| reach(slot).unwrap_or(0) as f32 * 24.0 / slots.per_day() as f32).collect()
}
