//! A sink that calls a function, for a program that runs the service inside itself.

use std::sync::Arc;

use super::sink::Sink;
use crate::engine::events::Event;
use crate::engine::machine::Machine;

/// Called with the events of each commit.
pub type Listener = Arc<dyn Fn(&[Event]) + Send + Sync>;

impl Sink for Listener {
    fn name(&self) -> &'static str {
        "listener"
    }

    fn committed(&mut self, events: &[Event], _: &Machine) {
        self(events);
    }
}
