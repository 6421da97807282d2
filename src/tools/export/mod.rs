//! Results as tables and graphs for other tools.
//!
//! `components` and `patterns` say what the rows and nodes are. `table` and `graphml` write them.

pub mod components;
mod events;
mod file;
mod folder;
mod found;
mod graphml;
mod options;
mod parquet;
pub mod patterns;
mod plain;
mod row;
mod table;

pub use events::for_each_event;
pub use file::OutFile;
pub use folder::OutFolder;
pub use found::{Each, Found, Selection, read_components};
pub use options::{Output, OutputOptions};
pub use row::{Kind, Value};
