//! Files and Kafka records to graphs and readings.

pub mod fields;
pub mod files;
pub mod history;
mod jitter;
pub mod kafka;
pub mod records;
pub mod replay;
pub mod sanity;
pub mod setup;
pub mod sort;
pub mod spool;
pub mod tracks;
