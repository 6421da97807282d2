//! What scoring needs from a run's events.

use foldhash::HashSet;

use super::forecasts::Forecasts;
use crate::engine::events::record::Record;
use crate::types::time::{Span, Time};

/// The events so far, summed up.
#[derive(Default)]
pub struct Seen {
    /// The time and node of each alert.
    pub alerts: Vec<(Time, String)>,
    pub forecasts: Forecasts,
    /// Every node that an event names.
    pub nodes: HashSet<String>,
    /// The earliest and the latest time of any component or alert.
    pub period: Option<(Time, Time)>,
    /// The length of a layer, once a closed component has shown it.
    pub step: Option<Span>,
}

impl Seen {
    /// Takes the next event.
    pub fn add(&mut self, record: Record) {
        match record {
            Record::Opened(opened) => self.forecasts.opened(opened),
            Record::Merged { id, .. } => self.forecasts.merged(&id),
            Record::Closed(closed) => {
                let step = Span((closed.end.0 - closed.start.0) / i64::from(closed.width.max(1)));
                self.step = Some(step);
                self.cover(closed.start, closed.end);
                self.forecasts.closed(&closed, step);
                self.nodes.extend(closed.nodes.into_keys());
            }
            Record::Anomaly(alert) => {
                self.cover(alert.start.unwrap_or(alert.time), alert.time);
                self.nodes.insert(alert.node.clone());
                self.alerts.push((alert.time, alert.node));
            }
            Record::Resolved { .. } | Record::Sensor(_) | Record::Other => {}
        }
    }

    fn cover(&mut self, start: Time, end: Time) {
        self.period = Some(self.period.map_or((start, end), |(from, until)| (from.min(start), until.max(end))));
    }
}
