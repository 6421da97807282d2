//! One crowd's walk, as the sensors see it.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::floor::Floor;
use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// The chance that a crowd does not move on in one layer.
const HESITATION: f64 = 0.1;
/// The chance that a sensor misses the crowd under it, and that one beside it is activated.
const MISS: f64 = 0.04;
const SPILL: f64 = 0.08;

pub struct Crowd<'a> {
    pub route: &'a [NodeId],
    pub start: Layer,
    /// The layers for which it stands still halfway.
    pub stall: i64,
}

impl Crowd<'_> {
    /// Its activations, in layer order. It is two to four sensors long.
    pub fn walk(mut self, floor: &Floor, rng: &mut ChaCha8Rng) -> Vec<(Layer, NodeId)> {
        let length = rng.random_range(2..=4);
        let mut head = 1_usize;
        let mut layer = self.start;
        let mut active = Vec::new();
        while head < self.route.len() + length {
            for &node in &self.route[head.saturating_sub(length)..head.min(self.route.len())] {
                active.extend((!rng.random_bool(MISS)).then_some((layer, node)));
                let beside = floor.graph.edges.sources(node).iter().filter(|other| !self.route.contains(other));
                active.extend(beside.filter(|_| rng.random_bool(SPILL)).map(|&other| (layer, other)));
            }
            if head == self.route.len() / 2 + 1 && self.stall > 0 {
                self.stall -= 1;
            } else if !rng.random_bool(HESITATION) {
                head += 1;
            }
            layer = layer.next();
        }
        active
    }
}
