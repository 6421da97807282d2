//! Time as the service sees it, so that tests can replace it.

use std::time::Duration;

use crate::types::time::Time;

/// Runs again after each period, until it returns false.
pub type Task = Box<dyn FnMut() -> bool + Send>;

pub trait Clock: Send + Sync {
    /// The time of day, to compare with the timestamps of records.
    fn now(&self) -> Time;

    /// The time since some fixed moment. It never goes back.
    fn uptime(&self) -> Duration;

    /// Waits for at most `length`. Records that arrive end the wait early.
    fn sleep(&self, length: Duration);

    /// Runs `task` in the background, and then ends the caller's `sleep`.
    fn repeat(&self, period: Duration, task: Task);
}

pub struct SystemClock(std::time::Instant);

impl Default for SystemClock {
    fn default() -> Self {
        Self(std::time::Instant::now())
    }
}

impl Clock for SystemClock {
    fn now(&self) -> Time {
        Time(jiff::Timestamp::now().as_microsecond())
    }

    fn uptime(&self) -> Duration {
        self.0.elapsed()
    }

    fn sleep(&self, length: Duration) {
        std::thread::park_timeout(length);
    }

    fn repeat(&self, period: Duration, mut task: Task) {
        let caller = std::thread::current();
        let span = tracing::Span::current();
        std::thread::spawn(move || {
            let _entered = span.enter();
            std::thread::sleep(period);
            while task() {
                caller.unpark();
                std::thread::sleep(period);
            }
        });
    }
}
