//! What training used, left out and chose, in plain words.

use super::baseline::Prepared;
use super::coverage::Stretch;
use super::recurrence;
use super::threshold::Outcome;
use crate::error::Result;
use crate::types::graph::Graph;
use crate::types::settings::Normalize;
use crate::types::time::{Span, Step};

/// Longer lists end in a count.
const LISTED: usize = 5;
const LISTED_SENSORS: usize = 20;

/// For a history in which almost nothing spreads.
pub const NO_PATTERNS: &str = "Learned no patterns, because the history has too few components; alerts are on severity alone. If that is a surprise, run `ripplewatch check`.";

fn list(items: impl ExactSizeIterator<Item = String>, most: usize) -> String {
    let more = items.len().saturating_sub(most);
    let listed = items.take(most).collect::<Vec<_>>().join(", ");
    if more > 0 { format!("{listed} and {more} more") } else { listed }
}

fn stretches(stretches: &[Stretch], step: Step) -> String {
    list(
        stretches.iter().map(|each| format!("{} to {}", step.start_of(*each.start()), step.end_of(*each.end()))),
        LISTED,
    )
}

/// The periods, the readings and the kind of baseline.
pub fn of_history(prepared: &Prepared, graph: &Graph) -> Result<Vec<String>> {
    let Prepared { history, faults, .. } = prepared;
    let method = &prepared.settings.method;
    let step = method.step;
    let mut notes = vec![format!(
        "Used {} of history: {}.",
        step.times(history.layers()).in_words(),
        stretches(&history.coverage.used, step)
    )];
    let stray = history.stray_readings()?;
    if stray > 0 {
        let readings = if stray == 1 { "1 reading that lies".into() } else { format!("{stray} readings that lie") };
        notes.push(format!("Set aside {readings} far from the rest: {}.", stretches(&history.coverage.stray, step)));
    }
    if method.tolerance > Span(0) {
        notes.push(format!(
            "Times vary about the start of a layer, so a reading up to {} early counts for that layer.",
            method.tolerance.in_words()
        ));
    }
    if !faults.is_empty() {
        let each = faults.iter().map(|fault| {
            format!("{} ({}, {})", graph.label(fault.node), fault.state, step.times(fault.layers).in_words())
        });
        notes.push(format!(
            "Left out the faulty readings of {}: {}.",
            method.count_of_nodes(faults.len()),
            list(each, LISTED_SENSORS)
        ));
    }
    notes.extend(prepared.rhythm.map(|gain| match method.normalize {
        Normalize::Seasonal => {
            format!("Chose seasonal baselines: on held-out days they cut the error by {:.0}%.", 100.0 * gain)
        }
        _ => "Chose one baseline for all times: the values show no daily or weekly rhythm.".into(),
    }));
    Ok(notes)
}

/// The threshold that training found, or kept.
pub fn of_threshold(first: &Outcome, better: Option<&Outcome>) -> Option<String> {
    let percent = |outcome: &Outcome| (100.0 * outcome.share_of_joined()).round();
    let start = first.threshold?;
    Some(match better.and_then(|better| Some((better.threshold?, percent(better)))) {
        Some((threshold, share)) => format!(
            "Chose --threshold {threshold}: the largest component holds {share}% of the activations, against {}% at {start}.",
            percent(first)
        ),
        None => {
            format!("Kept --threshold {start}: the largest component holds {}% of the activations.", percent(first))
        }
    })
}

/// Whether the reasons that rest on patterns are kept.
pub fn of_recurrence(share: f64) -> String {
    let percent = (100.0 * share).floor();
    let least = 100.0 * recurrence::LEAST_SHARE;
    if share >= recurrence::LEAST_SHARE {
        format!("Kept every reason: patterns predict where {percent}% of the held-out activity goes.")
    } else {
        format!(
            "Kept only the reason severity: patterns predict where {percent}% of the held-out activity goes, and the other reasons need {least}%."
        )
    }
}
