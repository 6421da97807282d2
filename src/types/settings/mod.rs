//! What the user may choose, and how flags, variables, config, model and preset combine.

mod encoding;
mod method;
mod mute;
mod options;
mod preset;

pub use encoding::Encoding;
pub(crate) use method::display_as_flag_value;
pub use method::{Aggregate, Direction, Method, Normalize, Zone};
pub use mute::Mute;
pub(crate) use options::first_of;
pub use options::{AlertOptions, MethodOptions};
pub use preset::{Preset, Reason};

use crate::error::{Error, Result};
use crate::types::time::Span;

/// Every choice of one detector, with nothing left open.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The part that a model carries.
    pub method: Method,
    /// The preset that filled the gaps, if any.
    pub preset: Option<Preset>,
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
    /// The half-life with which baselines follow the stream, if they do.
    pub adapt: Option<Span>,
    /// The alert budget. `None` leaves it to the model.
    pub alerts_per_day: Option<f64>,
    /// The reasons that may raise an alert. `None` leaves them to the model.
    pub reasons: Option<Vec<Reason>>,
    /// Where and when to stay quiet.
    pub mutes: Vec<Mute>,
}

impl Settings {
    /// The settings that the text of a `[method]` section gives, with no model and no alerts.
    pub fn from_toml(method: &str) -> Result<Self> {
        toml::from_str::<MethodOptions>(method).map_err(Error::usage)?.resolve(&AlertOptions::default(), None)
    }
}
