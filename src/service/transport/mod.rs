//! Where records come from and where output goes. The rest of the service uses Kafka only through these traits.

mod kafka;
#[cfg(test)]
pub mod memory;
mod record;
mod scan;
mod traits;

pub use record::{Item, SourceRecord};
pub use scan::scan;
pub use traits::{Destination, Membership, PartitionReader, Source, TopicAdmin, Transport};
