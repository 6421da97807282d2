//! The public API for Rust programs. Its types are its own, so that the engine's may change.

mod builder;
mod detector;
pub mod event;
mod model;
mod settings;
mod time;

#[cfg(test)]
mod tests;

pub use builder::Builder;
pub use detector::Detector;
pub use model::Model;
pub use settings::{Aggregate, Direction, Mute, Normalize, Preset};
