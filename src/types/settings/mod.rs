//! What the user may choose, and how flags, variables, config, model and preset combine.

mod calendar;
mod encoding;
mod method;
mod mute;
mod options;
mod preset;
mod resolve;

pub use calendar::{Calendar, Weekend};
pub use encoding::Encoding;
pub(crate) use method::display_as_flag_value;
pub use method::{Aggregate, Direction, Method, Normalize, Threshold, Zone};
pub use mute::Mute;
pub(crate) use options::first_of;
pub use options::{AlertOptions, MethodOptions};
pub use preset::{Preset, Reason};
pub use resolve::default_threshold;

use std::path::PathBuf;

use crate::error::{Error, Result};

/// Every choice of one detector, with nothing left open.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The part that a model carries.
    pub method: Method,
    /// What training may decide from the history.
    pub auto: Auto,
    /// A file of holidays, which the loader adds to the method's calendar.
    pub holidays: Option<PathBuf>,
    /// A component is cut when it reaches this many layers.
    pub max_width: u32,
    /// A component is announced when it reaches this many activations.
    pub report_size: u64,
    /// Whether closed components list every activation.
    pub members: bool,
    /// The most threads that one layer may use.
    pub threads: usize,
    /// How many nodes outside the graph are taken.
    pub max_unknown_nodes: usize,
    /// How many layers running statistics watch before they judge.
    pub warmup: i64,
    /// The alert budget. `None` leaves it to the model.
    pub alerts_per_day: Option<f64>,
    /// The reasons that may raise an alert. `None` leaves them to the model.
    pub reasons: Option<Vec<Reason>>,
    /// Where and when to stay quiet.
    pub mutes: Vec<Mute>,
}

/// The settings that the user left to the data.
#[derive(Debug, Clone, Copy, Default)]
pub struct Auto {
    /// The threshold is raised until components stay apart.
    pub threshold: bool,
    /// Baselines become seasonal if the values have a daily or weekly rhythm.
    pub normalize: bool,
    /// Reasons that rest on patterns are dropped unless the patterns recur.
    pub reasons: bool,
    /// Baselines adapt only where they have not been fitted to the very readings that they judge.
    pub adapt: bool,
}

impl Settings {
    /// The settings that the text of a `[method]` section gives, with no model and no alerts.
    pub fn from_toml(method: &str) -> Result<Self> {
        toml::from_str::<MethodOptions>(method).map_err(Error::usage)?.resolve(&AlertOptions::default(), None)
    }
}
