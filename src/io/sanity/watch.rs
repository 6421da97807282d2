//! Looks for likely mistakes while readings go by, and logs each once.

use super::census::{Census, Summary};
use super::findings::findings;
use crate::types::reading::Reading;
use crate::types::settings::Method;

/// The first readings are all counted, which takes a few milliseconds. Later ones are only sampled.
const COUNTED: u64 = 1 << 18;
/// A stream is judged after this many readings, and again whenever their number has doubled.
const FIRST_LOOK: u64 = 32;

/// A census that logs its findings.
pub struct Watch {
    method: Method,
    census: Census,
    /// For a stream, the number of readings at which to look next.
    next_look: Option<u64>,
    logged: Vec<&'static str>,
}

impl Watch {
    /// A watch that logs when it is finished, or also on the way if the readings are a stream.
    pub fn new(method: &Method, is_stream: bool) -> Self {
        let census = Census::new(Some(method));
        Self { method: method.clone(), census, next_look: is_stream.then_some(FIRST_LOOK), logged: Vec::new() }
    }

    /// Whether a stream has shown all that it is going to, so that the watch can be dropped.
    pub fn has_seen_enough(&self) -> bool {
        self.next_look.is_some_and(|next| next > COUNTED)
    }

    /// Takes readings in any order.
    pub fn see(&mut self, readings: &[Reading]) {
        if self.census.readings() < COUNTED {
            self.census.count(readings);
        } else {
            self.census.sample(readings);
        }
        if self.next_look.is_some_and(|next| self.census.readings() >= next) {
            self.next_look = Some((self.census.readings() + 1).next_power_of_two());
            self.look(false);
        }
    }

    /// Logs what is left to say, and returns the summary unless there was no reading.
    pub fn finish(mut self) -> Option<Summary> {
        self.look(true)
    }

    /// Like [`Watch::finish`], for a stream that is stopped and may go on later. One layer of it shows nothing.
    pub fn stop(mut self) {
        let step = self.method.step;
        if self.census.summary().is_some_and(|summary| step.layer_of(summary.first) < step.layer_of(summary.last)) {
            self.look(true);
        }
    }

    fn look(&mut self, is_whole: bool) -> Option<Summary> {
        let summary = self.census.summary()?;
        for finding in findings(&summary, Some(&self.method), is_whole) {
            if !self.logged.contains(&finding.kind) {
                self.logged.push(finding.kind);
                tracing::warn!("{}", finding.message);
            }
        }
        Some(summary)
    }
}
