//! The public API for Rust programs.

mod detector;

pub use detector::Detector;
