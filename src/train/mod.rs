//! History to a model.

mod baseline;
mod budget;
mod choose_k;
mod coverage;
mod far;
mod folds;
mod forecasts;
mod history;
mod min_size;
mod moments;
mod notes;
mod options;
mod recurrence;
mod sample;
mod seasonal;
mod sensors;
mod summary;
mod threshold;
mod training;
mod unmodelled;
mod zscore;

pub use baseline::Prepared;
pub use options::TrainOptions;
pub use summary::describe_pattern;
pub use threshold::{Outcome, Trial};
pub use training::{Trained, Training};
pub use unmodelled::machine_for;
