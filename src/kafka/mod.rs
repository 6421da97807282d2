//! The Kafka clients.
