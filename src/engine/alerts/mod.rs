//! Alerts: what is measured of each live component, and when that is rare enough to say so.

mod alarm;
mod alert;
mod calibration;
mod context;
mod evidence;
mod evidence_table;
mod governor;
mod measure;
mod message;
mod norms;
mod onset;
mod peaks;
mod policy;
mod spots;
mod tracer;

pub use alarm::Alarm;
pub use alert::{Alert, Observation, Resolution};
pub use calibration::{Budget, Tail};
pub use context::{AlertContext, PatternIndex};
pub use evidence::Evidence;
pub use governor::Governor;
pub use measure::{Measure, Measures};
pub use norms::Norms;
pub use policy::Policy;
pub use tracer::{Path, Trace};
