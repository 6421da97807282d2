//! A file of any format as rows of text under a header.

mod column;
mod cursor;
mod delimited;
mod format;
mod guard;
mod header;
mod hints;
mod json;
mod opening;
mod parquet;
mod quick;
mod reading;
mod roles;
mod row;
mod split;
mod survey;
mod workbook;

pub use column::Column;
pub(super) use cursor::{Cursor, Repeat};
pub(super) use format::{Content, Opened};
pub use hints::{Delimiter, Hints};
#[cfg(feature = "internals")]
pub(super) use opening::SAMPLE_ROWS;
pub(super) use quick::Piece;
pub use reading::{Account, Table};
pub(super) use roles::FILTER;
pub use row::Row;
