//! What a receiver of a pipeline's events implements.

use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::types::time::Time;

/// Receives the events of one session, on the pipeline's thread, so only `finish` may block.
///
/// A sink is dropped when its session ends, and the next session makes a new one, maybe on another instance.
/// Each commit calls `prepare`, `save` and then, if it succeeded, `committed`. For at-least-once delivery, queue
/// events in `prepare`, save the queue, start sending in `committed`, and send again what `restore` brings back.
pub trait Sink {
    /// The key of its saved state. It must not change between releases.
    fn name(&self) -> &'static str;

    /// Takes the bytes of the last `save` that was committed, if there was one, and of each `save_changes` after it.
    /// It comes before any other call.
    fn restore(&mut self, _saved: &[u8], _changes: &[Vec<u8>], _machine: &Machine) {}

    /// Sees the events of a commit that is about to be made. It may fail, so they must not be shown yet.
    fn prepare(&mut self, _events: &[Event], _machine: &Machine) {}

    /// Whether `save` would give other bytes than last time. This causes a commit even when no records arrive.
    fn is_unsaved(&self) -> bool {
        false
    }

    /// Its whole state, which is committed together with the events. Keep it bounded.
    fn save(&mut self) -> Vec<u8> {
        Vec::new()
    }

    /// What has changed since it was last saved or restored. A sink with a large state gives this, since each alert
    /// waits for its commit.
    fn save_changes(&mut self) -> Option<Vec<u8>> {
        None
    }

    /// The events that `prepare` saw are committed.
    fn committed(&mut self, events: &[Event], machine: &Machine);

    /// Called on every turn of the session, so at least every 50 ms unless a commit is blocked.
    fn poll(&mut self, _machine: &Machine, _now: Time) {}

    /// Called with `--until-end` after the last events are committed. It may wait for deliveries, for a bounded
    /// time. One more commit follows if the sink is then unsaved.
    fn finish(&mut self) {}
}
