//! What the detector reports, and its JSON and protobuf forms.

mod encoder;
mod event;
mod json;
mod protobuf;
pub mod record;

pub use encoder::Encoder;
pub use event::{Classification, Event, Opened};

pub use crate::engine::alerts::Alert;
