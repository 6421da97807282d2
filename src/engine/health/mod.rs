//! Sensor health: which nodes cannot be believed now, and whether the whole feed has stopped.

mod state;

pub use state::{SensorChange, SensorState};
