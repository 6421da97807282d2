//! Alerts: what is measured of each live component, and when that is rare enough to report.
//!
//! `alarm` measures, `policy` scores, `decider` keeps only what is new, and `raise` makes the alert and resolves it.

mod alarm;
mod alert;
mod calibration;
mod context;
mod decider;
mod evidence;
mod evidence_table;
mod governor;
mod measure;
mod message;
mod norms;
mod onset;
mod open;
mod origin;
mod peaks;
mod policy;
mod raise;
mod recording;
mod spots;
mod tracer;
mod widespread;

pub use alarm::Alarm;
pub use alert::{Alert, Observation, Resolution};
pub use calibration::{Budget, Tail};
pub use context::{AlertContext, PatternIndex};
pub use decider::Reported;
pub use evidence::Evidence;
pub use governor::Governor;
pub use measure::{Measure, Measures};
pub use norms::Norms;
pub use open::OpenAlert;
pub use policy::Policy;
pub use recording::Recording;
pub use tracer::{Path, Trace};
pub use widespread::Widespread;
