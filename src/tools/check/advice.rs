//! What is likely to be wrong, and what to do about it.

use super::activity::Activity;
use super::report::{Origins, Report};
use super::signal::Signal;
use super::text::faults;
use crate::io::history::Refused;
use crate::io::sanity::{self, count, percent};
use crate::types::settings::Method;

/// The warnings about `report`. There is no `method` without a step.
pub fn warnings(report: &Report, method: Option<&Method>, has_model: bool) -> Vec<String> {
    let Origins { graph_files, edge_topic, signal_files, topics } = &report.origins;
    let mut warnings = Vec::from_iter(edges(report));
    warnings.extend(edge_topic.iter().chain(topics).flat_map(|topics| &topics.refused).map(dead_letters));
    warnings.extend(
        graph_files.iter().chain(signal_files).flat_map(|file| &file.advice).map(|advice| format!("{advice}.")),
    );
    let Some(signal) = &report.signal else {
        let none = "There are no readings; check the source, and any --where and --missing.";
        warnings.extend(report.has_source().then(|| none.to_owned()));
        return warnings;
    };
    warnings.extend(unknown_nodes(signal));
    let findings = sanity::findings(&signal.summary, method, true);
    warnings.extend(findings.iter().map(|finding| sentence(&finding.message)));
    let (Some(method), Some(activity)) = (method, &report.activity) else {
        warnings.push(
            "No step is set and the readings have no plain cadence, so the activity was not checked; give --step."
                .into(),
        );
        return warnings;
    };
    if !activity.faulty.is_empty() && !method.health {
        warnings.push(format!(
            "Some sensors seem faulty: {}. Their readings are used; a --preset or --alerts-per-day leaves them out.",
            faults(&activity.faulty)
        ));
    }
    let outcome =
        sanity::Outcome { activations: activity.outcome.activations, components: activity.outcome.components };
    let unusual = outcome.warning(&signal.summary, method, has_model).filter(|_| !activity.outcome.has_giant());
    warnings.extend(unusual.map(|warning| sentence(&warning)).or_else(|| giant(activity, has_model)));
    warnings
}

/// A message of the log as a sentence of the report.
fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

fn edges(Report { graph, origins, .. }: &Report) -> Option<String> {
    let pairs = graph.nodes * graph.nodes.saturating_sub(1) / if graph.directed { 1 } else { 2 };
    let warning = match &origins.edge_topic {
        Some(topic) if !topic.whole => {
            "The edge topic could not be read to its end, so the activity is by an older graph than `run` would have."
        }
        // With few nodes, every pair may well be linked.
        _ if graph.nodes >= 10 && 10 * graph.edges >= 9 * pairs => {
            "Nearly every pair of nodes is an edge, so any activity is one component; if the weights are distances, give \
             --max-weight, or else --min-weight."
        }
        _ if graph.edges + graph.timed_edges + graph.topic_edges > 0 => return None,
        Some(_) => {
            "The graph has no edges and the edge topic adds none, so nothing can spread; check --min-weight and --max-weight."
        }
        None => {
            "The graph has no edges, so nothing can spread; check --min-weight, --max-weight, --radius and the graph's columns."
        }
    };
    Some(warning.into())
}

fn dead_letters(Refused { reason, count: records, first }: &Refused) -> String {
    format!("Records that would go to the dead-letter topic as {reason}: {}. The first: {first}.", count(*records))
}

fn unknown_nodes(signal: &Signal) -> Option<String> {
    let unknown = Some(&signal.unknown_nodes).filter(|unknown| unknown.count > 0)?;
    let remedy = match &signal.silent_nodes {
        silent if silent.count > 0 => format!("add them to it, or spell them as it does ({})", silent.examples()),
        _ => "add them to it".into(),
    };
    let share = format!("{} of the {}", count(unknown.count), count(signal.nodes));
    let names = unknown.examples();
    Some(format!("The graph lacks {share} nodes with readings ({names}), so those have no neighbours; {remedy}."))
}

fn giant(activity: &Activity, has_model: bool) -> Option<String> {
    let outcome = &activity.outcome;
    let remedy = match activity.suggestion.as_ref().and_then(|better| Some((better.threshold?, better))) {
        _ if !outcome.has_giant() => return None,
        Some((threshold, better)) => format!(
            "{} --threshold {threshold}: that gives {} components, the largest with {}",
            if has_model { "Train again with" } else { "Try" },
            count(better.components),
            percent(better.largest.share),
        ),
        None if outcome.threshold.is_none() => {
            "Every reading is an activation; try a shorter --step, or --aggregate count to keep only busy moments"
                .into()
        }
        None => {
            "No stricter threshold breaks it up; try --normalize seasonal, a shorter --step or a sparser graph".into()
        }
    };
    Some(format!(
        "One component holds {} of the activity, which hides any pattern. {remedy}.",
        percent(outcome.largest.share)
    ))
}
