//! Fetches and decodes records on a thread of its own, ahead of the engine.
//!
//! ```text
//! partition 0 -+                     +-> bounded channel of batches -+
//!              +-> task -> decoder --+                               +-> input, on the pipeline's thread
//! partition 1 -+                     +-> bounded channel of batches -+
//! ```
//!
//! Nothing here changes the stream. A record counts as read only once `input` has offered it, so batches that are
//! still in a channel when a session ends are read again by the next.

mod batch;
mod decoder;
mod task;

pub use batch::{Batch, Decoded};
pub use decoder::{Items, RecordDecoder, Refusal, Stall};
pub use task::{Batches, Decoding, Request};
