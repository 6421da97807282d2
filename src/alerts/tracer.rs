//! Follows, along the causal edges, which patterns can explain each activation.
//!
//! This is done for activations and not for components, so that two ordinary crowds that happen
//! to touch stay ordinary.

use super::Norms;
use super::norms::PatternSet;
use crate::components::Window;
use crate::graph::{Edges, NodeId};

/// What an activation hands on to the next layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trace {
    /// The patterns that reach every node of some causal path to it.
    pub places: PatternSet,
    /// The patterns that take every step of such a path, since its last wrong turn.
    pub course: PatternSet,
    /// The layers on end that its node has been active.
    pub dwell: u32,
}

impl Trace {
    /// An activation of unknown past, which any pattern may explain.
    pub const UNKNOWN: Self = Self { places: PatternSet::MAX, course: PatternSet::MAX, dwell: 1 };
}

/// The traces of the latest layer.
#[derive(Default)]
pub struct Tracer {
    /// Its handles index `traces`.
    window: Window,
    pub traces: Vec<Trace>,
    /// Whether each activation was a wrong turn.
    pub wrong_turns: Vec<bool>,
}

impl Tracer {
    /// Traces the next layer. `edges` must still be those of the layer before.
    pub fn advance(&mut self, nodes: &[NodeId], edges: &Edges, norms: &Norms) {
        let traces;
        (traces, self.wrong_turns) = nodes.iter().map(|&node| self.trace(node, edges, norms)).unzip();
        self.restore(nodes, traces);
    }

    /// Sets the latest layer.
    pub fn restore(&mut self, nodes: &[NodeId], traces: Vec<Trace>) {
        self.traces = traces;
        self.window.slide(nodes, 0..);
    }

    fn trace(&self, node: NodeId, edges: &Edges, norms: &Norms) -> (Trace, bool) {
        let norm = norms.node(node);
        let own = self.window.handle(node).map(|at| self.traces[at as usize]);
        let (mut places, mut course) = own.map_or((0, 0), |own| (own.places, own.course));
        let (mut caused, mut on_course) = (own.is_some(), false);
        self.window.for_each_among(edges.sources(node), |source, at| {
            let cause = self.traces[at as usize];
            places |= cause.places;
            course |= cause.course & norms.step(source, node);
            (caused, on_course) = (true, on_course || cause.course != 0);
        });
        // Beginning afresh is always allowed, so a stray activation does not taint the crowd after it.
        let places = if caused { (places | norm.begin) & norm.reach } else { norm.reach };
        let course = course & norm.reach;
        let wrong_turn = own.is_none() && on_course && course == 0 && norm.reach != 0;
        let course = if course == 0 { norm.reach } else { course | norm.begin };
        (Trace { places, course, dwell: own.map_or(1, |own| own.dwell.saturating_add(1)) }, wrong_turn)
    }
}
