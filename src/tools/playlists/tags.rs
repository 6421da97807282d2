//! The tags of nodes, and the few that distinguish a pattern from the rest of the graph.

use std::collections::BTreeMap;

use crate::types::graph::{Graph, NodeId, PerNode};

/// Few enough for one line of the summary of `train`.
const LABEL_TAGS: usize = 3;

/// The tags of a graph, numbered in alphabetical order.
pub struct Tags<'g> {
    names: Vec<&'g str>,
    by_node: PerNode<u32>,
    /// The share of the tagged nodes that carry each.
    overall: Vec<f64>,
}

impl<'g> Tags<'g> {
    /// The tags of the nodes of `graph`, unless there are none.
    pub fn of(graph: &'g Graph) -> Option<Self> {
        let mut carriers = BTreeMap::<&str, Vec<NodeId>>::new();
        let mut tagged = 0.0;
        for node in (0..graph.names.in_graph() as u32).map(NodeId) {
            let tags = graph.places.get(node).map_or(&[][..], |place| &place.tags);
            for tag in tags.iter() {
                carriers.entry(tag).or_default().push(node);
            }
            tagged += f64::from(!tags.is_empty());
        }
        for nodes in carriers.values_mut() {
            nodes.dedup();
        }
        let pairs = (0..).zip(carriers.values()).flat_map(|(tag, nodes)| nodes.iter().map(move |&node| (node, tag)));
        (tagged > 0.0).then(|| Self {
            by_node: pairs.collect(),
            overall: carriers.values().map(|nodes| nodes.len() as f64 / tagged).collect(),
            names: carriers.keys().copied().collect(),
        })
    }

    /// The text of a tag.
    pub(super) fn name(&self, tag: u32) -> &'g str {
        self.names[tag as usize]
    }

    /// For each tag that `nodes` have, its share of the weight of those that have any.
    pub(super) fn shares(&self, nodes: impl Iterator<Item = (NodeId, f64)>) -> Vec<(u32, f64)> {
        let mut weights = BTreeMap::new();
        let mut total = 0.0;
        for (node, weight) in nodes.filter(|(node, _)| !self.by_node.get(*node).is_empty()) {
            for &tag in self.by_node.get(node).iter() {
                *weights.entry(tag).or_insert(0.0) += weight;
            }
            total += weight;
        }
        weights.into_iter().map(|(tag, weight)| (tag, weight / total)).collect()
    }

    /// Up to three tags for the pattern with this centroid: common in it, and more so than elsewhere.
    pub fn label(&self, centroid: &[(NodeId, f32)]) -> Vec<&'g str> {
        let shares = self.shares(centroid.iter().map(|&(node, mean)| (node, mean.into())));
        // A tag's part in the divergence of the pattern from the graph.
        let telling = |(tag, share): (u32, f64)| (tag, share * (share / self.overall[tag as usize]).ln());
        let mut ranked: Vec<_> = shares.into_iter().map(telling).filter(|(_, score)| *score > 0.0).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        ranked.into_iter().take(LABEL_TAGS).map(|(tag, _)| self.name(tag)).collect()
    }
}
