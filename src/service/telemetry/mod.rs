//! What the service tells its operator. Each kind of occurrence has one place that both counts and logs it.

mod active_alerts;
mod catalogue;
mod flood;
mod health;
mod log_limit;
mod meters;
mod webhook;

pub use active_alerts::{AlertSeries, show_active_alerts};
pub use catalogue::install;
pub use health::{Concern, Health};
pub use meters::{Intake, Meters};
pub use webhook::{Delivery, WebhookMeters};
