//! Receivers of committed events, besides the output topics. Each is one module, and one line in [`open`].

mod alerts;
mod listener;
mod saved;
mod set;
mod sink;
mod webhook;

use alerts::Alerts;
pub use listener::Listener;
pub use set::SinkSet;
pub use sink::Sink;
use webhook::Webhook;

use crate::error::Result;
use crate::service::config::PipelineOptions;
use crate::service::telemetry::Meters;

/// The sinks that `options` ask for, made anew for each session of the pipeline called `name`.
pub fn open(name: &str, options: &PipelineOptions, meters: &Meters) -> Result<Vec<Box<dyn Sink>>> {
    let mut sinks: Vec<Box<dyn Sink>> = vec![Box::new(Alerts::new(name, meters.panel.clone()))];
    if let Some(webhook) = Webhook::start(name, &options.webhook, meters.panel.links())? {
        sinks.push(Box::new(webhook));
    }
    Ok(sinks)
}
