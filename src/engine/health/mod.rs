//! Sensor health: which nodes cannot be believed now, and whether the whole feed has stopped.

mod feed;
mod limits;
mod marker;
mod monitor;
mod profile;
mod review;
mod sensor;
mod state;

pub use feed::Feed;
pub use marker::is_marker;
pub use monitor::{Monitor, Spells};
pub use profile::{Longest, Profile, Usual};
pub use sensor::{Fall, Sensor};
pub use state::{SensorChange, SensorState};
