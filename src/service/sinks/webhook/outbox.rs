//! The notifications that no receiver has accepted yet, and their saved form.

use std::collections::VecDeque;
use std::sync::Arc;

use super::notification::Notification;
use crate::error::Result;
use crate::service::sinks::saved;

/// The whole outbox is saved at each change, so it must stay small. No person reads more messages than this.
const CAPACITY: usize = 1000;
const VERSION: u32 = 1;

/// Alerts and resolutions go before sensor events, so that many faulty sensors neither delay nor displace an alert.
#[derive(Default)]
pub struct Outbox {
    /// Alerts and resolutions, the oldest first.
    alerts: VecDeque<Entry>,
    sensors: VecDeque<Entry>,
    unsaved: bool,
}

struct Entry {
    notification: Arc<Notification>,
    committed: bool,
}

impl Outbox {
    /// The outbox that [`Outbox::save`] wrote.
    pub fn restore(bytes: &[u8]) -> Result<Self> {
        let mut outbox = Self::default();
        for notification in saved::read::<Vec<Notification>>(bytes, VERSION)? {
            outbox.push(notification);
        }
        outbox.commit();
        Ok(Self { unsaved: false, ..outbox })
    }

    pub fn save(&mut self) -> Vec<u8> {
        self.unsaved = false;
        let all: Vec<_> = self.alerts.iter().chain(&self.sensors).map(|entry| &*entry.notification).collect();
        saved::write(&all, VERSION)
    }

    pub fn is_unsaved(&self) -> bool {
        self.unsaved
    }

    pub fn len(&self) -> usize {
        self.alerts.len() + self.sensors.len()
    }

    /// Adds a notification, which waits for [`Outbox::commit`]. True if the oldest was dropped to make room.
    pub fn push(&mut self, notification: Notification) -> bool {
        let queue = if notification.alert.is_some() { &mut self.alerts } else { &mut self.sensors };
        queue.push_back(Entry { notification: Arc::new(notification), committed: false });
        self.unsaved = true;
        self.len() > CAPACITY && self.sensors.pop_front().or_else(|| self.alerts.pop_front()).is_some()
    }

    /// Allows everything in it to be sent.
    pub fn commit(&mut self) {
        for entry in self.alerts.iter_mut().chain(&mut self.sensors) {
            entry.committed = true;
        }
    }

    /// What to send next. It stays in the outbox until it is removed.
    pub fn next(&self) -> Option<Arc<Notification>> {
        let mut oldest = self.alerts.front().into_iter().chain(self.sensors.front());
        oldest.find(|entry| entry.committed).map(|entry| Arc::clone(&entry.notification))
    }

    /// Removes what [`Outbox::next`] gave, unless it was dropped meanwhile.
    pub fn remove(&mut self, done: &Arc<Notification>) {
        for queue in [&mut self.alerts, &mut self.sensors] {
            self.unsaved |= queue.pop_front_if(|entry| Arc::ptr_eq(&entry.notification, done)).is_some();
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn notification(alert: Option<&str>) -> Notification {
        serde_json::from_value(json!({"time": "2024-01-01T00:00:00Z", "alert": alert, "text": "", "event": {}}))
            .unwrap()
    }

    fn send_all(outbox: &mut Outbox) -> Vec<Option<String>> {
        let mut sent = Vec::new();
        while let Some(next) = outbox.next() {
            outbox.remove(&next);
            sent.push(next.alert.clone());
        }
        sent
    }

    #[test]
    fn nothing_is_sent_before_its_commit_and_all_that_was_saved_is_sent_after_a_restore() {
        let mut outbox = Outbox::default();
        for alert in [None, Some("a"), Some("b")] {
            outbox.push(notification(alert));
        }
        assert!(outbox.next().is_none());
        let mut restored = Outbox::restore(&outbox.save()).unwrap();
        assert!(!restored.is_unsaved());
        assert_eq!(send_all(&mut restored), [Some("a".into()), Some("b".into()), None]);
        assert!(restored.is_unsaved());
    }

    #[test]
    fn a_full_outbox_drops_sensor_events_before_any_alert() {
        let mut outbox = Outbox::default();
        outbox.push(notification(Some("first")));
        let dropped = (0..2 * CAPACITY).filter(|_| outbox.push(notification(None))).count();
        outbox.commit();
        let in_flight = outbox.next().unwrap();
        assert_eq!((dropped, outbox.len(), in_flight.alert.as_deref()), (CAPACITY + 1, CAPACITY, Some("first")));

        for _ in 0..CAPACITY {
            outbox.push(notification(Some("later")));
        }
        outbox.remove(&in_flight);
        outbox.commit();
        assert_eq!(send_all(&mut outbox), vec![Some("later".into()); CAPACITY]);
    }

    #[test]
    fn version_1_still_opens() {
        let outbox = Outbox::restore(include_bytes!("outbox-v1.json")).unwrap();
        let body: serde_json::Value = serde_json::from_str(&outbox.next().unwrap().body("roads", "LINK")).unwrap();
        assert_eq!((outbox.len(), &body["event_id"]), (2, &json!("anomaly+4:28413180-a")));
        assert_eq!(body["text"], "Alert (roads, 2024-01-09 09:05 UTC): a: growing for 5 min\nLINK");
    }
}
