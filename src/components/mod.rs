//! Masks to components: causal edges between two layers, fed into a union-find.

mod causal;
mod component;
mod engine;
mod link;
mod union_find;
mod window;

#[cfg(test)]
mod brute_force;

// `tests/loom.rs` puts its own atomics in this place.
use std::sync::atomic;

pub use causal::{CausalEdge, CausalGraph};
pub use component::{Closed, Component, ComponentId, Keep, Member, heaviest};
pub use engine::{Engine, Growth, Slot};
pub use window::Window;
