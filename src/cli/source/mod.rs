//! The flags that `detect`, `train` and related commands share, and the graph and readings that they name.

mod flags;
mod history;
mod opened;
mod topics;

pub use flags::SourceArgs;
pub use history::HistoryArgs;
pub use opened::Source;
