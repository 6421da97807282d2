//! The Kafka service: pipelines that read, detect and commit, shared among instances.
//!
//! ```text
//! supervisor: which pipelines are ours?      one for the process, a member of the consumer group
//!   worker: hold the pipeline, try again     a thread for each pipeline
//!     session: from one restore to a stop    inlet -> stream -> machine -> outlet -> commit
//!       probe: end offsets, new partitions   a thread beside it
//! ```
//!
//! There is one way to recover from anything: drop the session and open another from the state topic.

pub mod config;
pub mod stream;
pub mod telemetry;
pub mod web;

mod control;
mod dead_letter;
mod inlet;
mod outlet;
mod pipeline;
mod probe;
mod session;
mod setup;
mod sinks;
mod state;
mod supervisor;
mod topics;
mod worker;

pub use control::Control;
pub use pipeline::Pipeline;
pub use setup::PipelineSetup;
#[cfg(feature = "internals")]
pub use state::exercise;
pub use supervisor::{Mode, run};

use crate::types::time::Time;

/// The time of day, to compare with the timestamps of records.
fn clock() -> Time {
    Time(jiff::Timestamp::now().as_microsecond())
}
