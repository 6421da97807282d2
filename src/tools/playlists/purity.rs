//! How far the components of a pattern agree on a tag, beside components grouped at random.

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::Tags;
use crate::types::graph::NodeId;

/// The random baseline is a mean over this many shuffles, so that it depends little on the seed.
const SHUFFLES: u32 = 20;

/// Gathers classified components. Each counts the same, whatever its size.
pub struct Purity<'t> {
    tags: &'t Tags<'t>,
    patterns: Vec<u32>,
    /// For each component, the share of its tagged activations that carry each tag.
    shares: Vec<Vec<(u32, f64)>>,
}

/// The purity of one pattern.
#[derive(Debug, PartialEq)]
pub struct PatternPurity<'t> {
    pub pattern: u32,
    /// Its components that have a tagged node.
    pub components: usize,
    /// Its commonest tag.
    pub tag: &'t str,
    /// The mean share of that tag in its components.
    pub purity: f64,
    /// The same for as many components drawn at random, with their own commonest tag.
    pub random: f64,
}

impl<'t> Purity<'t> {
    pub fn new(tags: &'t Tags<'t>) -> Self {
        Self { tags, patterns: Vec::new(), shares: Vec::new() }
    }

    /// Takes a component of `pattern`, given as the layers that each node was active.
    pub fn add(&mut self, pattern: u32, nodes: &[(NodeId, u32)]) {
        let shares = self.tags.shares(nodes.iter().map(|&(node, layers)| (node, layers.into())));
        if !shares.is_empty() {
            self.patterns.push(pattern);
            self.shares.push(shares);
        }
    }

    /// The purity of each pattern that has components.
    pub fn by_pattern(&self, seed: u64) -> Vec<PatternPurity<'t>> {
        let mut order: Vec<_> = (0..self.patterns.len()).collect();
        order.sort_by_key(|&component| self.patterns[component]);
        let measure = |group: &[usize]| {
            let (tag, purity) = self.commonest(group);
            let pattern = self.patterns[group[0]];
            let tag = self.tags.name(tag);
            PatternPurity { pattern, components: group.len(), tag, purity, random: 0.0 }
        };
        let mut all: Vec<_> = order.chunk_by(|&a, &b| self.patterns[a] == self.patterns[b]).map(measure).collect();
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        for _ in 0..SHUFFLES {
            order.shuffle(&mut rng);
            let mut rest = &order[..];
            for pattern in &mut all {
                let group;
                (group, rest) = rest.split_at(pattern.components);
                pattern.random += self.commonest(group).1 / f64::from(SHUFFLES);
            }
        }
        all
    }

    fn commonest(&self, components: &[usize]) -> (u32, f64) {
        let mut means = BTreeMap::new();
        for &(tag, share) in components.iter().flat_map(|&component| &self.shares[component]) {
            *means.entry(tag).or_insert(0.0) += share / components.len() as f64;
        }
        means.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
    }
}
