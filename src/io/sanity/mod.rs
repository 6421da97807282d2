//! Signs that readings were misread, or do not suit the method. Every command that reads any looks for them.

mod census;
mod figures;
mod findings;
mod live;
mod watch;

pub use census::{Census, Summary};
pub use figures::{count, percent, significant};
pub use findings::{Outcome, findings};
pub use live::LiveOutcome;
pub use watch::Watch;
