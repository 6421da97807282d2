//! Signals to masks: which nodes are active in a layer, and which are far from what is usual for them.

mod baseline;
mod level;
mod levels;
mod masker;
mod output;
mod periods;
mod rule;
mod running;

pub use baseline::Baseline;
pub use level::Level;
pub use levels::Levels;
pub use masker::Masker;
pub use output::{Departure, Mask};
pub use periods::Periods;
pub use rule::Rule;
pub use running::Running;
