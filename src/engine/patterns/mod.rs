//! Components to patterns: k-means over static features, and an average component for each cluster.

mod aac;
mod classifier;
mod features;
mod forecast;
pub mod kmeans;
mod local_time;
mod pattern;
mod route;
mod schedule;
mod seeding;

#[cfg(test)]
mod tests;

pub use aac::Aac;
pub use classifier::{Classifier, Nearest};
pub use features::{Features, scale};
pub use forecast::Forecast;
pub use local_time::LocalTime;
pub use pattern::{Pattern, Quantiles, Visit};
pub use route::{LEAST_COMPONENTS, RouteSet, Routes};
pub use schedule::Schedule;
