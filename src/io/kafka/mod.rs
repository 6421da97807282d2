//! Kafka clients: their settings, and thin wrappers that do not depend on the engine.

mod admin;
mod cluster;
mod context;
mod error;
mod member;
mod options;
mod queue;
mod reader;
mod request;
mod writer;

pub use admin::{Admin, NewTopic};
pub use cluster::Cluster;
pub use context::Context;
pub use error::{Attempt, BrokerError};
pub use member::GroupMember;
pub use options::KafkaOptions;
pub use queue::{Fetched, Next, Queue};
pub use reader::Reader;
pub use writer::{Outgoing, Writer};
