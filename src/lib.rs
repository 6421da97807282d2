//! Watches activity spread over a network.
//!
//! Timestamped readings become activations. Activations that follow one another along the edges of
//! a graph form a component, which is closed when its activity stops and compared with patterns
//! learned from history. The method is that of Benzi, Ricaud and Vandergheynst, "Principal Patterns
//! on Graphs: Discovering Coherent Structures in Datasets", run on a stream.
//!
//! Most users want the `ripplewatch` command. [`Detector`] is the same machine for your own program:
//!
//! ```
//! use std::time::{Duration, UNIX_EPOCH};
//!
//! let mut detector = ripplewatch::Detector::new("step = '1m'", [("gate", "hall"), ("hall", "platform")])?;
//! for (minute, node) in [(0, "gate"), (1, "hall"), (2, "platform")] {
//!     detector.push(UNIX_EPOCH + Duration::from_secs(60 * minute), node, None)?;
//! }
//! let events = detector.finish();
//! assert!(events[0].starts_with(r#"{"type":"closed","id":"0-gate""#) && events[0].contains(r#""size":3"#));
//! # Ok::<(), ripplewatch::Error>(())
//! ```
//!
//! # The parts
//!
//! ```text
//! cli -> library, tools -> service -> train -> io -> engine -> types
//! ```
//!
//! Each folder imports only from those to its right. `engine` has no I/O, no clock and no async, and its
//! state can be saved. `docs/architecture.md` describes the rest.

mod cli;
mod engine;
mod error;
mod io;
mod library;
mod service;
mod tools;
mod train;
mod types;

#[doc(hidden)]
pub use cli::main;
pub use error::{Error, ErrorKind, Result};
pub use library::Detector;

/// What `benches/` measures. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::engine::components::{Engine, Growth, Keep};
    pub use crate::io::files::{Context, GraphOptions, SignalOptions, read_graph, read_signal};
    pub use crate::types::graph::{Graph, NodeId, NodeSet};
    pub use crate::types::settings::Settings;
    pub use crate::types::time::Layer;
}

/// Entry points for the fuzzers. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzz;
