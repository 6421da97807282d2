//! What the page and the report are drawn from. Each view is bounded, however large the graph.

mod alert;
mod heaviest;
mod live;
mod map;
mod pattern;

pub use alert::{AlertView, Replay};
pub use heaviest::keep_heaviest;
pub use live::{Activity, Live};
pub use map::{Map, Setup};
pub use pattern::PatternView;
