//! A pipeline's state in its compacted topic. `proto/ripplewatch/v1/state.proto` gives the layout.

#[cfg(any(test, feature = "internals"))]
mod exercise;
mod journal;
#[cfg(test)]
mod tests;

#[cfg(any(test, feature = "internals"))]
pub use exercise::exercise;
pub use journal::{Journal, Records, Write};

use crate::engine::machine::Machine;
use crate::error::Result;
use crate::types::wire::{SinkState, StreamState};

/// What the state topic holds besides the machine.
pub struct Saved {
    pub journal: Journal,
    /// `None` if nothing was ever committed.
    pub stream: Option<StreamState>,
    pub sinks: Vec<SinkState>,
}

/// Restores `machine` from the records of a state topic.
pub fn restore(records: Records, machine: &mut Machine) -> Result<Saved> {
    let (journal, mut entries) = Journal::open(records)?;
    let stream = entries.last_mut().map(|last| last.stream.take().unwrap_or_default());
    let sinks = entries.iter_mut().flat_map(|entry| std::mem::take(&mut entry.sinks)).collect();
    machine.restore(entries.into_iter().map(|entry| entry.checkpoint))?;
    Ok(Saved { journal, stream, sinks })
}
