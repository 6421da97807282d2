//! Follows, along the causal edges, which routes can explain each activation.
//!
//! This is done for activations and not for components, so that two ordinary crowds that happen
//! to touch stay ordinary, and an odd one stays odd among them.

use super::Norms;
use crate::engine::components::Window;
use crate::engine::patterns::RouteSet;
use crate::types::graph::{Edges, NodeId};

/// A path that has strayed farther than this cannot rejoin its routes. Two steps go round one node.
const DETOUR: u32 = 2;

/// The best explanation of the causal paths that lead to an activation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Path {
    /// The routes that such a path follows, or followed until it strayed.
    pub routes: RouteSet,
    /// How many nodes it has advanced since it last followed one of them.
    pub strayed: u32,
}

impl Path {
    const ANY: Self = Self { routes: RouteSet::MAX, strayed: 0 };

    /// This path one node further on, where only the `allowed` routes go.
    fn advanced(self, allowed: RouteSet) -> Self {
        match self.routes & allowed {
            0 => Self {
                routes: if self.strayed < DETOUR { self.routes } else { 0 },
                strayed: self.strayed.saturating_add(1),
            },
            routes => Self { routes, strayed: 0 },
        }
    }

    /// The better of two paths, or both if they are as good.
    fn or(self, other: Self) -> Self {
        match self.strayed.cmp(&other.strayed) {
            std::cmp::Ordering::Less => self,
            std::cmp::Ordering::Equal => Self { routes: self.routes | other.routes, ..self },
            std::cmp::Ordering::Greater => other,
        }
    }

    /// Adds a neighbour's path to the best one so far, if there is one.
    fn join(best: Option<Self>, cause: Self, allowed: RouteSet, was_active: bool) -> Option<Self> {
        let offered = cause.advanced(allowed);
        // Within a crowd there are edges every way, so only one that is on its route counts there.
        if was_active && (cause.strayed > 0 || offered.strayed > 0) {
            return best;
        }
        Some(best.map_or(offered, |best| best.or(offered)))
    }
}

/// What an activation passes on to the next layer.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Trace {
    /// Judged by the nodes that routes reach.
    pub places: Path,
    /// Judged by the steps that they take, and so by direction too.
    pub course: Path,
    /// The layers on end that its node has been active.
    pub dwell: u32,
}

impl Trace {
    /// An activation of unknown past, which any route may explain.
    pub const UNKNOWN: Self = Self { places: Path::ANY, course: Path::ANY, dwell: 1 };

    /// The trace of an activation with this `best` path, on a node where these routes `begin`.
    fn settled(best: Option<Self>, begin: RouteSet) -> Self {
        // With no cause and at no origin, it may be the rest of a crowd that was cut in two.
        let uncaused = if begin == 0 { Path { strayed: 1, ..Path::ANY } } else { Path { routes: begin, strayed: 0 } };
        let Self { places, course, dwell } = best.unwrap_or(Self { places: uncaused, course: uncaused, dwell: 0 });
        // A route may always begin, so that one person off the route does not make the crowd behind look unusual.
        let begun = |path: Path| Path { routes: path.routes | begin, ..path };
        Self { places: begun(places), course: begun(course), dwell: dwell.saturating_add(1) }
    }
}

/// The traces of the latest layer, and of the nodes that were active just before it: a sensor that
/// misses one layer must not make a crowd forget where it came from.
#[derive(Default)]
pub struct Tracer {
    /// Its handles index `traces`. The latest layer comes first, in the order of its mask.
    window: Window,
    traces: Vec<Trace>,
    active: usize,
}

impl Tracer {
    /// Traces the next layer. `edges` must still be those of the layer before.
    pub fn advance(&mut self, mask: &[NodeId], edges: &Edges, norms: &Norms) {
        let follow = |&node: &NodeId| self.with_neighbours(node, self.get(node), edges, norms);
        let caused: Vec<_> = mask.iter().map(follow).collect();
        let before: Vec<_> = self.entries().take(self.active).collect();

        // A second pass, within the layer, reconnects the activations that a faulty sensor has cut off.
        self.restore(mask.iter().zip(&caused).filter_map(|(&node, trace)| Some((node, (*trace)?))).collect(), 0);
        let settle = |(&node, caused): (&NodeId, Option<Trace>)| {
            let on_route = caused.filter(|trace| trace.places.strayed == 0 && trace.course.strayed == 0);
            (
                node,
                Trace::settled(
                    on_route.or_else(|| self.with_neighbours(node, caused, edges, norms)),
                    norms.node(node).begin,
                ),
            )
        };
        let mut entries: Vec<_> = mask.iter().zip(caused).map(settle).collect();
        // A node that was active has a trace, so it is in the window now only if it still is.
        entries.extend(before.into_iter().filter(|(node, _)| !mask.is_empty() && self.get(*node).is_none()));
        self.restore(entries, mask.len());
    }

    /// The trace of each activation of the latest mask.
    pub fn latest(&self) -> &[Trace] {
        &self.traces[..self.active]
    }

    /// Every node that has a trace: those of the latest mask, and then the others.
    pub fn entries(&self) -> impl Iterator<Item = (NodeId, Trace)> {
        self.window.nodes().iter().copied().zip(self.traces.iter().copied())
    }

    /// Puts back [`Tracer::entries`], of which the first `active` are the latest mask.
    pub fn restore(&mut self, entries: Vec<(NodeId, Trace)>, active: usize) {
        let nodes: Vec<_>;
        (nodes, self.traces) = entries.into_iter().unzip();
        self.active = active.min(nodes.len());
        self.window.slide(&nodes, 0..);
    }

    fn get(&self, node: NodeId) -> Option<Trace> {
        self.window.handle(node).map(|at| self.traces[at as usize])
    }

    /// The trace of `node` with what its neighbours in the window add, if it or they have one.
    fn with_neighbours(&self, node: NodeId, own: Option<Trace>, edges: &Edges, norms: &Norms) -> Option<Trace> {
        let mut places = own.map(|own| own.places);
        let mut course = own.map(|own| own.course);
        let reach = norms.node(node).reach;
        self.window.for_each_among(edges.sources(node), |source, at| {
            let cause = self.traces[at as usize];
            places = Path::join(places, cause.places, reach, own.is_some());
            course = Path::join(course, cause.course, norms.step(source, node), own.is_some());
        });
        Some(Trace { places: places?, course: course?, dwell: own.map_or(0, |own| own.dwell) })
    }
}
