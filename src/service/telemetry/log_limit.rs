//! Keeps a fault that repeats from filling the log.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// Short enough that the last minute of the log shows every fault that is still there.
const PAUSE: Duration = Duration::from_secs(30);

/// When each subject was last logged.
#[derive(Default)]
pub struct LogLimit(BTreeMap<&'static str, Instant>);

impl LogLimit {
    /// Whether a line on `subject` may be logged now. If so, the pause begins again.
    pub fn allows(&mut self, subject: &'static str) -> bool {
        let due = self.0.get(subject).is_none_or(|at| at.elapsed() >= PAUSE);
        if due {
            self.0.insert(subject, Instant::now());
        }
        due
    }
}
