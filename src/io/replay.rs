//! Drives a machine over readings that have all been read.

use crate::engine::events::Event;
use crate::engine::layers::Aggregator;
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::io::files::Progress;
use crate::io::spool::Spool;
use crate::types::handover::{self, Give};
use crate::types::time::Layer;

/// Readings gathered before they are handed to the machine's thread. They stay within a core's cache.
const BATCH_READINGS: usize = 1 << 15;
/// What a layer costs beyond its readings, counted in readings.
const LAYER_COST: usize = 8;

/// Takes the events of one layer. Whatever it leaves in the list is dropped.
pub trait Sink: FnMut(&mut Vec<Event>) -> Result<()> {}

impl<F: FnMut(&mut Vec<Event>) -> Result<()>> Sink for F {}

/// Gives `sink` the events of each `step` until there are no more steps.
fn drain(mut step: impl FnMut(&mut Vec<Event>) -> bool, sink: &mut impl Sink) -> Result<()> {
    let mut events = Vec::new();
    while step(&mut events) {
        deliver(&mut events, sink)?;
    }
    Ok(())
}

fn deliver(events: &mut Vec<Event>, sink: &mut impl Sink) -> Result<()> {
    if events.is_empty() { Ok(()) } else { sink(events).map(|()| events.clear()) }
}

/// Seals every layer before `layer`.
pub fn seal_before(machine: &mut Machine, layer: Layer, sink: &mut impl Sink) -> Result<()> {
    drain(|events| machine.seal_next(layer, events), sink)
}

/// Seals and closes whatever is open.
pub fn finish(machine: &mut Machine, sink: &mut impl Sink) -> Result<()> {
    drain(|events| machine.finish_next(events), sink)
}

/// Runs a new machine over `history`, to the end.
pub fn replay(history: &Spool, machine: &mut Machine, sink: &mut impl Sink) -> Result<()> {
    let layers = history.stretches().iter().map(|stretch| (*stretch.end() - *stretch.start()).unsigned_abs() + 1).sum();
    let progress = Progress::new("finding components", layers);
    let mut aggregator = Aggregator::new(machine.settings().method.aggregate);
    let gather = |give: Give<_>| {
        history.replay(|layer, readings| {
            let entries = readings.entries();
            give((layer, aggregator.seal(readings)), LAYER_COST + entries)
        })
    };
    let mut events = Vec::new();
    handover::run(machine.settings().threads, BATCH_READINGS, gather, |(layer, signal)| {
        progress.advance(1);
        seal_before(machine, layer, sink)?;
        machine.seal_with(layer, signal, &mut events);
        deliver(&mut events, sink)
    })?;
    finish(machine, sink)
}
