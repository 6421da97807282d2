//! Signals, long or wide, and positions, to readings.

mod batch;
mod clock;
mod filter;
mod hours;
mod options;
mod plan;
mod quick;
mod reader;
mod series;
mod shape;
mod tracks;

pub use batch::Batch;
pub use options::SignalOptions;
pub use reader::{examine_signal, read_signal};
pub use tracks::{read_positions, read_tracks};
