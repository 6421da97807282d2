//! The latest `opened`, `merged` and `closed` events of one pipeline.

use std::collections::VecDeque;

use crate::engine::components::ComponentId;
use crate::engine::events::Event;
use crate::types::time::Layer;

/// Several screens of the page's list.
const MAX_EVENTS: usize = 40;
/// Smaller components close all the time, and would displace the rest.
const MIN_CLOSED_SIZE: u64 = 10;

/// The newest is last.
#[derive(Clone, Default)]
pub struct Feed(VecDeque<RecentEvent>);

/// An event without its lists.
#[derive(Clone, Copy)]
pub struct RecentEvent {
    pub kind: &'static str,
    pub id: ComponentId,
    /// The layer that begins at the event's time.
    pub layer: Layer,
    pub size: Option<u64>,
    pub into: Option<ComponentId>,
}

impl RecentEvent {
    fn of(event: &Event) -> Option<Self> {
        let (layer, size, into) = match event {
            Event::Opened(opened) => (opened.layer.next(), Some(opened.size), None),
            Event::Merged { layer, into, .. } => (layer.next(), None, Some(*into)),
            Event::Closed(closed, _) if closed.size >= MIN_CLOSED_SIZE => {
                (closed.id.layer + i64::from(closed.width), Some(closed.size), None)
            }
            Event::Closed(..) | Event::Anomaly(_) | Event::Resolved(_) | Event::Sensor(_) => return None,
        };
        Some(Self { kind: event.kind(), id: event.id(), layer, size, into })
    }
}

impl Feed {
    pub fn add(&mut self, events: &[Event]) {
        let latest: Vec<_> = events.iter().rev().filter_map(RecentEvent::of).take(MAX_EVENTS).collect();
        self.0.extend(latest.into_iter().rev());
        self.0.drain(..self.0.len().saturating_sub(MAX_EVENTS));
    }

    pub fn newest_first(&self) -> impl Iterator<Item = &RecentEvent> {
        self.0.iter().rev()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::components::Closed;
    use crate::types::graph::NodeId;

    #[test]
    fn only_the_newest_of_many_events_stay() {
        let id = |layer| ComponentId { layer: Layer(layer), node: NodeId(0) };
        let closed = |layer| Event::Closed(Closed { id: id(layer), width: 9, size: 20, ..Closed::default() }, None);
        let mut feed = Feed::default();
        feed.add(&(1..=1000).map(closed).collect::<Vec<_>>());
        assert_eq!((feed.newest_first().count(), feed.newest_first().next().unwrap().id), (MAX_EVENTS, id(1000)));
    }
}
