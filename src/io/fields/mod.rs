//! What the fields of a reading mean. Files and topics both ask here, so that they cannot disagree.
//!
//! [`choice`] says which field is the time, the node and the value, [`times`] and [`Values`] read them, and a
//! [`Condition`] says whether the row counts.

pub mod choice;
mod condition;
pub mod numbers;
mod quote;
pub mod times;
mod values;
mod weights;
pub mod words;

pub use condition::Condition;
pub use quote::{excerpt, some_of, trim};
pub use values::{Marker, Values};
pub use weights::Weights;
