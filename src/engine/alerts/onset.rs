//! Severity: how much of a node's departure is new, and whether a neighbour agrees.
//!
//! An incident comes on within minutes, where a heavy day builds up. And it reaches the next
//! sensor, where a faulty one is alone.

use foldhash::HashMap;

use crate::engine::mask::Departure;
use crate::types::graph::{Edges, NodeId};
use crate::types::reading::MAX_VALUE;
use crate::types::time::Layer;

/// A node's recent departure is a moving average with this weight, so it looks back about ten layers.
const RATE: f64 = 0.1;
/// After this many layers at rest, what is left of a recent departure is forgotten.
const MEMORY_LAYERS: i64 = 30;

/// The recent departure of each node that has lately been unusual, as of the last such layer.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Onsets(pub HashMap<NodeId, (f64, Layer)>);

impl Onsets {
    /// The severity of each of the `unusual` nodes, which are sorted by id: in its own scale, or in `raw_units`.
    pub fn severities(
        &mut self,
        layer: Layer,
        unusual: &[(NodeId, Departure)],
        raw_units: bool,
        edges: &Edges,
    ) -> Vec<f64> {
        self.0.retain(|_, (_, last)| layer - *last <= MEMORY_LAYERS);
        let mut onset = |&(node, departure): &(NodeId, Departure)| {
            let (recent, last) = self.0.entry(node).or_insert((0.0, layer));
            let before = *recent * (1.0 - RATE).powi((layer - *last - 1).clamp(0, MEMORY_LAYERS) as i32);
            let scale = if raw_units { 1.0 } else { departure.scale };
            let new = ((departure.value - departure.usual).abs() / scale).min(MAX_VALUE) - before;
            (*recent, *last) = (before + RATE * new, layer);
            new.max(0.0)
        };
        let onsets: Vec<_> = unusual.iter().map(&mut onset).collect();
        let severity = |(&(node, _), &own): (&(NodeId, Departure), &f64)| {
            let row = edges.sources(node);
            // The shorter list is searched for in the longer, so that a hub costs no more than the layer.
            let agreement = if row.len() > unusual.len() {
                let neighbours = (0..unusual.len()).filter(|&at| row.binary_search(&unusual[at].0).is_ok());
                neighbours.fold(0.0, |most, at| onsets[at].max(most))
            } else {
                let neighbours = row.iter().filter_map(|other| unusual.binary_search_by_key(other, |each| each.0).ok());
                neighbours.fold(0.0, |most, at| onsets[at].max(most))
            };
            own + agreement.min(own)
        };
        unusual.iter().zip(&onsets).map(severity).collect()
    }

    /// The last layer in which `node` was unusual, if that was lately.
    pub fn last_unusual(&self, node: NodeId) -> Option<Layer> {
        self.0.get(&node).map(|(_, last)| *last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::Graph;

    #[test]
    fn a_sudden_shared_fall_outranks_a_lone_one_and_an_old_one() {
        let graph = Graph::from_pairs([("0", "1"), ("2", "9"), ("3", "9")], false).unwrap();
        let mut onsets = Onsets::default();
        let fall = Departure { value: 30.0, usual: 60.0, deviation: 3.0, scale: 1.0, score: 10.0 };
        let mut severities = |layer, nodes: &[u32]| {
            let unusual: Vec<_> = nodes.iter().map(|&node| (NodeId(node), fall)).collect();
            onsets
                .severities(Layer(layer), &unusual, false, &graph.edges)
                .into_iter()
                .map(f64::round)
                .collect::<Vec<_>>()
        };
        for layer in 0..22 {
            severities(layer, &[3]);
        }
        assert_eq!(severities(22, &[0, 1, 2, 3]), [60.0, 60.0, 30.0, 3.0]);
    }
}
