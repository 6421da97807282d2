//! The usual levels of every node.

use std::ops::Range;

use super::{Level, Periods};
use crate::engine::health::Profile;
use crate::types::graph::NodeId;
use crate::types::settings::Method;

/// Each node has no level, one for all times, or one for each period.
#[derive(Debug, Clone)]
pub struct Baseline {
    periods: Periods,
    /// Where each node's levels are in `levels`.
    ranges: Vec<Range<u32>>,
    levels: Vec<Level>,
    /// By node. A weight of zero stands for none.
    profiles: Vec<Profile>,
    /// The longest ordinary run of layers with no reading at all, if training has found it.
    pub usual_gap: Option<u32>,
}

impl Baseline {
    /// A baseline that knows no node.
    pub fn new(periods: Periods) -> Self {
        Self { periods, ranges: Vec::new(), levels: Vec::new(), profiles: Vec::new(), usual_gap: None }
    }

    /// The baseline of a stream with no history. Hourly periods fill within a day.
    pub fn empty(method: &Method) -> Self {
        Self::new(Periods::for_step(method.step, 24))
    }

    /// Sets the levels of `node`: one, or one for each period.
    pub fn insert(&mut self, node: NodeId, levels: impl IntoIterator<Item = Level>) {
        if node.index() >= self.ranges.len() {
            self.ranges.resize(node.index() + 1, 0..0);
        }
        let start = self.levels.len() as u32;
        self.levels.extend(levels);
        self.ranges[node.index()] = start..self.levels.len() as u32;
    }

    /// The periods that seasonal levels are kept by.
    pub fn periods(&self) -> Periods {
        self.periods
    }

    /// The levels of `node`; none if it is not known.
    #[inline]
    pub fn levels(&self, node: NodeId) -> &[Level] {
        self.ranges.get(node.index()).map_or(&[], |range| &self.levels[range.start as usize..range.end as usize])
    }

    /// Whether `node` has any level.
    #[inline]
    pub fn knows(&self, node: NodeId) -> bool {
        self.ranges.get(node.index()).is_some_and(|range| !range.is_empty())
    }

    /// Sets the profile of `node`.
    pub fn insert_profile(&mut self, node: NodeId, profile: Profile) {
        if node.index() >= self.profiles.len() {
            self.profiles.resize(node.index() + 1, Profile::default());
        }
        self.profiles[node.index()] = profile;
    }

    /// The profile of `node`, if it has one.
    #[inline]
    pub fn profile(&self, node: NodeId) -> Option<&Profile> {
        self.profiles.get(node.index()).filter(|profile| profile.weight > 0.0)
    }

    /// The level of `node` in `period`, if it is known.
    #[inline]
    pub fn level(&self, node: NodeId, period: usize) -> Option<Level> {
        let levels = self.levels(node);
        levels.get(period).or(levels.first()).copied()
    }

    /// Whether it knows no node.
    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    /// The known nodes, by id.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        (0..).map(NodeId).zip(&self.ranges).filter(|(_, range)| !range.is_empty()).map(|(node, _)| node)
    }
}
