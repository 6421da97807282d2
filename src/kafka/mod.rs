//! The edge to Kafka: how clients are set up, and thin wrappers that know nothing of the method.

mod admin;
mod cluster;
mod context;
mod options;
mod trouble;

pub use admin::{Admin, NewTopic};
pub use cluster::Cluster;
pub use context::Context;
pub use options::KafkaOptions;
pub use trouble::{Attempt, Trouble};
