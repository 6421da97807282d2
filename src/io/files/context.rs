//! The settings that reading a file depends on.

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
