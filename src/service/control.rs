//! What a running service can be told from outside.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// A handle on the service for any thread. Clones share it.
#[derive(Clone, Default)]
pub struct Control {
    stopped: Arc<AtomicBool>,
    reloads: Arc<AtomicU64>,
}

impl Control {
    /// Asks every pipeline to commit and end. Open components stay open in the state.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// Asks every pipeline to read its model and its mutes again, and a failed one to try again now.
    pub fn reload(&self) {
        self.reloads.fetch_add(1, Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// Whether a reload was asked for since `seen` was last brought up to date.
    pub(super) fn take_reload(&self, seen: &mut u64) -> bool {
        let asked = self.reloads.load(Relaxed);
        std::mem::replace(seen, asked) != asked
    }
}
