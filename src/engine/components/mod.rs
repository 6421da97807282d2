//! Masks to components: causal edges between two layers, fed into a union-find.

mod activation;
mod causal;
mod closed;
mod component;
mod engine;
mod growth;
mod link;
mod shard;
mod slots;
mod union_find;
mod window;

#[cfg(test)]
mod brute_force;

// `tests/loom.rs` puts its own atomics in this place.
use std::sync::atomic;

pub use activation::{ComponentId, Keep, Member};
pub use causal::{CausalEdge, CausalGraph};
pub use closed::{Closed, heaviest};
pub use component::Component;
pub use engine::Engine;
pub use growth::{Growth, Opening, Part};
pub use slots::Slot;
pub use window::Window;
