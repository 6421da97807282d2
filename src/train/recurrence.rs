//! Whether activity travels the same ways again and again, so that a departure from them means something.

use foldhash::HashSet;

use crate::engine::alerts::PatternIndex;
use crate::engine::components::Closed;

/// Reasons that rest on patterns are kept if patterns predict this share of the held-out activations.
pub const LEAST_SHARE: f64 = 0.25;
/// An AAC predicts an activation if this share of its components have it, give or take a layer.
const LIKELY: f32 = 0.25;

/// The share of the activations of `held_out` components that lie beyond their first nodes and that their nearest
/// pattern predicts. A component that stays where it began says nothing of a way.
pub fn predicted_share<'a>(index: &PatternIndex, held_out: impl Iterator<Item = &'a Closed>) -> f64 {
    let likely: Vec<HashSet<_>> = index
        .patterns
        .iter()
        .map(|pattern| {
            let members = pattern
                .aac
                .nodes
                .iter()
                .filter(|(_, share)| *share >= LIKELY && share * pattern.components as f32 >= 3.0);
            members
                .flat_map(|(member, _)| {
                    (member.layer.saturating_sub(1)..=member.layer + 1).map(|layer| (member.node, layer))
                })
                .collect()
        })
        .collect();
    let mut predicted = 0;
    let mut all = 0;
    for closed in held_out {
        let likely = &likely[index.classifier.nearest(&closed.nodes).pattern as usize];
        let first: HashSet<_> =
            closed.members.iter().take_while(|member| member.layer <= 1).map(|member| member.node).collect();
        let beyond = closed.members.iter().filter(|member| !first.contains(&member.node));
        predicted += beyond.filter(|member| likely.contains(&(member.node, member.layer))).count();
        all += closed.members.len();
    }
    predicted as f64 / all.max(1) as f64
}
