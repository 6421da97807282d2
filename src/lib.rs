//! Watches activity spread over a network.

mod alerts;
mod check;
mod choose_k;
mod cli;
mod communities;
mod components;
mod config;
mod decode;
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
mod publish;
mod reading;
mod replay;
mod report;
mod saved;
mod service;
mod settings;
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
pub use error::{Error, Result};

/// Entry points for the fuzzers. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzz;
