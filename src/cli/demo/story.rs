//! What the demo says. The detector never sees the planted incidents: they are compared with its alerts here.

use std::fmt::Write;

use crate::engine::events::{Alert, Event};
use crate::engine::model::Model;
use crate::tools::simulate::{Incident, Station};
use crate::train::describe_pattern;
use crate::types::graph::Graph;
use crate::types::time::{Span, Time};

const MOST_PATTERNS: usize = 8;

pub fn opening(graph: &Graph, days: u32) -> String {
    format!("A simulated station with {} sensors. Learning from {days} ordinary days...\n", graph.names.in_graph())
}

pub fn patterns(model: &Model, graph: &Graph) -> String {
    let patterns = &model.index.patterns;
    let mut text = format!("\nIt found {} patterns in how crowds move. The commonest:\n", patterns.len());
    for (number, pattern) in patterns.iter().enumerate().take(MOST_PATTERNS) {
        _ = writeln!(text, "{number:>4}  {}", describe_pattern(pattern, graph, Station::step()));
    }
    text
}

/// Each planted incident with the first alert on it, and then the alerts on none.
pub fn outcome(events: &[Event], planted: &[Incident], graph: &Graph) -> String {
    let alerts: Vec<_> = events.iter().filter_map(alert_in).collect();
    let mut text = String::from("\nThe incidents that were planted in it:\n");
    let mut caught = 0;
    for incident in planted {
        _ = writeln!(text, "  {}  {}", clock(incident.start), describe(incident, graph));
        match alerts.iter().find(|alert| is_about(alert, incident)) {
            Some(alert) => {
                caught += 1;
                let delay = Span(raised(alert).0 - incident.start.0).in_words();
                _ = writeln!(text, "         caught after {delay}: \"{}\"", alert.message);
            }
            None => text.push_str("         missed\n"),
        }
    }
    let stray: Vec<_> =
        alerts.iter().filter(|alert| !planted.iter().any(|incident| is_about(alert, incident))).collect();
    if !stray.is_empty() {
        text.push_str("\nAlerts where nothing was planted:\n");
        for alert in stray.iter() {
            _ = writeln!(text, "  {}  \"{}\"", clock(raised(alert)), alert.message);
        }
    }
    let components = events.iter().filter(|event| matches!(event, Event::Closed(..))).count();
    let false_alarms = if stray.len() == 1 { "1 false alarm".into() } else { format!("{} false alarms", stray.len()) };
    format!("{text}\nCaught {caught} of {}, with {false_alarms}, among {components} components.\n", planted.len())
}

/// An alert as it comes, and what was planted there.
pub fn news(event: &Event, planted: &[Incident], graph: &Graph) -> String {
    let Some(alert) = alert_in(event) else { return String::new() };
    let truth = match planted.iter().rfind(|incident| is_about(alert, incident)) {
        Some(incident) => format!("planted at {}: {}", clock(incident.start), describe(incident, graph)),
        None => "nothing was planted there".into(),
    };
    format!("{}  {}\n       {truth}\n", clock(raised(alert)), alert.message)
}

fn alert_in(event: &Event) -> Option<&Alert> {
    if let Event::Anomaly(alert) = event { Some(alert) } else { None }
}

/// Whether the alert points at a sensor of the incident, while it lasts or in the layer that closes it.
fn is_about(alert: &Alert, incident: &Incident) -> bool {
    let layer = Station::step().start_of(alert.layer);
    (incident.start..=incident.end).contains(&layer) && incident.nodes.contains(&alert.node)
}

fn raised(alert: &Alert) -> Time {
    Station::step().end_of(alert.layer)
}

fn describe(incident: &Incident, graph: &Graph) -> String {
    let [from, to] =
        [incident.route.first(), incident.route.last()].map(|door| door.map_or("", |&door| graph.label(door)));
    format!("{}, from {from} to {to}", incident.kind.name())
}

fn clock(time: Time) -> impl std::fmt::Display {
    time.timestamp().strftime("%H:%M")
}
