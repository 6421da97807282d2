//! A pattern in plain words.

use crate::engine::patterns::Pattern;
use crate::types::graph::Graph;
use crate::types::time::Step;

/// Says where and when a pattern occurs, how often it was seen and how long it lasts.
pub fn describe_pattern(pattern: &Pattern, graph: &Graph, step: Step) -> String {
    let place = pattern.location.in_words(graph);
    let when = pattern.schedule.as_ref().map(|schedule| format!(", {schedule}")).unwrap_or_default();
    let lasts = step.times(pattern.widths.median().cast_signed()).in_words();
    let seen = if pattern.components == 1 { "once".into() } else { format!("{} times", pattern.components) };
    format!("{place}{when}; seen {seen}, usually for {lasts} and {} activations", pattern.sizes.median())
}
