//! All HTTP: the live page, its JSON API, the metrics and the probes.
//!
//! ```text
//! engine -> Panel -> Board <- api <- access <- Server <- browsers, Prometheus, probes
//! ```
//!
//! The engine only ever swaps small snapshots into the board, and a handler only ever copies them
//! out, so neither waits for the other.

mod access;
mod api;
pub mod assets;
mod board;
mod feed;
mod health;
mod listener;
mod options;
mod panel;
mod server;
pub mod view;

pub use board::Board;
pub use health::{Flow, State};
pub use options::WebOptions;
pub use panel::Panel;
pub use server::Server;
