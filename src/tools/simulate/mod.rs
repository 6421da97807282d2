//! A simulated station: timetabled crowds, single people, sensors that miss, and planted incidents.

mod crowd;
mod floor;
mod station;
mod tables;

pub use floor::Layout;
pub use station::{Incident, Station};
