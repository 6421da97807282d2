//! The one error type. Its message says where the fault is and what to do about it.

use std::fmt::Display;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done, in words meant for the person who runs it.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: Kind,
    message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The flags or the config are wrong.
    Usage,
    /// The data, the disk or the network is at fault.
    Failure,
    /// Whoever read our output has gone, as `head` does.
    OutputClosed,
}

impl Error {
    fn new(kind: Kind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(Kind::Usage, message)
    }

    pub(crate) fn failure(message: impl Display) -> Self {
        Self::new(Kind::Failure, message)
    }

    /// A failed write to `target`.
    pub(crate) fn writing(target: impl Display, cause: &std::io::Error) -> Self {
        let closed = cause.kind() == std::io::ErrorKind::BrokenPipe;
        let kind = if closed { Kind::OutputClosed } else { Kind::Failure };
        Self::new(kind, format_args!("cannot write {target}: {cause}"))
    }

    /// Puts `place`, such as a file and line, before the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::new(self.kind, format_args!("{place}: {}", self.message))
    }

    pub(crate) fn kind(&self) -> Kind {
        self.kind
    }
}
