//! The saved state of a sink: JSON with a format version. The journal around it has the checksum.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::error::{Error, Result};

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    state: T,
}

pub fn write(state: &impl Serialize, version: u32) -> Vec<u8> {
    serde_json::to_vec(&Versioned { version, state }).expect("the state has only plain values")
}

/// Refuses any other `version`.
pub fn read<T: DeserializeOwned>(bytes: &[u8], version: u32) -> Result<T> {
    let damaged = |cause| Error::failure(format!("it is damaged ({cause})"));
    let saved: Versioned<&RawValue> = serde_json::from_slice(bytes).map_err(damaged)?;
    if saved.version != version {
        return Err(Error::failure(format!("it has format {}, and this release reads {version}", saved.version)));
    }
    serde_json::from_str(saved.state.get()).map_err(damaged)
}
