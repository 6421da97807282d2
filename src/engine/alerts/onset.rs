//! Severity: how much of a node's departure is new, and whether a neighbour agrees.
//!
//! An incident comes on within minutes, where a heavy day builds up. And it reaches the next
//! sensor, where a faulty one is alone.

use foldhash::HashMap;

use crate::engine::mask::Mask;
use crate::types::graph::{Edges, NodeId};
use crate::types::time::Layer;

/// A node's recent departure is a moving average with this weight, so it looks back about ten layers.
const RATE: f64 = 0.1;
/// After this many layers at rest, what is left of a recent departure is forgotten.
const MEMORY_LAYERS: i64 = 30;

/// The recent departure of each node that has lately been active, as of its last active layer.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Onsets(pub HashMap<NodeId, (f64, Layer)>);

impl Onsets {
    /// The severity of each activation of `mask` that has a value, in the signal's own units.
    pub fn severities(&mut self, layer: Layer, mask: &Mask, edges: &Edges) -> Vec<Option<f64>> {
        self.0.retain(|_, (_, last)| layer - *last <= MEMORY_LAYERS);
        let mut onsets = HashMap::default();
        for (&node, departure) in
            mask.nodes.iter().zip(&mask.departures).filter_map(|(node, departure)| Some((node, (*departure)?)))
        {
            let (recent, last) = self.0.entry(node).or_insert((0.0, layer));
            let before = *recent * (1.0 - RATE).powi((layer - *last - 1).clamp(0, MEMORY_LAYERS) as i32);
            let new = (departure.value - departure.usual).abs() - before;
            (*recent, *last) = (before + RATE * new, layer);
            onsets.insert(node, new.max(0.0));
        }
        let severity = |&node: &NodeId| {
            let own = *onsets.get(&node)?;
            let row = edges.sources(node);
            // The shorter list is searched for in the longer, so that a hub costs no more than the layer.
            let agreement = if row.len() > onsets.len() {
                onsets
                    .iter()
                    .filter(|(other, _)| row.binary_search(other).is_ok())
                    .fold(0.0, |most, (_, onset)| onset.max(most))
            } else {
                row.iter().filter_map(|other| onsets.get(other)).fold(0.0, |most, onset| onset.max(most))
            };
            Some(own + agreement.min(own))
        };
        mask.nodes[..mask.departures.len()].iter().map(severity).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::mask::Departure;
    use crate::types::graph::Graph;

    #[test]
    fn a_sudden_shared_fall_outranks_a_lone_one_and_an_old_one() {
        let graph = Graph::from_pairs([("0", "1"), ("2", "9"), ("3", "9")], false).unwrap();
        let mut onsets = Onsets::default();
        let fall = Some(Departure { value: 30.0, usual: 60.0, deviation: 3.0 });
        let mut severities = |layer, nodes: &[u32]| {
            let mask = Mask { nodes: nodes.iter().copied().map(NodeId).collect(), departures: vec![fall; nodes.len()] };
            onsets
                .severities(Layer(layer), &mask, &graph.edges)
                .into_iter()
                .flatten()
                .map(f64::round)
                .collect::<Vec<_>>()
        };
        for layer in 0..22 {
            severities(layer, &[3]);
        }
        assert_eq!(severities(22, &[0, 1, 2, 3]), [60.0, 60.0, 30.0, 3.0]);
    }
}
