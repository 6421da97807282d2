//! What a check found.

use serde::Serialize;

use super::activity::Activity;
use super::network::Network;
use super::signal::Signal;
use crate::io::files::table::Account;
use crate::io::history::TopicAccount;

/// Where a graph and a signal came from.
#[derive(Debug, Default, Serialize)]
pub struct Origins {
    pub graph_files: Vec<Account>,
    pub edge_topic: Option<TopicAccount>,
    pub signal_files: Vec<Account>,
    pub topics: Option<TopicAccount>,
}

/// The findings. Prints as text for people, and serialises for programs.
#[derive(Debug, Serialize)]
pub struct Report {
    #[serde(flatten)]
    pub(super) origins: Origins,
    pub(super) graph: Network,
    pub(super) signal: Option<Signal>,
    pub(super) activity: Option<Activity>,
    /// Sentences about what is likely to be wrong, each with a remedy.
    pub(super) warnings: Vec<String>,
}

impl Report {
    /// Whether a signal was read, even one with no readings.
    pub(super) fn has_source(&self) -> bool {
        self.signal.is_some() || self.origins.topics.is_some() || !self.origins.signal_files.is_empty()
    }
}
