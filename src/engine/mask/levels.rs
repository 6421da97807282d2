//! Which level a value is judged by: the trained one, or one that follows the stream.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Baseline, Level, Rule, Running};
use crate::engine::health::Usual;
use crate::types::graph::NodeId;
use crate::types::number::greater;
use crate::types::settings::{Direction, Method, Normalize, Settings};

/// A running level is trusted once it rests on this many values, or on a whole shorter warm-up.
const LEAST_WEIGHT: i64 = 10;

/// The trained and the running levels of all nodes.
pub struct Levels {
    method: Method,
    rule: Rule,
    warmup: i64,
    /// Whether values are compared with levels at all, and whether trained ones follow the stream.
    are_used: bool,
    adapt: bool,
    /// The nodes of the graph. Each of the others gets a single level, which takes little memory.
    in_graph: usize,
    /// The trained levels.
    pub baseline: Arc<Baseline>,
    /// The levels that follow the stream.
    pub running: Running,
    /// The nodes for which a silent layer's zero might cross the threshold.
    pub(super) active_when_silent: BTreeSet<NodeId>,
}

impl Levels {
    pub(super) fn new(settings: &Settings, baseline: Arc<Baseline>, in_graph: usize) -> Self {
        let method = &settings.method;
        let are_used = method.normalize != Normalize::None || method.health;
        let mut levels = Self {
            method: method.clone(),
            rule: Rule::new(method),
            warmup: settings.warmup,
            are_used,
            adapt: method.adapt.is_some() && are_used,
            in_graph,
            running: Running::new(method, baseline.periods()),
            baseline,
            active_when_silent: BTreeSet::new(),
        };
        levels.find_active_when_silent();
        levels
    }

    /// Takes note of running levels that have been restored.
    pub(super) fn find_active_when_silent(&mut self) {
        if !self.method.aggregate.silence_is_zero() {
            return;
        }
        let crosses = |level: &Level| if self.adapt { self.zero_might_cross(level) } else { self.zero_crosses(level) };
        let trained = self.baseline.nodes().filter(|&node| self.baseline.levels(node).iter().any(crosses));
        let learned = self
            .running
            .nodes()
            .filter_map(|(node, mut levels)| levels.any(|(level, _)| self.zero_might_cross(&level)).then_some(node));
        self.active_when_silent = trained.chain(learned).collect();
    }

    /// Forgets what the stream has shown of `node`.
    pub fn forget(&mut self, node: NodeId) {
        if !self.baseline.knows(node) {
            self.running.forget(node);
            self.active_when_silent.remove(&node);
        }
    }

    fn zero_crosses(&self, level: &Level) -> bool {
        self.method.normalize == Normalize::Freeflow
            || self.rule.judge(0.0, Some(level.usual()), None, 1.0).is_some_and(|judged| judged.is_active)
    }

    /// Whether a zero could be active now, or after more zeros have moved `level`.
    #[inline]
    fn zero_might_cross(&self, level: &Level) -> bool {
        let Method { aggregate, normalize, direction, threshold, .. } = self.method;
        aggregate.silence_is_zero()
            && match normalize {
                Normalize::None => self.zero_crosses(level),
                _ => direction != Direction::Above || threshold < 0.0 || level.centre < 0.0,
            }
    }

    /// The level to judge `node` by before it has taken the value of the current layer, if one can be trusted.
    #[inline(always)]
    pub(super) fn prior(&self, node: NodeId, period: usize) -> Option<Usual> {
        match self.baseline.level(node, period) {
            Some(trained) if !self.adapt => Some(trained.usual()),
            trained => self.trusted(self.running.level(node, period), trained),
        }
    }

    /// Learns from `value` where levels follow the stream, and gives the level to judge it by.
    #[inline(always)]
    pub(super) fn learn(&mut self, node: NodeId, period: usize, prior: Option<Usual>, value: f64) -> Option<Usual> {
        if !self.adapt && self.baseline.knows(node) {
            return prior;
        }
        if !self.running.follows(node) {
            self.admit(node);
        }
        let Some(&learned) = self.running.learn(node, period, Some(value)) else { return prior };
        if self.zero_might_cross(&learned) {
            self.active_when_silent.insert(node);
        }
        // The paper's z-score counts the value itself among those that it is compared with.
        // So must that of a node with no training and only zeros so far, which would otherwise never be active.
        let is_judged_by_prior =
            self.method.health && (prior.is_some_and(|prior| prior.deviation > 0.0) || self.baseline.knows(node));
        if is_judged_by_prior { prior } else { self.trusted(Some(learned), self.baseline.level(node, period)) }
    }

    /// Starts to follow `node`, unless its level would have no use.
    #[inline(never)]
    fn admit(&mut self, node: NodeId) {
        if self.are_used || self.zero_might_cross(&Level::default()) {
            let seasonal = self.method.is_seasonal() && node.index() < self.in_graph;
            self.running.admit(node, self.baseline.levels(node), seasonal);
        }
    }

    /// Lets the current layer go by for a node that has no reading to believe, without taking it for a zero.
    pub(super) fn pass_over(&mut self, node: NodeId, period: usize) {
        if self.method.aggregate.silence_is_zero() {
            self.running.learn(node, period, None);
        }
    }

    /// The level to judge the zero of a silent node by.
    pub(super) fn for_silence(&self, node: NodeId, period: usize) -> Option<Usual> {
        self.trusted(self.running.level_after_zero(node, period), self.baseline.level(node, period))
    }

    /// The `running` level once it has warmed up; failing that, the `trained` one.
    #[inline(always)]
    fn trusted(&self, running: Option<Level>, trained: Option<Level>) -> Option<Usual> {
        match (running, trained) {
            // A few calm weeks prove little about one period, so its deviation does not shrink.
            (Some(level), Some(trained)) if self.method.health => {
                Some(Usual { centre: level.centre, deviation: greater(level.deviation, trained.deviation) })
            }
            (Some(level), None) => {
                let is_warm = self.running.layers_seen() > self.warmup.unsigned_abs()
                    && level.weight >= self.warmup.min(LEAST_WEIGHT) as f64;
                is_warm.then_some(level.usual())
            }
            _ => running.or(trained).map(Level::usual),
        }
    }
}
