//! Kafka records to readings and edge changes. Nothing here uses a Kafka client.
//!
//! ```text
//! decoder -> payload -> scan ------------------------------+
//!                    -> json, a schema -> tree, inference -+-> rows -> items
//!                    -> protobuf --------------------------+
//! ```
//!
//! Every encoding ends as rows of plain fields, and [`crate::io::fields`] says what those mean, as it does for files.

mod cursor;
mod datum;
mod decoder;
mod error;
#[cfg(any(test, feature = "internals"))]
mod exercise;
mod inference;
mod items;
mod json;
mod layout;
mod notices;
mod options;
mod path;
mod payload;
mod protobuf;
mod record;
mod registry;
mod rows;
mod rules;
mod scan;
mod schema_file;
#[cfg(test)]
mod tests;
mod tree;

pub use decoder::Decoder;
pub use error::DecodeError;
#[cfg(any(test, feature = "internals"))]
pub use exercise::exercise;
pub use options::{FormatOptions, Secret};
pub use record::{Locate, Record, Skipped};
