//! Readings to layers: they gather in an open layer, which is sealed into a signal.

mod cell;
mod differences;
mod open;
mod unsealed;

pub use cell::{Cell, ExactSum};
pub use differences::{Differences, Total};
pub use open::{Aggregator, OpenLayer, Signal};
pub use unsealed::Unsealed;
