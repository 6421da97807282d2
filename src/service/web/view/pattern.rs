//! A pattern as the paper draws it: each node with its likelihood and its time.

use serde::Serialize;

use super::heaviest::keep_heaviest;
use super::map::Map;
use crate::engine::model::Model;
use crate::engine::patterns::Pattern;
use crate::train::describe_pattern;
use crate::types::graph::{Graph, NodeId};

const MOST_PATTERNS: u32 = 60;
const MOST_NODES: usize = 250;
const MOST_ACTIVATIONS: usize = 2500;

/// One pattern of a model.
#[derive(Debug, Serialize)]
pub struct PatternView {
    pattern: u32,
    description: String,
    components: u32,
    median_size: u64,
    median_width: u64,
    /// How many began in each quarter hour of a weekday, and then of a weekend day.
    starts: Vec<u32>,
    map: Map,
    /// For each node of the map, the share of the components that reach it.
    likelihoods: Vec<f64>,
    /// For each node of the map, the mean layer in which it is active, if it has a usual time.
    layers: Vec<Option<f64>>,
    /// The AAC: layer, node of the map, likelihood.
    activations: Vec<(u32, u32, f64)>,
}

fn rounded(value: f32) -> f64 {
    (f64::from(value) * 100.0).round() / 100.0
}

impl PatternView {
    /// The patterns that come first in the model.
    pub fn commonest(model: &Model, graph: &Graph) -> Vec<Self> {
        (0..MOST_PATTERNS).map_while(|number| Self::new(model, number, graph)).collect()
    }

    /// The pattern with this number, if the model has it.
    pub fn new(model: &Model, number: u32, graph: &Graph) -> Option<Self> {
        let pattern = model.index.patterns.get(number as usize)?;
        let (nodes, likelihoods): (Vec<_>, Vec<_>) = likeliest_nodes(pattern).into_iter().unzip();
        let index = Map::index(&nodes);
        let on_map = pattern.aac.nodes.iter();
        let on_map: Vec<_> =
            on_map.filter_map(|&(member, share)| Some((member.layer, *index.get(&member.node)?, share))).collect();
        let mut sums = vec![(0.0, 0.0); nodes.len()];
        for &(layer, node, share) in &on_map {
            let (layers, shares) = &mut sums[node as usize];
            (*layers, *shares) = (*layers + layer as f32 * share, *shares + share);
        }
        let activations = keep_heaviest(on_map, MOST_ACTIVATIONS, |&(.., share)| share.into());
        Some(Self {
            pattern: number,
            description: describe_pattern(pattern, graph, model.method.step),
            components: pattern.components,
            median_size: pattern.sizes.median(),
            median_width: pattern.widths.median(),
            starts: pattern.starts.clone(),
            map: Map::of(graph, nodes),
            likelihoods: likelihoods.into_iter().map(rounded).collect(),
            layers: sums.iter().map(|&(layers, shares)| (shares > 0.0).then(|| rounded(layers / shares))).collect(),
            activations: activations.into_iter().map(|(layer, node, share)| (layer, node, rounded(share))).collect(),
        })
    }
}

/// A scattered pattern reaches no node often, so its centroid stands in, at no likelihood to speak of.
fn likeliest_nodes(pattern: &Pattern) -> Vec<(NodeId, f32)> {
    let heaviest = |nodes: Vec<_>| keep_heaviest(nodes, MOST_NODES, |&(_, weight): &(_, f32)| weight.into());
    if pattern.visits.is_empty() {
        return heaviest(pattern.centroid.clone()).into_iter().map(|(node, _)| (node, 0.0)).collect();
    }
    heaviest(pattern.visits.iter().map(|visit| (visit.node, visit.share)).collect())
}
