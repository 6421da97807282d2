//! The number of patterns, by silhouette.

use crate::error::{Error, Result};
use crate::patterns::Features;

/// The best number of patterns for `features`.
pub fn choose(_features: &Features, _seed: u64, _threads: usize) -> Result<usize> {
    Err(Error::usage("--k auto is not built yet"))
}
