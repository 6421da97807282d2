//! Alerts against labelled incidents.

use std::ops::Range;

use foldhash::HashMap;
use serde::Serialize;

use super::numbers::{median, rounded};
use crate::io::files::Label;
use crate::types::time::{Span, Time};

/// An incident is found by an alert on one of its nodes, from its start to one step past its end.
#[derive(Debug, Serialize)]
pub struct AlertScore {
    /// The incidents that began in the period.
    pub incidents: usize,
    /// How many of them were found.
    pub found: usize,
    /// How many the same number of alerts would find, were they spread over nodes and time at random.
    pub chance: f64,
    /// From the start of a found incident to its first alert.
    pub median_delay_seconds: Option<f64>,
    /// The alerts in the period.
    pub alerts: usize,
    /// The same, as a rate.
    pub alerts_per_day: f64,
    /// The rate of those that match no incident.
    pub unmatched_alerts_per_day: f64,
    /// The length of the period.
    pub days: f64,
}

/// Scores `alerts`, each a time and a node, over a `period` in which `nodes` nodes were watched.
pub fn score_alerts(
    alerts: &[(Time, String)],
    labels: &[Label],
    step: Span,
    period: &Range<Time>,
    nodes: usize,
) -> AlertScore {
    let mut by_node = HashMap::<&str, Vec<(Time, bool)>>::default();
    // An incident that lasts to the end of the period may be found one step after it.
    for (time, node) in alerts.iter().filter(|(time, _)| (period.start..=period.end + step).contains(time)) {
        by_node.entry(node).or_default().push((*time, false));
    }
    for alerts in by_node.values_mut() {
        alerts.sort_unstable();
    }
    let count = by_node.values().map(Vec::len).sum::<usize>();
    let length = Span(period.end.0 - period.start.0);

    let mut incidents = 0;
    let mut delays = Vec::new();
    let mut chance = 0.0;
    for label in labels {
        let last = label.end + step;
        let mut first_alert = None;
        for node in &label.nodes {
            let alerts = by_node.get_mut(node.as_str()).map_or(&mut [][..], Vec::as_mut_slice);
            let from = alerts.partition_point(|(time, _)| *time < label.start);
            for (time, matched) in alerts[from..].iter_mut().take_while(|(time, _)| *time <= last) {
                *matched = true;
                first_alert = Some(first_alert.unwrap_or(*time).min(*time));
            }
        }
        if period.contains(&label.start) {
            incidents += 1;
            delays.extend(first_alert.map(|time: Time| Span(time.0 - label.start.0).seconds()));
            let share_of_time = Span(last.min(period.end).0 - label.start.0).seconds() / length.seconds();
            let share = share_of_time * (label.nodes.len() as f64 / nodes.max(1) as f64).min(1.0);
            chance += 1.0 - (1.0 - share).powf(count as f64);
        }
    }
    let unmatched = by_node.values().flatten().filter(|(_, matched)| !matched).count();
    AlertScore {
        incidents,
        found: delays.len(),
        chance: rounded(chance, 1),
        median_delay_seconds: median(delays),
        alerts: count,
        alerts_per_day: rounded(count as f64 / length.days(), 2),
        unmatched_alerts_per_day: rounded(unmatched as f64 / length.days(), 2),
        days: rounded(length.days(), 2),
    }
}
