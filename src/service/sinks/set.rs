//! The sinks of one session, and their part of the saved state.

use std::collections::BTreeMap;

use super::sink::Sink;
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::time::Time;
use crate::types::wire::SinkState;

pub struct SinkSet {
    sinks: Vec<Box<dyn Sink>>,
    /// By name, the latest whole state and the changes after it. Those of a sink which is turned off are kept until
    /// it is turned on again.
    states: BTreeMap<String, Vec<Vec<u8>>>,
}

impl SinkSet {
    /// `saved` is in the order it was written.
    pub fn restore(mut sinks: Vec<Box<dyn Sink>>, saved: Vec<SinkState>, machine: &Machine) -> Self {
        let mut states = BTreeMap::<_, Vec<_>>::new();
        for SinkState { name, state, partial } in saved {
            let parts = states.entry(name).or_default();
            if !partial {
                parts.clear();
            }
            parts.push(state);
        }
        for sink in &mut sinks {
            if let Some((whole, changes)) = states.get(sink.name()).and_then(|parts| parts.split_first()) {
                sink.restore(whole, changes, machine);
            }
        }
        Self { sinks, states }
    }

    pub fn is_unsaved(&self) -> bool {
        self.sinks.iter().any(|sink| sink.is_unsaved())
    }

    /// Shows the sinks the events of the next commit. Returns what has changed, or with `full` all states.
    pub fn prepare(&mut self, events: &[Event], machine: &Machine, full: bool) -> Vec<SinkState> {
        let mut changed = Vec::new();
        for sink in &mut self.sinks {
            sink.prepare(events, machine);
            let parts = self.states.entry(sink.name().into()).or_default();
            if sink.is_unsaved() || (full && parts.len() > 1) {
                let changes = if full || parts.is_empty() { None } else { sink.save_changes() };
                if changes.is_none() {
                    parts.clear();
                }
                parts.push(changes.unwrap_or_else(|| sink.save()));
                changed.push(sink.name());
            }
        }
        let mut saved = Vec::new();
        for (name, parts) in self.states.iter().filter(|(name, _)| full || changed.contains(&name.as_str())) {
            let wanted = parts.iter().enumerate().skip(if full { 0 } else { parts.len() - 1 });
            saved.extend(wanted.map(|(at, state)| SinkState {
                name: name.clone(),
                state: state.clone(),
                partial: at > 0,
            }));
        }
        saved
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
