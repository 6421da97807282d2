//! All HTTP: the live page, its JSON API, the metrics and the probes.
//!
//! ```text
//! pipeline -> Panel -> Board <- api <- access <- Server <- browsers, Prometheus, probes
//! ```
//!
//! A pipeline only puts small snapshots on the board, and a handler only copies them out, so neither waits for the
//! other.

mod access;
mod alert_log;
mod api;
pub mod assets;
mod board;
mod feed;
mod health;
mod links;
mod listener;
mod options;
mod panel;
mod refusal;
mod server;
pub mod view;

pub use alert_log::{AlertLog, LoggedAlert};
pub use board::Board;
pub use health::{Flow, State};
pub use links::PageLinks;
pub use options::WebOptions;
pub use panel::Panel;
pub use server::Server;
