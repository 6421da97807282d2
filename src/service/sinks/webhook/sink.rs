//! The webhook as the pipeline's thread sees it.

use std::sync::Arc;
use std::time::Duration;

use super::client::Client;
use super::notification::Notification;
use super::outbox::Outbox;
use super::sender::{Sender, Shared, is_expired};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::error::{Error, Result};
use crate::service::config::WebhookOptions;
use crate::service::sinks::sink::Sink;
use crate::service::telemetry::{Delivery, WebhookMeters};
use crate::service::web::PageLinks;
use crate::types::time::{Span, Time};

/// How long a run to the end of the input waits for the next delivery. It covers the first four retries.
const FINISH_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Webhook {
    shared: Arc<Shared>,
    pipeline: String,
    max_age: Span,
    meters: WebhookMeters,
}

impl Webhook {
    /// Starts the sender, if `options` have a URL.
    pub fn start(pipeline: &str, options: &WebhookOptions, links: PageLinks) -> Result<Option<Self>> {
        let Some(url) = options.url()? else { return Ok(None) };
        let max_age = options.max_age();
        let meters = WebhookMeters::new(pipeline, max_age);
        let webhook = Self { shared: Arc::default(), pipeline: pipeline.into(), max_age, meters: meters.clone() };
        let shared = Arc::clone(&webhook.shared);
        let sender = Sender { shared, client: Client::new(url), pipeline: pipeline.into(), links, max_age, meters };
        let span = tracing::Span::current();
        let thread = std::thread::Builder::new().name("webhook".into()).spawn(move || span.in_scope(|| sender.run()));
        thread.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))?;
        Ok(Some(webhook))
    }
}

impl Sink for Webhook {
    fn name(&self) -> &'static str {
        "webhook"
    }

    fn restore(&mut self, saved: &[u8], _: &[Vec<u8>], _: &Machine) {
        match Outbox::restore(saved) {
            Ok(outbox) => self.shared.update(|state| state.outbox = outbox),
            Err(error) => tracing::error!("the saved outbox of the webhook is not sent: {error}"),
        }
    }

    fn prepare(&mut self, events: &[Event], machine: &Machine) {
        let encoder = machine.encoder();
        let zone = &machine.settings().method.timezone;
        for notification in events.iter().filter_map(|event| Notification::of(event, &encoder, &self.pipeline, zone)) {
            if is_expired(&notification, self.max_age) {
                self.meters.count(Delivery::Expired);
            } else if self.shared.lock().outbox.push(notification) {
                self.meters.count(Delivery::Overflow);
            }
        }
    }

    fn is_unsaved(&self) -> bool {
        self.shared.lock().outbox.is_unsaved()
    }

    fn save(&mut self) -> Vec<u8> {
        self.shared.lock().outbox.save()
    }

    fn committed(&mut self, _: &[Event], _: &Machine) {
        self.shared.update(|state| state.outbox.commit());
    }

    fn poll(&mut self, _: &Machine, _: Time) {
        self.meters.set_pending(self.shared.lock().outbox.len());
    }

    fn finish(&mut self) {
        let mut left = self.shared.lock().outbox.len();
        while left > 0 {
            let before = left;
            left = self.shared.wait_until(FINISH_TIMEOUT, |state| state.outbox.len() < before).outbox.len();
            if left == before {
                return tracing::warn!("{left} notifications are not delivered; the next run sends them");
            }
        }
    }
}

impl Drop for Webhook {
    fn drop(&mut self) {
        self.shared.update(|state| state.closed = true);
        self.meters.set_pending(0);
    }
}
