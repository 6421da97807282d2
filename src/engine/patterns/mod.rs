//! Components to patterns (k-means over static features, and an average component for each cluster), and what
//! patterns and past moments say of a live component.

mod aac;
mod classifier;
mod comparison;
mod course;
mod features;
mod forecast;
mod forecaster;
pub mod kmeans;
mod local_time;
mod location;
mod moments;
mod pattern;
mod progress;
mod quantiles;
mod route;
mod schedule;
mod seeding;

#[cfg(test)]
mod tests;

pub use aac::Aac;
pub use classifier::{Classifier, Nearest};
pub use features::{Features, scale};
pub use forecast::{Forecast, Predictor};
pub use forecaster::{Forecaster, Remaining, next_nodes};
pub use local_time::LocalTime;
pub use location::Location;
pub use moments::{Moment, Moments, Situation};
pub use pattern::{Pattern, Visit};
pub use progress::Progress;
pub use quantiles::Quantiles;
pub use route::{LEAST_COMPONENTS, RouteSet, Routes};
pub use schedule::Schedule;
