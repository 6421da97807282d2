//! A clock that moves only when somebody sleeps, and runs background tasks on the thread that sleeps or wakes them.

use std::sync::Mutex;
use std::time::Duration;

use crate::service::clock::{Background, Clock, Task};
use crate::types::time::Time;

const START_MICROS: i64 = 1_700_000_000_000_000;

#[derive(Default)]
pub struct TestClock {
    uptime: Mutex<Duration>,
    /// Each with the time of its next run, and its period.
    tasks: Mutex<Vec<(Duration, Duration, Task)>>,
}

impl TestClock {
    /// Moves on with no task running, as when the process is frozen.
    pub fn skip(&self, length: Duration) {
        *self.uptime.lock().unwrap() += length;
    }

    /// Runs `action` once, in the first sleep that ends `seconds` from now or later.
    pub fn after(&self, seconds: u64, action: impl FnOnce() + Send + 'static) {
        let mut action = Some(action);
        self.repeat(Duration::from_secs(seconds), Box::new(move || action.take().map(|action| action()).is_none()));
    }
}

impl Clock for TestClock {
    fn now(&self) -> Time {
        Time(START_MICROS + self.uptime().as_micros() as i64)
    }

    fn uptime(&self) -> Duration {
        *self.uptime.lock().unwrap()
    }

    fn sleep(&self, length: Duration) {
        self.skip(length);
        let now = self.uptime();
        let due: Vec<_> = self.tasks.lock().unwrap().extract_if(.., |(at, ..)| *at <= now).collect();
        for (_, period, mut task) in due {
            if task() {
                self.repeat(period, task);
            }
        }
    }

    fn repeat(&self, period: Duration, task: Task) {
        self.tasks.lock().unwrap().push((self.uptime() + period, period, task));
    }

    fn spawn(&self, _: &str, task: Task) -> std::io::Result<Box<dyn Background>> {
        Ok(Box::new(task))
    }
}

impl Background for Task {
    fn wake(&mut self) {
        while self() {}
    }
}
