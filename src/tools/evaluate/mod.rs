//! How good a file of events is: its alerts against labelled incidents, and its forecasts.

mod alerts;
mod forecasts;
mod numbers;
mod seen;

pub use alerts::{AlertScore, score_alerts};
pub use forecasts::ForecastScore;
pub use seen::Seen;
