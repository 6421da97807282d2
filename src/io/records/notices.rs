//! What a decoder has assumed about a topic, each thing said once.

use std::cell::RefCell;

/// A topic whose records all have other field names must not fill the log or the memory.
const MAX_NOTICES: usize = 32;

/// Each notice so far, as its kind and its subject.
#[derive(Default)]
pub(super) struct Notices(RefCell<Vec<(&'static str, String)>>);

impl Notices {
    pub fn has(&self, kind: &str, subject: &str) -> bool {
        self.0.borrow().iter().any(|given| given.0 == kind && given.1 == subject)
    }

    /// Logs `message`, unless a notice of this kind and subject was given before.
    pub fn warn(&self, kind: &'static str, subject: &str, message: impl FnOnce() -> String) {
        if self.is_new(kind, subject) {
            tracing::warn!("{}", message());
        }
    }

    /// Whether to give this notice, which then counts as given.
    pub fn is_new(&self, kind: &'static str, subject: &str) -> bool {
        let is_new = self.0.borrow().len() < MAX_NOTICES && !self.has(kind, subject);
        if is_new {
            self.0.borrow_mut().push((kind, subject.into()));
        }
        is_new
    }
}
