//! Why a record gave nothing: it is bad and always will be, or it has to wait.

use std::fmt::Display;

pub(super) type Decoded<T> = Result<T, DecodeError>;

/// Why a record was not decoded.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    /// The record is at fault, and belongs with the dead letters.
    #[error("{message}")]
    Bad {
        /// One of a few fixed words, fit for a metric's label.
        reason: &'static str,
        /// What is wrong, and the remedy.
        message: String,
    },
    /// The Schema Registry is down or refuses us. Offer the same record again after a pause.
    #[error("{0}")]
    TryAgain(String),
}

/// What can be wrong with a record.
#[derive(Debug, Clone, Copy)]
pub(super) enum Fault {
    TooLarge,
    Malformed,
    WrongFormat,
    MissingField,
    BadTime,
    BadNode,
    BadValue,
    TooManyNodes,
    UnknownSchema,
    BadSchema,
}

impl Fault {
    pub fn label(self) -> &'static str {
        match self {
            Self::TooLarge => "too_large",
            Self::Malformed => "malformed",
            Self::WrongFormat => "wrong_format",
            Self::MissingField => "missing_field",
            Self::BadTime => "bad_time",
            Self::BadNode => "bad_node",
            Self::BadValue => "bad_value",
            Self::TooManyNodes => "too_many_nodes",
            Self::UnknownSchema => "unknown_schema",
            Self::BadSchema => "bad_schema",
        }
    }

    #[cold]
    pub fn because(self, message: impl Display) -> DecodeError {
        DecodeError::Bad { reason: self.label(), message: message.to_string() }
    }
}

impl DecodeError {
    /// Rewrites the message of a bad record.
    pub(super) fn reworded(self, reword: impl FnOnce(String) -> String) -> Self {
        match self {
            Self::Bad { reason, message } => Self::Bad { reason, message: reword(message) },
            waiting => waiting,
        }
    }

    /// Says which item of a batch is at fault, counting from 1.
    pub(super) fn in_item(self, index: usize) -> Self {
        self.reworded(|message| format!("item {} of the batch: {message}", index + 1))
    }

    pub(super) fn is(&self, fault: Fault) -> bool {
        matches!(self, Self::Bad { reason, .. } if *reason == fault.label())
    }
}
