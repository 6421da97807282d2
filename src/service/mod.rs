//! The Kafka service: pipelines that read, detect and commit, shared among instances.
//!
//! ```text
//! supervisor, sharing   one for the process: which pipelines has the consumer group assigned to it?
//!   worker              a thread for each pipeline: standby, sessions, retries, and `reload` of changed files
//!     session           from one restore to a stop: input -> stream -> machine -> output -> commit -> sinks
//!       decoding        in the background: fetched records to batches of readings
//!       probe           in the background: end offsets, new partitions, deleted topics
//! ```
//!
//! There is one way to recover from anything: drop the session and open another from the state topic.
//! Kafka and time are behind the traits of `transport` and `clock`, which `tests` replaces.

pub mod config;
pub mod stream;
pub mod telemetry;
pub mod web;

mod clock;
mod continuity;
mod control;
mod dead_letter;
mod decoding;
mod input;
mod output;
mod pipeline;
mod probe;
mod reload;
mod resume;
mod session;
mod setup;
mod sharing;
mod sinks;
mod state;
mod status;
mod supervisor;
#[cfg(test)]
mod tests;
mod topics;
mod transport;
mod watch;
mod worker;

pub use control::Control;
pub use pipeline::Pipeline;
pub use setup::PipelineSetup;
#[cfg(feature = "internals")]
pub use state::exercise;
pub use supervisor::{Mode, run};
pub use watch::FileWatch;
