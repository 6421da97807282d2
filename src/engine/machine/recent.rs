//! The values of the last few layers, so that an alert can show how its node got there.

use std::collections::VecDeque;

use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// Two hours of five-minute layers, or a day of hours.
const LAYERS: i64 = 24;
/// A very large graph keeps fewer layers, to stay within 16 MiB.
const MOST_VALUES: usize = 1 << 20;

/// Each layer with its values by id, oldest first.
#[derive(Debug, Default)]
pub(super) struct Recent {
    pub layers: VecDeque<(Layer, Vec<(NodeId, f64)>)>,
}

impl Recent {
    pub fn push(&mut self, layer: Layer, values: Vec<(NodeId, f64)>) {
        if values.is_empty() {
            return;
        }
        self.layers.push_back((layer, values));
        let mut held: usize = self.layers.iter().map(|(_, values)| values.len()).sum();
        while let Some((_, values)) =
            self.layers.pop_front_if(|(first, _)| layer - *first >= LAYERS || held > MOST_VALUES)
        {
            held -= values.len();
        }
    }

    /// The values of `node`, oldest first.
    pub fn of(&self, node: NodeId) -> impl Iterator<Item = (Layer, f64)> {
        self.layers.iter().filter_map(move |(layer, values)| {
            values.binary_search_by_key(&node, |value| value.0).ok().map(|at| (*layer, values[at].1))
        })
    }
}
