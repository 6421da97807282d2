//! Alerts: what raises one, what does not, and how they are scored.

mod bursts;
mod history;
mod incidents;
mod road;
mod sensors;
