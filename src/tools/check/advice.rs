//! What is likely to be wrong, and what to do about it.

use super::activity::Activity;
use super::census::Signal;
use super::text::{count, examples, percent};
use super::{Origins, Report};
use crate::io::history::Refused;
use crate::types::settings::{Direction, Method};
use crate::types::time::{Span, Step};

/// The warnings about `report`. There is no `method` without a step.
pub fn warnings(report: &Report, method: Option<&Method>, has_model: bool) -> Vec<String> {
    let Origins { edge_topic, topics, .. } = &report.origins;
    let mut warnings = Vec::from_iter(edges(report));
    warnings.extend(edge_topic.iter().chain(topics).flat_map(|topics| &topics.refused).map(dead_letters));
    let Some(signal) = &report.signal else {
        let none = "There are no readings; check the source, and any --where and --missing.";
        warnings.extend(report.has_source().then(|| none.to_owned()));
        return warnings;
    };
    warnings
        .extend([unknown_nodes(signal), dead_detectors(signal, method), step(signal, method)].into_iter().flatten());
    warnings.extend(report.activity.as_ref().and_then(|activity| activity_level(activity, has_model)));
    warnings
}

fn edges(Report { graph, origins, .. }: &Report) -> Option<String> {
    let warning = match &origins.edge_topic {
        Some(topic) if !topic.whole => {
            "The edge topic is too long to read whole, so the activity is by an older graph than `run` would have."
        }
        _ if graph.edges + graph.timed_edges + graph.topic_edges > 0 => return None,
        Some(_) => "The graph has no edges and the edge topic adds none, so nothing can spread; check --min-weight.",
        None => "The graph has no edges, so nothing can spread; check --min-weight, --radius and the graph's columns.",
    };
    Some(warning.into())
}

fn dead_letters(Refused { reason, count: records, first }: &Refused) -> String {
    format!("Records that would go to the dead-letter topic as {reason}: {}. The first: {first}.", count(*records))
}

fn unknown_nodes(signal: &Signal) -> Option<String> {
    let unknown = Some(&signal.unknown_nodes).filter(|unknown| unknown.count > 0)?;
    let remedy = match &signal.silent_nodes {
        silent if silent.count > 0 => format!("add them to it, or spell them as it does ({})", examples(silent)),
        _ => "add them to it".into(),
    };
    let share = format!("{} of the {}", count(unknown.count), count(signal.nodes));
    let names = examples(unknown);
    Some(format!("The graph lacks {share} nodes with readings ({names}), so those have no neighbours; {remedy}."))
}

/// Zeros among values that are far from zero, where low values are what is looked for.
fn dead_detectors(signal: &Signal, method: Option<&Method>) -> Option<String> {
    let method = method.filter(|method| method.direction != Direction::Above && !method.aggregate.silence_is_zero());
    let values = method.and(signal.values).filter(|values| values.min == 0.0 && values.mean > values.max / 2.0)?;
    let share = Some(values.zeros as f64 / values.count as f64).filter(|&share| share >= 0.001)?;
    Some(format!(
        "{} of the values are exactly 0; if detectors report 0 when they are down, give --missing 0.",
        percent(share)
    ))
}

fn step(signal: &Signal, method: Option<&Method>) -> Option<String> {
    let cadence =
        signal.cadence.filter(|cadence| cadence.regular).and_then(|cadence| Step::new(rounded(cadence.median)));
    let Some(step) = method.map(|method| method.step) else {
        let fitting = cadence.map_or(String::new(), |cadence| format!("; the cadence suggests --step {cadence}"));
        return Some(format!("No step is set, so the activity was not checked{fitting}."));
    };
    if signal.readings > 1 && step.layer_of(signal.first) == step.layer_of(signal.last) {
        return Some(
            "All readings lie in one layer; shorten --step, or give the unit of the times with --time-format.".into(),
        );
    }
    let cadence = cadence.filter(|cadence| cadence.span().0 > step.span().0 + step.span().0 / 10)?;
    Some(format!(
        "A node reports every {cadence}, so layers of {step} leave gaps that cut components short; try --step {cadence}."
    ))
}

/// The span that a jittered cadence stands for.
fn rounded(span: Span) -> Span {
    let units = [Span::DAY, Span::HOUR, Span::MINUTE, Span::SECOND, Span(100_000), Span(1000)];
    let nearest = units.into_iter().map(|unit| (span.0 + unit.0 / 2) / unit.0 * unit.0);
    nearest.map(Span).find(|round| (round.0 - span.0).abs() <= span.0 / 50).unwrap_or(span)
}

fn activity_level(activity: &Activity, has_model: bool) -> Option<String> {
    let outcome = &activity.outcome;
    if outcome.activations == 0 {
        return Some("Nothing is active; check --threshold and --direction.".into());
    }
    if outcome.components == 0 {
        return Some("No activation leads to another, so there are no components; try a longer --step.".into());
    }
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
