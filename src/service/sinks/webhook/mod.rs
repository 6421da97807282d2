//! Posts alerts, resolutions and sensor faults to a URL, at least once.
//!
//! ```text
//! events -> notification -> outbox, saved with the events -> sender thread -> client -> receiver
//! ```
//!
//! A notification leaves the saved outbox only after the receiver has accepted it, so the next owner of the
//! pipeline sends whatever this one did not.

mod client;
mod notification;
mod outbox;
mod sender;
mod sink;

pub use sink::Webhook;
