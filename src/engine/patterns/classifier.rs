//! The nearest pattern to a component.

use super::pattern::Pattern;
use super::route::LEAST_COMPONENTS;
use super::{features, kmeans};
use crate::types::graph::{NodeId, PerNode};

/// A component fits a centroid within this share of its own length. Its cosine to the centroid is then at least 0.8.
const FIT_DISTANCE: f64 = 0.6;

/// A pattern and how far a component is from it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nearest {
    /// The pattern's number, from 0.
    pub pattern: u32,
    /// The Euclidean distance to its centroid.
    pub distance: f64,
    /// Whether the component belongs to that pattern: it is near, it is at least half the size of the pattern's
    /// smallest component, and the pattern recurred in history. If not, it fits none.
    pub fits: bool,
}

/// Costs a component its own nodes and one step a pattern, however large the centroids are.
#[derive(Debug, Clone)]
pub struct Classifier {
    unit: bool,
    centroids: PerNode<(u32, f32)>,
    /// The squared length of each centroid.
    squares: Vec<f64>,
    /// The least size that fits each pattern. None does if the pattern did not recur.
    least_sizes: Vec<u64>,
}

impl Classifier {
    /// Indexes at least one pattern, learned from features of unit length if `unit`.
    pub fn new(patterns: &[Pattern], unit: bool) -> Self {
        let entries = (0..)
            .zip(patterns)
            .flat_map(|(at, pattern)| pattern.centroid.iter().map(move |&(node, mean)| (node, (at, mean))));
        let square = |pattern: &Pattern| pattern.centroid.iter().map(|&(_, mean)| f64::from(mean).powi(2)).sum();
        let least_size = |pattern: &Pattern| {
            if pattern.components as usize >= LEAST_COMPONENTS { pattern.sizes.0[0].div_ceil(2) } else { u64::MAX }
        };
        Self {
            unit,
            centroids: PerNode::new(entries),
            squares: patterns.iter().map(square).collect(),
            least_sizes: patterns.iter().map(least_size).collect(),
        }
    }

    /// Whether features are scaled to unit length.
    pub fn unit(&self) -> bool {
        self.unit
    }

    /// The patterns whose centroids hold `node`, with its value in each.
    #[inline]
    pub fn weights(&self, node: NodeId) -> &[(u32, f32)] {
        self.centroids.get(node)
    }

    /// The length of a pattern's centroid.
    pub fn length(&self, pattern: usize) -> f64 {
        self.squares[pattern].sqrt()
    }

    /// The product of each centroid with these layers for each node.
    pub fn products(&self, nodes: &[(NodeId, u32)]) -> Vec<f64> {
        self.centroids.prefetch(nodes.iter().map(|(node, _)| *node));
        let mut products = vec![0.0; self.squares.len()];
        for &(node, count) in nodes {
            for &(pattern, mean) in self.weights(node) {
                products[pattern as usize] += f64::from(count) * f64::from(mean);
            }
        }
        products
    }

    /// The squared distance to each centroid from the component with these layers for each node.
    pub fn squared_distances(&self, nodes: &[(NodeId, u32)]) -> Vec<f64> {
        let scale = features::scale(nodes, self.unit);
        let own = if self.unit { 1.0 } else { nodes.iter().map(|&(_, count)| f64::from(count).powi(2)).sum() };
        let mut distances = self.products(nodes);
        for (product, square) in distances.iter_mut().zip(&self.squares) {
            *product = (square + own - 2.0 * scale * *product).max(0.0);
        }
        distances
    }

    /// The nearest pattern. The distance has six decimals, which is all that centroids hold.
    pub fn nearest(&self, nodes: &[(NodeId, u32)]) -> Nearest {
        let (pattern, square) = kmeans::least(&self.squared_distances(nodes));
        let distance = (square.sqrt() * 1e6).round() / 1e6;
        let length = if self.unit { 1.0 } else { features::scale(nodes, true).recip() };
        let size = || nodes.iter().map(|&(_, count)| u64::from(count)).sum::<u64>();
        let fits = distance <= FIT_DISTANCE * length && size() >= self.least_sizes[pattern];
        Nearest { pattern: pattern as u32, distance, fits }
    }
}
