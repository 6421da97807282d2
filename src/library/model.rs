//! A trained model, as a program holds it.

use std::fmt;
use std::sync::Arc;

use crate::engine::model::ModelFile;
use crate::error::Result;

/// What was learned from history: baselines, patterns and alert thresholds. A clone is cheap.
///
/// Its bytes are the file that `ripplewatch train` writes, so the command and the library can use each other's.
#[derive(Clone)]
pub struct Model(Arc<[u8]>);

impl Model {
    /// Takes the content of a model file, and checks its format version and its checksum.
    ///
    /// ```
    /// let error = ripplewatch::Model::from_bytes(b"time,node").unwrap_err();
    /// assert_eq!(error.kind(), ripplewatch::ErrorKind::Data);
    /// ```
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let model = Self(bytes.into());
        model.decode()?;
        Ok(model)
    }

    /// The content of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn decode(&self) -> Result<ModelFile> {
        ModelFile::from_bytes(&self.0, "the model")
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({} bytes)", self.0.len())
    }
}
