//! Files to graphs, readings and labels.
//!
//! A [`Source`] gives decompressed bytes, [`Text`] decodes them into blocks of whole lines, and a
//! [`table::Table`] gives rows of text whatever the format. The readers on top know only tables.
//! Plain delimited blocks also have a parallel path, `quick`, which hands anything unusual back.

mod charset;
#[cfg(feature = "internals")]
pub mod exercise;
mod graph;
mod json;
mod labels;
mod lookalikes;
mod notes;
mod numbers;
mod progress;
mod signal;
mod source;
pub mod table;
#[cfg(test)]
mod tests;
mod text;
pub mod times;

pub use charset::Charset;
pub use graph::{GraphOptions, examine_graph, read_graph};
pub use labels::{Label, LabelOptions, read_labels};
pub use numbers::is_missing;
pub use progress::Progress;
pub use signal::{Batch, SignalOptions, examine_signal, read_positions, read_signal, read_tracks};
pub use source::Source;
pub use text::Text;

use crate::types::graph::Names;
use crate::types::settings::Zone;
use crate::types::time::Step;

/// What every reader needs to know of the method.
#[derive(Debug, Clone)]
pub struct Context {
    /// The zone of times written without an offset.
    pub timezone: Zone,
    /// The time between the rows of a table with no time column, unless `--interval` gives it.
    pub step: Option<Step>,
    /// The most threads that parse one file. With 0, every row takes the general path.
    pub threads: usize,
}

/// Warns of names that are likely slips, in a graph that was not read by [`read_graph`].
pub fn warn_of_lookalikes(names: &Names) {
    let mut notes = notes::Notes::default();
    lookalikes::within_graph(names, &mut notes);
    notes.warn();
}

/// A user's text for a message: quoted, escaped and cut short.
fn excerpt(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of `items`, for a message.
fn some_of<T: AsRef<str>>(items: impl IntoIterator<Item = T>) -> String {
    let mut items = items.into_iter();
    let shown: Vec<_> = items.by_ref().take(8).map(|item| excerpt(item.as_ref())).collect();
    match items.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
