//! Topics read as history: from their start to the end that they had at one moment.
//!
//! Nothing here joins a consumer group or writes to the cluster.

mod account;
mod range;
mod snapshot;

pub use account::{Refused, TopicAccount};
pub use range::{Bound, TimeRange};
pub use snapshot::Snapshot;
