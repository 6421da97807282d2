//! Times as people write them: Unix numbers, ISO 8601, and dates in local styles.

mod format;
mod parser;
pub mod written;

pub use format::{DateOrder, TimeFormat};
pub use parser::{Meaning, TimeParser};
pub use written::looks_like_time;
