//! How a pipeline is doing.

use serde::Serialize;

/// What a pipeline is doing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// It is reading its files, finding the brokers or restoring its state.
    #[default]
    Starting,
    /// Another replica has the work, and this one is ready to take it over.
    Standby,
    /// It is reading.
    Running,
    /// Something that it needs cannot be reached, and it keeps trying.
    Retrying,
    /// It has given up.
    Failed,
    /// It has ended as it was asked to.
    Stopped,
}

impl State {
    /// A standby counts as ready, or a rolling update would wait for it for ever.
    pub fn is_ready(self) -> bool {
        matches!(self, Self::Standby | Self::Running | Self::Stopped)
    }
}

/// What has come through a pipeline since the process started.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Flow {
    /// Readings that were decoded, whether or not they were then dropped.
    pub readings: u64,
    /// Records and readings that were left out.
    pub dropped: u64,
    /// Records in the topic that are not read yet, when that is known.
    pub lag: Option<u64>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub(super) struct Health {
    pub state: State,
    /// Why it is in that state, for people.
    pub reason: Option<String>,
    #[serde(flatten)]
    pub flow: Flow,
}
