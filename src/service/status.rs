//! What a worker and the supervisor tell each other.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::Error;

/// What the consumer group has decided about one pipeline.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Assignment {
    #[default]
    Pending,
    /// The group has not decided for a long time, for this reason.
    Stuck(String),
    ThisInstance,
    OtherInstance,
}

#[derive(Default)]
pub struct Status {
    /// From the worker: it could run the pipeline, so the group may assign it.
    pub is_candidate: bool,
    /// From the worker: why it has given up for now.
    pub failure: Option<Error>,
    /// From the supervisor.
    pub assignment: Assignment,
}

#[derive(Default)]
pub struct SharedStatus(Mutex<Status>);

impl SharedStatus {
    pub fn lock(&self) -> MutexGuard<'_, Status> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_owned(&self) -> bool {
        self.lock().assignment == Assignment::ThisInstance
    }
}
