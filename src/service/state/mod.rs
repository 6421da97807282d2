//! A pipeline's state in its compacted topic. `proto/ripplewatch/v1/state.proto` gives the layout.

#[cfg(any(test, feature = "internals"))]
mod exercise;
mod journal;
#[cfg(test)]
mod tests;

use std::time::{Duration, Instant};

#[cfg(any(test, feature = "internals"))]
pub use exercise::exercise;
pub use journal::{Journal, Records, Write};

use super::Pipeline;
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::io::kafka::{Admin, Attempt, BrokerError, Next, Reader};
use crate::types::wire::{SinkState, StreamState};

/// How long the topic may give nothing before the attempt is given up.
const PATIENCE: Duration = Duration::from_secs(30);

/// What the state topic holds besides the machine.
pub struct Saved {
    pub journal: Journal,
    /// `None` if nothing was ever committed.
    pub stream: Option<StreamState>,
    pub sinks: Vec<SinkState>,
}

/// Reads the state topic into `machine`. Any earlier writer must have been fenced first.
pub fn load(pipeline: &Pipeline, admin: &Admin, machine: &mut Machine) -> Attempt<Saved> {
    let topic = &pipeline.topics.state;
    restore(read_topic(pipeline, admin)?, machine).map_err(|error| {
        BrokerError::fatal(format!(
            "cannot resume from the topic {topic}: {error}. To start again from the oldest record, delete that topic \
             or give another --name"
        ))
    })
}

fn restore(records: Records, machine: &mut Machine) -> Result<Saved> {
    let (journal, mut entries) = Journal::open(records)?;
    let stream = entries.last_mut().map(|last| last.stream.take().unwrap_or_default());
    let sinks = entries.iter_mut().flat_map(|entry| std::mem::take(&mut entry.sinks)).collect();
    machine.restore(entries.into_iter().map(|entry| entry.checkpoint))?;
    Ok(Saved { journal, stream, sinks })
}

/// The latest committed value of each key.
fn read_topic(pipeline: &Pipeline, admin: &Admin) -> Attempt<Records> {
    let topic = &pipeline.topics.state;
    let mut records = Records::new();
    let end = admin.ends(topic, 1)?[0];
    if end == 0 {
        return Ok(records);
    }
    let reader = Reader::new(&pipeline.cluster, &pipeline.id())?;
    let mut queue = reader.open(topic, 0, None)?;
    let mut heard_at = Instant::now();
    loop {
        match queue.peek() {
            Some(Next::Record(record)) => {
                let key = String::from_utf8_lossy(record.key().unwrap_or_default()).into_owned();
                match record.payload() {
                    Some(value) => records.insert(key, value.to_vec()),
                    None => records.remove(&key),
                };
                heard_at = Instant::now();
            }
            // An earlier end is a transaction that is still being settled.
            Some(Next::End(offset)) if offset >= end => return Ok(records),
            Some(Next::End(_)) => {}
            Some(Next::Failed(code)) => return Err(reader.failure(topic, 0, code)),
            None if heard_at.elapsed() > PATIENCE => {
                return Err(BrokerError::retryable(format!("cannot read the topic {topic} to its end")));
            }
            None => {
                reader.poll()?;
                std::thread::park_timeout(Duration::from_millis(50));
                continue;
            }
        }
        queue.pop();
    }
}
