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
//! input | kafka, decode, stream -> layers -> mask -> components -> patterns, alerts -> events
//!                                  `------------------------ machine ------------------------'
//! ```
//!
//! `machine` has no I/O, no clock and no async, and its state can be saved. `cli` drives it from
//! files, `service` from Kafka, and `train` over history. `docs/architecture.md` maps the rest.

mod alerts;
mod check;
mod choose_k;
mod cli;
mod communities;
mod components;
mod config;
mod decode;
mod detector;
mod error;
mod evaluate;
mod events;
mod export;
mod graph;
mod input;
mod kafka;
mod layers;
mod machine;
mod mask;
mod model;
mod parallel;
mod patterns;
mod playlists;
mod prefetch;
mod publish;
mod reading;
mod replay;
mod report;
mod saved;
mod service;
mod settings;
mod setup;
mod simulate;
mod stream;
mod telemetry;
mod time;
mod tracks;
mod train;
mod web;
mod wire;

#[doc(hidden)]
pub use cli::main;
pub use detector::Detector;
pub use error::{Error, Result};

/// What `benches/` measures. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::components::{Engine, Growth, Keep};
    pub use crate::graph::{Graph, NodeId, NodeSet};
    pub use crate::input::{Context, GraphOptions, SignalOptions, read_graph, read_signal};
    pub use crate::settings::Settings;
    pub use crate::time::Layer;
}

/// Entry points for the fuzzers. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzz;
