//! The latest alerts and other events of one pipeline.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::engine::components::ComponentId;
use crate::engine::events::{Alert, Event};
use crate::types::time::Layer;

const MOST_ALERTS: usize = 100;
const MOST_HAPPENINGS: usize = 40;
/// Smaller components close all the time, and would crowd out the rest.
const LEAST_CLOSED_SIZE: u64 = 10;

/// Both lists have the newest last.
#[derive(Clone, Default)]
pub struct Feed {
    pub alerts: VecDeque<Raised>,
    pub happenings: VecDeque<Happening>,
    /// Alerts since the process started.
    pub raised: u64,
    /// Changes whenever `alerts` does.
    pub revision: u64,
}

/// An alert, and what has become of its component.
#[derive(Clone)]
pub struct Raised {
    /// Counts from 1.
    pub number: u64,
    pub alert: Arc<Alert>,
    /// The id that its component goes by now.
    pub component: ComponentId,
    /// The first layer after its component, once that has closed.
    pub cleared: Option<Layer>,
}

/// An `opened`, `merged` or `closed` event, without its lists.
#[derive(Clone, Copy)]
pub struct Happening {
    pub kind: &'static str,
    pub id: ComponentId,
    /// The layer at whose start it was so.
    pub layer: Layer,
    pub size: Option<u64>,
    pub into: Option<ComponentId>,
}

impl Happening {
    fn of(event: &Event) -> Option<Self> {
        let (layer, size, into) = match event {
            Event::Opened(opened) => (opened.layer.next(), Some(opened.size), None),
            Event::Merged { layer, into, .. } => (layer.next(), None, Some(*into)),
            Event::Closed(closed, _) if closed.size >= LEAST_CLOSED_SIZE => {
                (closed.id.layer + i64::from(closed.width), Some(closed.size), None)
            }
            Event::Closed(..) | Event::Anomaly(_) | Event::Resolved(_) | Event::Sensor(_) => return None,
        };
        Some(Self { kind: event.kind(), id: event.id(), layer, size, into })
    }
}

impl Feed {
    pub fn add(&mut self, events: &[Event]) {
        let latest: Vec<_> = events.iter().rev().filter_map(Happening::of).take(MOST_HAPPENINGS).collect();
        self.happenings.extend(latest.into_iter().rev());
        self.happenings.drain(..self.happenings.len().saturating_sub(MOST_HAPPENINGS));

        let mut any_open = self.alerts.iter().any(|raised| raised.cleared.is_none());
        for event in events {
            match event {
                Event::Anomaly(alert) => {
                    self.raise(alert);
                    any_open |= alert.open;
                }
                Event::Merged { id, into, .. } if any_open => self.follow(*id, |raised| raised.component = *into),
                Event::Closed(closed, verdict) if any_open && verdict.is_none_or(|verdict| verdict.anomalous) => {
                    self.follow(closed.id, |raised| raised.cleared = Some(closed.id.layer + i64::from(closed.width)));
                }
                _ => {}
            }
        }
    }

    pub fn clear(&mut self) {
        *self = Self { raised: self.raised, revision: self.revision + 1, ..Self::default() };
    }

    fn raise(&mut self, alert: &Alert) {
        (self.raised, self.revision) = (self.raised + 1, self.revision + 1);
        if self.alerts.len() == MOST_ALERTS {
            self.alerts.pop_front();
        }
        let cleared = (!alert.open).then_some(alert.layer);
        let alert = Arc::new(alert.clone());
        self.alerts.push_back(Raised { number: self.raised, component: alert.id, alert, cleared });
    }

    fn follow(&mut self, id: ComponentId, change: impl Fn(&mut Raised)) {
        for raised in self.alerts.iter_mut().filter(|raised| raised.component == id && raised.cleared.is_none()) {
            change(raised);
            self.revision += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::components::Closed;
    use crate::types::graph::NodeId;

    fn id(layer: i64) -> ComponentId {
        ComponentId { layer: Layer(layer), node: NodeId(0) }
    }

    fn alert(on: ComponentId) -> Event {
        let layer = on.layer;
        let node = on.node;
        let message = String::new();
        let reasons = Vec::new();
        let trail = Vec::new();
        let open = true;
        let score = 1.0;
        let pattern = None;
        let size = 2;
        let spread = 2;
        Event::Anomaly(Box::new(Alert {
            id: on,
            layer,
            open,
            node,
            reasons,
            score,
            pattern,
            size,
            spread,
            message,
            trail,
            ..Alert::default()
        }))
    }

    fn closed(id: ComponentId) -> Event {
        Event::Closed(Closed { id, width: 9, size: 20, ..Closed::default() }, None)
    }

    #[test]
    fn an_alert_clears_when_the_component_that_took_its_own_in_closes() {
        let mut feed = Feed::default();
        feed.add(&[alert(id(5)), Event::Merged { id: id(5), layer: Layer(6), into: id(2) }, closed(id(3))]);
        assert_eq!(feed.alerts[0].cleared, None);
        feed.add(&[closed(id(2))]);
        assert_eq!(feed.alerts[0].cleared, Some(Layer(11)));
    }

    #[test]
    fn a_flood_leaves_only_the_newest() {
        let mut feed = Feed::default();
        feed.add(&(1..=1000).flat_map(|layer| [alert(id(layer)), closed(id(layer))]).collect::<Vec<_>>());
        assert_eq!((feed.alerts.len(), feed.alerts[0].number, feed.raised), (MOST_ALERTS, 901, 1000));
        assert_eq!((feed.happenings.len(), feed.happenings.back().unwrap().id), (MOST_HAPPENINGS, id(1000)));
    }
}
