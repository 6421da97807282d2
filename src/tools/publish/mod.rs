//! Readings, positions and edge changes into a topic, in time order.

mod encode;
mod entry;
mod files;
mod outbox;
mod publisher;
mod sort;

pub use encode::Encoding;
pub use files::{edges, positions, readings};
pub use publisher::{Publisher, Style};
