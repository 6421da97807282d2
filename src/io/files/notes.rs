//! What a reader passed over or had to assume, told once and with a count.

/// Counts by kind, each with the place where it was first met.
#[derive(Debug, Default)]
pub struct Notes(Vec<Note>);

#[derive(Debug)]
struct Note {
    what: &'static str,
    count: u64,
    first: String,
}

impl Notes {
    /// Counts `count` more of `what`, a plural such as "readings skipped for having no value".
    pub fn add(&mut self, what: &'static str, count: u64, place: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|note| note.what == what) {
            Some(note) => note.count += count,
            None if count > 0 => self.0.push(Note { what, count, first: place() }),
            None => {}
        }
    }

    /// Takes over the notes of `other`.
    pub fn absorb(&mut self, other: Self) {
        for note in other.0 {
            self.add(note.what, note.count, || note.first);
        }
    }

    /// Logs a warning for each kind.
    pub fn warn(self) {
        for Note { what, count, first } in self.0 {
            tracing::warn!("{what}: {count} (first: {first})");
        }
    }
}
