//! A pattern in plain words.

use crate::engine::components::Member;
use crate::engine::patterns::Pattern;
use crate::types::graph::Graph;
use crate::types::time::Step;

/// Says where a pattern runs, how often it was seen and how long it lasts.
pub fn describe_pattern(pattern: &Pattern, graph: &Graph, step: Step) -> String {
    let likeliest = |layer: u64| {
        let activations = pattern.aac.layer(layer as u32).iter().rev();
        activations.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(Member { node, .. }, _)| graph.label(*node))
    };
    let heaviest = pattern.centroid.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(node, _)| graph.label(*node));
    let place = match (likeliest(0), likeliest(pattern.widths.median().saturating_sub(1))) {
        (Some(from), Some(to)) if from != to => format!("from {from} to {to}"),
        (Some(at), _) => format!("around {at}"),
        (None, _) => format!("scattered, most often at {}", heaviest.unwrap_or("no node")),
    };
    let lasts = step.times(pattern.widths.median().cast_signed()).in_words();
    let seen = if pattern.components == 1 { "once".into() } else { format!("{} times", pattern.components) };
    format!("{place}; seen {seen}, usually for {lasts} and {} activations", pattern.sizes.median())
}
