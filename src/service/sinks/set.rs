//! The sinks of one session, and their part of the saved state.

use std::collections::BTreeMap;

use super::sink::Sink;
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::time::Time;
use crate::types::wire::SinkState;

pub struct SinkSet {
    sinks: Vec<Box<dyn Sink>>,
    /// The latest state by name. That of a sink which is turned off is kept until it is turned on again.
    states: BTreeMap<String, Vec<u8>>,
}

impl SinkSet {
    /// `saved` is in the order it was written, so a later state of a sink replaces an earlier one.
    pub fn restore(mut sinks: Vec<Box<dyn Sink>>, saved: Vec<SinkState>, machine: &Machine) -> Self {
        let states: BTreeMap<_, _> = saved.into_iter().map(|saved| (saved.name, saved.state)).collect();
        for sink in &mut sinks {
            if let Some(state) = states.get(sink.name()) {
                sink.restore(state, machine);
            }
        }
        Self { sinks, states }
    }

    pub fn is_unsaved(&self) -> bool {
        self.sinks.iter().any(|sink| sink.is_unsaved())
    }

    /// Shows the sinks the events of the next commit. Returns the states that changed, or with `full` all of them.
    pub fn prepare(&mut self, events: &[Event], machine: &Machine, full: bool) -> Vec<SinkState> {
        let mut changed = Vec::new();
        for sink in &mut self.sinks {
            sink.prepare(events, machine);
            if sink.is_unsaved() {
                self.states.insert(sink.name().into(), sink.save());
                changed.push(sink.name());
            }
        }
        let wanted = self.states.iter().filter(|(name, _)| full || changed.contains(&name.as_str()));
        wanted.map(|(name, state)| SinkState { name: name.clone(), state: state.clone() }).collect()
    }

    pub fn committed(&mut self, events: &[Event], machine: &Machine) {
        for sink in &mut self.sinks {
            sink.committed(events, machine);
        }
    }

    pub fn finish(&mut self) {
        for sink in &mut self.sinks {
            sink.finish();
        }
    }

    pub fn poll(&mut self, machine: &Machine, now: Time) {
        for sink in &mut self.sinks {
            sink.poll(machine, now);
        }
    }
}
