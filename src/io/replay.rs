//! Drives a machine over readings that have all been read.

use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::error::Result;
use crate::io::files::Progress;
use crate::io::spool::Spool;
use crate::types::time::Layer;

/// Takes the events of one layer. Whatever it leaves in the list is dropped.
pub trait Sink: FnMut(&mut Vec<Event>) -> Result<()> {}

impl<F: FnMut(&mut Vec<Event>) -> Result<()>> Sink for F {}

/// Gives `sink` the events of each `step` until there are no more steps.
fn drain(mut step: impl FnMut(&mut Vec<Event>) -> bool, sink: &mut impl Sink) -> Result<()> {
    let mut events = Vec::new();
    while step(&mut events) {
        if !events.is_empty() {
            sink(&mut events)?;
            events.clear();
        }
    }
    Ok(())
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
    history.replay(|layer, readings| {
        progress.advance(1);
        machine.push_layer(layer, readings);
        seal_before(machine, layer.next(), sink)
    })?;
    finish(machine, sink)
}
