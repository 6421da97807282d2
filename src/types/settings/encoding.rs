//! The encodings of events.

/// The form of an event on the wire.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// One JSON object
    #[default]
    Json,
    /// The Event message of proto/ripplewatch/v1/events.proto
    Protobuf,
}
