//! Kafka failures, divided by whether another try can help.

use std::fmt::Display;

use rdkafka::error::{KafkaError, RDKafkaErrorCode};

use super::context::Context;
use crate::error::Error;

/// The result of something that may be worth another try.
pub type Attempt<T> = Result<T, BrokerError>;

/// Why an attempt failed.
#[derive(Debug, Clone)]
pub enum BrokerError {
    /// An outage, a timeout or a fence. It may end without anybody's help.
    Retryable(Error),
    /// Somebody has to change something.
    Fatal(Error),
}

impl BrokerError {
    /// A failure that may end without anybody's help.
    pub fn retryable(message: impl Display) -> Self {
        Self::Retryable(Error::failure(message))
    }

    /// A failure that lasts until somebody changes something.
    pub fn fatal(message: impl Display) -> Self {
        Self::Fatal(Error::failure(message))
    }

    /// The error, for a caller that does not try again.
    pub fn into_error(self) -> Error {
        let (Self::Retryable(error) | Self::Fatal(error)) = self;
        error
    }

    /// A client's failure to do `what`, such as "read topic t".
    pub fn of(what: impl Display, error: &KafkaError, context: &Context) -> Self {
        match (error, error.rdkafka_error_code()) {
            (KafkaError::Transaction(error), _) => Self::explained(what, error.code(), &error.string(), context),
            (_, Some(code)) => Self::explained(what, code, &context.explanation(code).unwrap_or_default(), context),
            (_, None) => Self::explained(what, RDKafkaErrorCode::Fail, &error.to_string(), context),
        }
    }

    /// The same from an error code and the explanation that came with it, which may be empty.
    pub(super) fn explained(what: impl Display, code: RDKafkaErrorCode, explanation: &str, context: &Context) -> Self {
        let mut message = format!("cannot {what}: {code}");
        let explanation = explanation.trim_end_matches('.');
        if !message.contains(explanation) {
            message += &format!(": {explanation}");
        }
        match (remedy(code), context.connection_error().filter(|cause| !message.contains(cause))) {
            (Some(remedy), _) => Self::fatal(format!("{message}; {remedy}")),
            (None, Some(cause)) => Self::retryable(format!("{message}; the last connection error was: {cause}")),
            (None, None) => Self::retryable(message),
        }
    }

    /// Fails if a client has to be replaced, because only a new one reads a renewed certificate.
    pub(super) fn check_current(context: &Context) -> Attempt<()> {
        if context.is_outdated() {
            return Err(Self::retryable("a connection has failed, and a certificate or key has been renewed"));
        }
        Ok(())
    }

    /// Adds a likely remedy to a failure that has none of its own.
    pub(super) fn with_hint(self, hint: &str) -> Self {
        match self {
            Self::Retryable(error) => Self::retryable(format!("{error}; {hint}")),
            fatal => fatal,
        }
    }
}

impl Display for BrokerError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (Self::Retryable(error) | Self::Fatal(error)) = self;
        error.fmt(f)
    }
}

fn remedy(code: RDKafkaErrorCode) -> Option<&'static str> {
    use RDKafkaErrorCode as Code;
    Some(match code {
        Code::TopicAuthorizationFailed | Code::GroupAuthorizationFailed | Code::TransactionalIdAuthorizationFailed => {
            "grant this user the right to it"
        }
        Code::ClusterAuthorizationFailed => {
            "grant this user IdempotentWrite on the cluster, or give -X enable.idempotence=false"
        }
        Code::MessageSizeTooLarge | Code::MessageBatchTooLarge => {
            "set the Kafka setting message.max.bytes to the topic's own limit"
        }
        Code::InvalidTopic => "a topic's name has up to 249 letters, digits, dots, dashes and underscores",
        Code::InvalidPartitions | Code::InvalidConfig | Code::PolicyViolation => {
            "create the topic yourself in a form that the cluster allows"
        }
        Code::InconsistentGroupProtocol => "another application uses this group, so give another --group",
        Code::InvalidSessionTimeout => "set the Kafka setting session.timeout.ms within the broker's limits",
        Code::UnsupportedFeature | Code::UnsupportedVersion => {
            "for a broker without transactions, give --guarantee at-least-once; before Kafka 4.0, leave \
             group.protocol unset"
        }
        _ => return None,
    })
}

impl From<Error> for BrokerError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}
