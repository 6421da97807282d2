//! The one error type. Its message says where the fault is and what to do about it.

use std::fmt::{self, Display};
use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done.
///
/// The message is for people, and is complete without the source. A program should match on [`Error::kind`].
#[derive(Debug, Clone)]
pub struct Error(
    // Boxed, so that a `Result` on a hot path stays small.
    Box<Details>,
);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    source: Option<Arc<dyn std::error::Error + Send + Sync>>,
}

/// What an [`Error`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The settings are wrong, or do not agree with the model.
    Usage,
    /// The input cannot be used: a bad name or value, a damaged model, too little history.
    Data,
    /// A reading or an edge change came after its layer was sealed.
    Late,
    /// A file could not be read or written. The source is the [`io::Error`].
    Io,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self(Box::new(Details { kind, message: message.to_string(), source: None }))
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn failure(message: impl Display) -> Self {
        Self::new(ErrorKind::Data, message)
    }

    /// A failed read or write. The `message` should include the `cause`.
    pub(crate) fn io(message: impl Display, cause: &io::Error) -> Self {
        // `io::Error` cannot be cloned.
        let copy = match cause.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::new(cause.kind(), cause.to_string()),
        };
        Self::new(ErrorKind::Io, message).caused_by(copy)
    }

    /// A failed write to `target`.
    pub(crate) fn writing(target: impl Display, cause: &io::Error) -> Self {
        Self::io(format_args!("cannot write {target}: {cause}"), cause)
    }

    pub(crate) fn caused_by(mut self, source: impl std::error::Error + Send + Sync + 'static) -> Self {
        self.0.source = Some(Arc::new(source));
        self
    }

    /// Puts `place`, such as a file and line, before the message.
    pub(crate) fn at(mut self, place: impl Display) -> Self {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// What the error is about.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Whether the reader of our output has gone, as `head` does.
    pub(crate) fn is_output_closed(&self) -> bool {
        let cause = self.0.source.as_deref().and_then(|source| source.downcast_ref::<io::Error>());
        self.kind() == ErrorKind::Io && cause.is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

// The released type had both. An error is never changed through a shared reference, so they still hold.
impl UnwindSafe for Error {}
impl RefUnwindSafe for Error {}

#[cfg(test)]
mod tests {
    use std::error::Error as _;

    use super::*;

    #[test]
    fn adding_a_place_keeps_the_kind_and_the_source() {
        let error = Error::writing("out.csv", &io::ErrorKind::StorageFull.into()).at("export");
        assert!(error.to_string().starts_with("export: cannot write out.csv: "), "{error}");
        assert_eq!(error.kind(), ErrorKind::Io);
        assert_eq!(error.source().unwrap().downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::StorageFull);
        assert!(!error.is_output_closed());
        assert!(Error::writing("to stdout", &io::ErrorKind::BrokenPipe.into()).is_output_closed());
    }
}
