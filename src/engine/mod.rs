//! Readings to events, with no file, network, clock or command line.
//!
//! ```text
//! layers -> mask -> components -> patterns, alerts -> events
//! ```
//!
//! [`machine`] joins these stages into one deterministic state machine.

pub mod alerts;
pub mod components;
pub mod events;
pub mod health;
pub mod layers;
pub mod machine;
pub mod mask;
pub mod model;
pub mod patterns;
pub mod saved;
