//! The AAC that a live component fits best, and what that AAC does next.

use foldhash::HashMap;

use super::classifier::Classifier;
use super::pattern::Pattern;
use super::progress::Progress;
use crate::types::graph::{Names, NodeId};

/// An activation of the AAC needs this many components before its edges outweigh "the node stays active".
const LEAST_SUPPORT: f32 = 3.0;
/// And this share of them. Near the AAC's 5%, the edges that were pruned would look like an end.
const LEAST_LIKELIHOOD: f32 = 0.25;

/// A component may be this many layers ahead of its pattern, or behind it.
const DRIFTS: [i32; 5] = [-2, 2, -1, 1, 0];

/// The pattern whose centroid best holds the nodes so far and whose AAC best holds those active now,
/// with the layer of that AAC.
pub fn best_fit(patterns: &[Pattern], classifier: &Classifier, live: &Progress, names: &Names) -> (usize, u32) {
    let along = classifier.products(live.nodes);
    let overlap = |at: usize, layer: u32| {
        let mut shared = 0.0;
        let mut expected = 0.0;
        for &(member, likelihood) in patterns[at].aac.layer(layer) {
            shared += if live.is_active(member.node, names) { f64::from(likelihood) } else { 0.0 };
            expected += f64::from(likelihood);
        }
        0.01 + shared / (expected + live.active.len() as f64)
    };
    // The last of equals wins, so the commonest pattern and the true age come last.
    let layers = DRIFTS.into_iter().filter_map(|drift| (live.width - 1).checked_add_signed(drift));
    let touched = (0..patterns.len()).rev().filter(|&at| along[at] > 0.0);
    let fits = touched.flat_map(|at| {
        let cosine = along[at] / classifier.length(at);
        layers.clone().map(move |layer| (at, layer, cosine * overlap(at, layer)))
    });
    let likeliest = fits.max_by(|a, b| a.2.total_cmp(&b.2)).map(|(at, layer, _)| (at, layer));
    likeliest.unwrap_or_else(|| (classifier.nearest(live.nodes).pattern as usize, live.width - 1))
}

/// The next nodes for a model that has no moments, which is one of format 1.
///
/// Each active node votes with the share of its components in which an edge led on to each node.
pub fn next_nodes(pattern: &Pattern, layer: u32, live: &Progress, names: &Names) -> Vec<NodeId> {
    let active = live.active;
    let supported = pattern.aac.layer(layer).iter().filter(|(member, share)| {
        live.is_active(member.node, names)
            && *share >= LEAST_LIKELIHOOD
            && share * pattern.components as f32 >= LEAST_SUPPORT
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
    let mut next: Vec<_> =
        votes.into_iter().filter(|(_, (led_on, cases))| 2.0 * led_on >= *cases).map(|(node, _)| node).collect();
    next.sort_unstable_by(|&a, &b| names.order(a, b));
    next
}
