//! Receivers of committed events, besides the output topics. Each is one file, and one line in [`open`].

mod listener;
mod set;
mod sink;

pub use listener::Listener;
pub use set::SinkSet;
pub use sink::Sink;

use crate::error::Result;
use crate::service::config::PipelineOptions;
use crate::service::telemetry::Meters;

/// The sinks that `options` ask for, made anew for each session of the pipeline called `name`.
pub fn open(_name: &str, _options: &PipelineOptions, _meters: &Meters) -> Result<Vec<Box<dyn Sink>>> {
    Ok(Vec::new())
}
