//! Failures, told apart by whether trying again can help.

use std::fmt::Display;

use rdkafka::error::{KafkaError, RDKafkaErrorCode};

use super::Context;
use crate::error::Error;

/// The result of something that may be worth another try.
pub type Attempt<T> = Result<T, BrokerError>;

/// Why an attempt failed.
#[derive(Debug, Clone)]
pub enum BrokerError {
    /// An outage, a timeout or a fence. It may go by itself.
    Retryable(Error),
    /// Somebody has to change something.
    Fatal(Error),
}

impl BrokerError {
    /// A failure that may go by itself.
    pub fn retryable(message: impl Display) -> Self {
        Self::Retryable(Error::failure(message))
    }

    /// A failure that will not.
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
        let (code, words) = match error {
            KafkaError::Transaction(error) => (Some(error.code()), error.to_string()),
            KafkaError::AdminOp(code) => (Some(*code), code.to_string()),
            _ => (error.rdkafka_error_code(), error.rdkafka_error_code().map_or(error.to_string(), |c| c.to_string())),
        };
        match (code.and_then(remedy), context.connection_error()) {
            (Some(remedy), _) => Self::fatal(format!("cannot {what}: {words}; {remedy}")),
            (None, Some(cause)) => {
                Self::retryable(format!("cannot {what}: {words}; the last connection error was: {cause}"))
            }
            (None, None) => Self::retryable(format!("cannot {what}: {words}")),
        }
    }
}

fn remedy(code: RDKafkaErrorCode) -> Option<&'static str> {
    use RDKafkaErrorCode as Code;
    Some(match code {
        Code::TopicAuthorizationFailed
        | Code::GroupAuthorizationFailed
        | Code::ClusterAuthorizationFailed
        | Code::TransactionalIdAuthorizationFailed => "grant this user the right to it",
        Code::MessageSizeTooLarge | Code::MessageBatchTooLarge => {
            "set the Kafka setting message.max.bytes to the topic's own limit"
        }
        Code::InvalidTopic => "a topic's name has up to 249 letters, digits, dots, dashes and underscores",
        Code::InvalidReplicationFactor | Code::InvalidPartitions | Code::PolicyViolation => {
            "create the topic yourself, or ask for partitions and replicas that the cluster allows"
        }
        Code::InvalidSessionTimeout => "set the Kafka setting session.timeout.ms within the broker's limits",
        Code::UnsupportedFeature | Code::UnsupportedVersion => {
            "for a broker without transactions, give --guarantee at-least-once"
        }
        _ => return None,
    })
}

impl From<Error> for BrokerError {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}
