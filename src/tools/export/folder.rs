//! A folder for several files whose names are not the user's choice.

use std::path::{Path, PathBuf};

use super::file::OutFile;
use crate::error::{Error, Result};

/// A folder in which it is safe to write names as common as `graph.csv`.
pub struct OutFolder(PathBuf);

impl OutFolder {
    /// Makes `folder`. It may hold some of `names` already only if `is_rerun`: the same command wrote them.
    pub fn claim(folder: &Path, names: &[&str], is_rerun: bool) -> Result<Self> {
        if let Some(taken) = names.iter().map(|name| folder.join(name)).find(|path| !is_rerun && path.exists()) {
            return Err(Error::usage("this would be overwritten; move it, or give another --out").at(taken.display()));
        }
        std::fs::create_dir_all(folder).map_err(|cause| Error::writing(folder.display(), &cause))?;
        Ok(Self(folder.into()))
    }

    /// Opens one of the names that were claimed.
    pub fn create(&self, name: &str) -> Result<OutFile> {
        OutFile::create(Some(&self.0.join(name)))
    }
}
