//! The types that every other folder shares.

pub mod graph;
pub mod handover;
pub mod number;
pub mod parallel;
pub mod prefetch;
pub mod reading;
pub mod settings;
pub mod time;
pub mod wire;
