//! This instance's part in the consumer group that spreads pipelines over instances.
//!
//! Every instance subscribes to the state topics of the pipelines that it could run, and whoever is assigned one
//! owns that pipeline. The group only spreads the work: it is the transactional id that keeps an old owner out.

use std::sync::Arc;
use std::time::Duration;

use super::clock::Clock;
use super::pipeline::Pipeline;
use super::status::{Assignment, SharedStatus};
use super::transport::{Membership, Transport};
use crate::io::kafka::{Attempt, BrokerError};

/// How long pipelines that are ready wait for those that are not, since each subscription costs a rebalance.
const SUBSCRIBE_DELAY: Duration = Duration::from_secs(2);
/// A rebalance may wait 6 s for a dead member, and then take a second round.
const LONGEST_REBALANCE: Duration = Duration::from_secs(15);

pub struct Sharing {
    transport: Arc<dyn Transport>,
    clock: Arc<dyn Clock>,
    group: String,
    member: Box<dyn Membership>,
    subscribed: Vec<String>,
    /// Since when the candidates have differed from `subscribed`.
    changed_at: Option<Duration>,
    /// When the member was last settled, or had nothing to ask for.
    settled_at: Duration,
    last_error: Option<BrokerError>,
}

impl Sharing {
    /// A member of `group` on the cluster of `pipeline`.
    pub fn new(pipeline: &Pipeline, group: &str) -> Attempt<Self> {
        Ok(Self {
            transport: Arc::clone(&pipeline.transport),
            clock: Arc::clone(&pipeline.clock),
            group: group.into(),
            member: pipeline.transport.membership(group)?,
            subscribed: Vec::new(),
            changed_at: None,
            settled_at: pipeline.clock.uptime(),
            last_error: None,
        })
    }

    /// Takes part in the group for up to `timeout`, and updates the status that goes with each state topic.
    pub fn poll(&mut self, pipelines: &[(&str, &SharedStatus)], timeout: Duration) -> Attempt<()> {
        self.replace_outdated_member()?;
        self.subscribe(pipelines)?;
        match self.member.poll(timeout) {
            Ok(()) => {}
            Err(fatal @ BrokerError::Fatal(_)) => return Err(fatal),
            // librdkafka keeps trying, so this matters only if the group does not settle.
            Err(error) => self.last_error = Some(error),
        }
        if self.member.is_settled() || self.subscribed.is_empty() {
            self.settled_at = self.clock.uptime();
            self.last_error = None;
        }
        for (topic, status) in pipelines {
            status.lock().assignment = self.assignment(topic);
        }
        Ok(())
    }

    fn replace_outdated_member(&mut self) -> Attempt<()> {
        // A file that is being renewed may be unreadable for a moment. The next poll tries again.
        if self.member.is_outdated()
            && let Ok(member) = self.transport.membership(&self.group)
        {
            tracing::info!("joining group {} again with the renewed certificate or key", self.group);
            let old = std::mem::replace(&mut self.member, member);
            // Leaving the group waits for brokers that the old member may not be able to reach.
            std::thread::spawn(move || drop(old));
            self.member.subscribe(&self.subscribed.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    fn subscribe(&mut self, pipelines: &[(&str, &SharedStatus)]) -> Attempt<()> {
        let candidates = pipelines.iter().filter(|(_, status)| status.lock().is_candidate);
        let topics: Vec<_> = candidates.map(|&(topic, _)| topic).collect();
        if topics == self.subscribed {
            self.changed_at = None;
            return Ok(());
        }
        let now = self.clock.uptime();
        if topics.len() == pipelines.len() || now >= *self.changed_at.get_or_insert(now) + SUBSCRIBE_DELAY {
            self.member.subscribe(&topics)?;
            self.subscribed = topics.into_iter().map(String::from).collect();
            self.changed_at = None;
        }
        Ok(())
    }

    fn assignment(&self, topic: &str) -> Assignment {
        if self.member.holds(topic) {
            Assignment::ThisInstance
        } else if self.member.is_settled() && self.subscribed.iter().any(|subscribed| subscribed == topic) {
            Assignment::OtherInstance
        } else if self.clock.uptime() < self.settled_at + LONGEST_REBALANCE {
            Assignment::Pending
        } else if let Some(error) = &self.last_error {
            Assignment::Stuck(error.to_string())
        } else {
            Assignment::Stuck(format!("group {} does not answer; {}", self.group, self.member.advice()))
        }
    }
}
