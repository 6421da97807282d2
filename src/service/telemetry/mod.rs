//! What the service tells its operator. Each happening has one place that both counts and logs it.

mod catalogue;
mod flood;
mod health;
mod meters;

pub use catalogue::install;
pub use health::{Concern, Health};
pub use meters::{Intake, Meters};
