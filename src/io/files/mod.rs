//! Files to graphs, readings and labels.
//!
//! A [`Source`] gives decompressed bytes, [`Text`] decodes them into blocks of whole lines, and a
//! [`table::Table`] gives rows of text whatever the format. The readers on top know only tables, and
//! ask [`crate::io::fields`] what a column and a cell mean.
//! Plain delimited blocks also have a parallel path, `quick`, which hands anything unusual back.

mod charset;
mod context;
#[cfg(feature = "internals")]
pub mod exercise;
mod graph;
mod holidays;
mod json;
mod labels;
mod lookalikes;
mod notes;
mod progress;
mod signal;
mod source;
pub mod table;
#[cfg(test)]
mod tests;
mod text;
mod time_sequence;

pub use charset::{Charset, decode_whole};
pub use context::Context;
pub use graph::{GraphOptions, examine_graph, read_graph};
pub use holidays::read_holidays;
pub use labels::{Label, LabelOptions, read_labels};
pub use lookalikes::warn_of_lookalikes;
pub use progress::Progress;
pub use signal::{Batch, SignalOptions, examine_signal, read_positions, read_signal, read_tracks};
pub use source::Source;
pub use text::Text;
