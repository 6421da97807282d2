//! The nearest pattern to a component.

use super::{Pattern, features, kmeans};
use crate::graph::{NodeId, PerNode};

/// A pattern and how far a component is from it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nearest {
    /// The pattern's number, from 0.
    pub pattern: u32,
    /// The Euclidean distance to its centroid.
    pub distance: f64,
}

/// Costs a component its own nodes and one step a pattern, however large the centroids are.
#[derive(Debug, Clone)]
pub struct Classifier {
    unit: bool,
    centroids: PerNode<(u32, f32)>,
    /// The squared length of each centroid.
    squares: Vec<f64>,
}

impl Classifier {
    /// Indexes at least one pattern, learned from features of unit length if `unit`.
    pub fn new(patterns: &[Pattern], unit: bool) -> Self {
        let entries = (0..)
            .zip(patterns)
            .flat_map(|(at, pattern)| pattern.centroid.iter().map(move |&(node, mean)| (node, (at, mean))));
        let square = |pattern: &Pattern| pattern.centroid.iter().map(|&(_, mean)| f64::from(mean).powi(2)).sum();
        Self { unit, centroids: entries.collect(), squares: patterns.iter().map(square).collect() }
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

    /// The squared distance to each centroid from the component with these layers for each node.
    pub fn squared_distances(&self, nodes: &[(NodeId, u32)]) -> Vec<f64> {
        self.centroids.prefetch(nodes.iter().map(|(node, _)| *node));
        let scale = features::scale(nodes, self.unit);
        let (mut distances, mut square) = (self.squares.clone(), 0.0);
        for &(node, count) in nodes {
            let value = f64::from(count) * scale;
            square += value * value;
            self.weights(node)
                .iter()
                .for_each(|&(pattern, mean)| distances[pattern as usize] -= 2.0 * value * f64::from(mean));
        }
        distances.iter_mut().for_each(|distance| *distance = (*distance + square).max(0.0));
        distances
    }

    /// The nearest pattern. The distance has six decimals, which is all that centroids hold.
    pub fn nearest(&self, nodes: &[(NodeId, u32)]) -> Nearest {
        let (pattern, square) = kmeans::least(&self.squared_distances(nodes));
        Nearest { pattern: pattern as u32, distance: (square.sqrt() * 1e6).round() / 1e6 }
    }
}
