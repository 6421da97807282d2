//! Results as tables and graphs for other tools.

mod file;

pub use file::OutFile;
