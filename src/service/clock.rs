//! Time and background work as the service sees them, so that tests can replace both.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::types::time::Time;

/// One step of background work. It runs again while it returns true.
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

    /// Runs `task` in the background whenever it is woken. Each step that returns true ends the caller's `sleep`.
    fn spawn(&self, name: &str, task: Task) -> io::Result<Box<dyn Background>>;
}

/// A task that waits to be woken. Dropping this waits for its current step, and drops the task.
pub trait Background {
    fn wake(&mut self);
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

    fn spawn(&self, name: &str, mut task: Task) -> io::Result<Box<dyn Background>> {
        let caller = std::thread::current();
        let span = tracing::Span::current();
        let stop = Arc::new(AtomicBool::new(false));
        let is_stopped = Arc::clone(&stop);
        let thread = std::thread::Builder::new().name(name.into()).spawn(move || {
            let _entered = span.enter();
            while !is_stopped.load(Relaxed) {
                if task() {
                    caller.unpark();
                } else {
                    std::thread::park();
                }
            }
            // Within the span, since dropping it may log.
            drop(task);
        })?;
        Ok(Box::new(BackgroundThread { thread: Some(thread), stop }))
    }
}

struct BackgroundThread {
    thread: Option<JoinHandle<()>>,
    stop: Arc<AtomicBool>,
}

impl Background for BackgroundThread {
    fn wake(&mut self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl Drop for BackgroundThread {
    fn drop(&mut self) {
        self.stop.store(true, Relaxed);
        self.wake();
        if let Some(thread) = self.thread.take() {
            // A panic has been logged already.
            thread.join().ok();
        }
    }
}
