//! What a live component is likely to do next, read off the AAC that it fits best.

use foldhash::HashMap;

use super::{Classifier, Pattern};
use crate::types::graph::{Names, NodeId};

/// A shared course must rest on this many components before it is believed over staying put.
const LEAST_SUPPORT: f32 = 3.0;
/// And on this share of them. Near the AAC's 5%, the edges that were pruned would look like an end.
const LEAST_LIKELIHOOD: f32 = 0.25;

/// A component may be this many layers ahead of its pattern, or behind it.
const DRIFTS: [i32; 5] = [-2, 2, -1, 1, 0];

/// A guess at the future of a live component.
#[derive(Debug, Clone, PartialEq)]
pub struct Forecast {
    /// The pattern that it most likely follows.
    pub pattern: u32,
    /// The nodes more likely than not to be active in the next layer, in name order.
    pub next: Vec<NodeId>,
    /// The median number of layers still to come. `None` once it has outlasted the pattern.
    pub remaining: Option<u64>,
}

impl Forecast {
    /// For the component with these `nodes` so far, of which `active` are in its latest layer.
    /// Both are in name order, and `width` counts that layer.
    pub fn new(
        patterns: &[Pattern],
        classifier: &Classifier,
        nodes: &[(NodeId, u32)],
        active: &[NodeId],
        width: u32,
        names: &Names,
    ) -> Self {
        let is_active = |node: NodeId| active.binary_search_by(|&other| names.order(other, node)).is_ok();
        let along = classifier.products(nodes);
        // A pattern fits when its centroid holds the past, and its AAC at this age the present.
        let overlap = |at: usize, layer: u32| {
            let mut shared = 0.0;
            let mut expected = 0.0;
            for &(member, likelihood) in patterns[at].aac.layer(layer) {
                shared += if is_active(member.node) { f64::from(likelihood) } else { 0.0 };
                expected += f64::from(likelihood);
            }
            0.01 + shared / (expected + active.len() as f64)
        };
        // The last of equals wins, so the commonest pattern and the true age come last.
        let layers = DRIFTS.into_iter().filter_map(|drift| (width - 1).checked_add_signed(drift));
        let touched = (0..patterns.len()).rev().filter(|&at| along[at] > 0.0);
        let fits = touched.flat_map(|at| {
            let cosine = along[at] / classifier.length(at);
            layers.clone().map(move |layer| (at, layer, cosine * overlap(at, layer)))
        });
        let likeliest = fits.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(at, layer, _)| (at, layer));
        let (at, layer) = likeliest.unwrap_or_else(|| (classifier.nearest(nodes).pattern as usize, width - 1));
        let pattern = &patterns[at];
        let mut next = next_nodes(pattern, active, layer, is_active);
        next.sort_unstable_by(|&a, &b| names.order(a, b));
        Self {
            pattern: at as u32,
            next,
            remaining: pattern.widths.median_from(width.into()).map(|end| end.saturating_sub(width.into())),
        }
    }
}

/// Each active node votes with the share of its components in which an edge led on to each node.
fn next_nodes(pattern: &Pattern, active: &[NodeId], layer: u32, is_active: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
    let supported = pattern.aac.layer(layer).iter().filter(|(member, share)| {
        is_active(member.node) && *share >= LEAST_LIKELIHOOD && share * pattern.components as f32 >= LEAST_SUPPORT
    });
    let known: HashMap<_, _> = supported.map(|&(member, share)| (member.node, share)).collect();
    if known.is_empty() {
        return active.to_vec();
    }
    let mut votes = HashMap::<NodeId, (f32, f32)>::default();
    for &(edge, share) in pattern.aac.edges_from(layer).iter().filter(|(edge, _)| edge.to.layer > layer) {
        if let Some(from) = known.get(&edge.from.node) {
            let vote = votes.entry(edge.to.node).or_default();
            *vote = (vote.0 + share, vote.1 + from);
        }
    }
    // Where the AAC knows nothing, the best guess is that a node stays active.
    for &node in active.iter().filter(|node| !known.contains_key(node)) {
        votes.insert(node, (1.0, 1.0));
    }
    votes.into_iter().filter(|(_, (led_on, cases))| 2.0 * led_on >= *cases).map(|(node, _)| node).collect()
}
