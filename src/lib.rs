//! Watches activity spread over a network.

mod check;
mod cli;
mod communities;
mod config;
mod decode;
mod error;
mod export;
mod graph;
mod input;
mod kafka;
mod parallel;
mod playlists;
mod publish;
mod reading;
mod report;
mod service;
mod settings;
mod stream;
mod telemetry;
mod time;
mod tracks;
mod web;
mod wire;

#[doc(hidden)]
pub use cli::main;
pub use error::{Error, Result};

/// Entry points for the fuzzers. Not part of the stable API.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod fuzz;
