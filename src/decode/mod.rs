//! Kafka records to readings.
