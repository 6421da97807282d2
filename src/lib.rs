//! Watches activity spread over a network.
//!
//! Timestamped readings become activations. Activations that follow one another along the edges of
//! a graph form a component, which is closed when its activity stops and compared with patterns
//! learned from history. The method is that of Benzi, Ricaud and Vandergheynst, "Principal Patterns
//! on Graphs: Discovering Coherent Structures in Datasets", run on a stream.
//!
//! Most users want the `ripplewatch` command. A [`Builder`] makes the same [`Detector`] for your own program:
//!
//! ```
//! use std::time::{Duration, UNIX_EPOCH};
//! use ripplewatch::{Builder, Event};
//!
//! let step = Duration::from_secs(60);
//! let mut detector = Builder::new().step(step).edges([("gate", "hall"), ("hall", "platform")]).build()?;
//! for (minute, node) in [(0, "gate"), (1, "hall"), (2, "platform")] {
//!     detector.push(UNIX_EPOCH + step * minute, node, None)?;
//! }
//! let events = detector.events_until(UNIX_EPOCH + step * 5)?;
//! assert!(matches!(&events[..], [Event::Closed(closed)] if closed.id == "0-gate" && closed.size == 3));
//! # Ok::<(), ripplewatch::Error>(())
//! ```
//!
//! [`Builder::train`] learns a [`Model`] from history, which `examples/traffic.rs` shows from start to end.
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
#[doc(no_inline)]
pub use event::Event;
pub use library::{Aggregate, Builder, Detector, Direction, Model, Mute, Normalize, Preset, event};

/// Runs the code of the manual and the example as doctests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
#[doc = concat!("```\n", include_str!("../examples/traffic.rs"), "```")]
struct Manual;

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
