//! Routes: for each node where activity begins, the ways that it goes from there.
//!
//! Where crowds often touch, many components are two or three of them joined, and a pattern of
//! those would allow any mixture of their ways. So a step is credited to an origin when no other
//! origin's activity has reached it, and to all that have only when none of them explains it.

use foldhash::{HashMap, HashSet};

use super::quantiles::Quantiles;
use crate::engine::components::{CausalEdge, CausalGraph, Closed, Member};
use crate::types::graph::{Names, NodeId};

/// Fewer components than this may be incidents of the history, so they do not show what is usual.
pub const LEAST_COMPONENTS: usize = 3;
/// An activation is a beginning when it has no cause and leads to this many others.
const LEAST_FOLLOWERS: u32 = 5;
/// A node is an origin when this share of what reaches it begins there, which a crowd that a
/// faulty sensor cut in two does not come near.
const ORIGIN_SHARE: f64 = 0.1;
/// The share of an origin's activity that must take a step alone, or together with that of other origins.
const SHARE_ALONE: f64 = 0.05;
const SHARE_TOGETHER: f64 = 0.1;
/// A step is part of a route only if its opposite is not this many times as common. A sensor
/// that drops out for a layer looks like a step backwards, but a rare one.
const ONE_WAY: usize = 4;

/// A set of routes, a bit for each. With more origins than bits, some share a route.
pub type RouteSet = u64;
/// The route of all that begins elsewhere than at an origin.
const ELSEWHERE: RouteSet = 1 << 63;

/// From an active node to one that was not.
type Move = (NodeId, NodeId);

/// Where activity begins, goes and stays. Lists are in name order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Routes {
    /// Each origin with its route.
    pub origins: Vec<(NodeId, RouteSet)>,
    /// Each step with the routes that take it.
    pub steps: Vec<(Move, RouteSet)>,
    /// The layers that a node stays active without a break, in 19 of 20 cases at most.
    pub dwells: Vec<(NodeId, u32)>,
}

/// A component as the causal edges that lead to a later layer, and the activations that begin something.
struct Flow<'a> {
    members: &'a [Member],
    /// By the layer of their effect, each with whether it is a step.
    edges: Vec<(CausalEdge, bool)>,
    beginnings: Vec<Member>,
}

impl<'a> Flow<'a> {
    fn new(closed: &'a Closed, causal: &CausalGraph) -> Self {
        // Each activation follows the oldest one without a cause that leads to it.
        let mut leaders: HashMap<_, usize> = closed.members.iter().copied().zip(0..).collect();
        let mut edges = Vec::new();
        causal.for_each_edge(closed, &closed.members, |edge| {
            if edge.from.layer < edge.to.layer {
                edges.push((edge, !leaders.contains_key(&Member { node: edge.to.node, ..edge.from })));
                leaders.insert(edge.to, leaders[&edge.from].min(leaders[&edge.to]));
            }
        });
        let mut followers = vec![0; closed.members.len()];
        for leader in leaders.into_values() {
            followers[leader] += 1;
        }
        let beginnings = closed.members.iter().zip(followers).filter(|(_, followers)| *followers >= LEAST_FOLLOWERS);
        Self { members: &closed.members, edges, beginnings: beginnings.map(|(member, _)| *member).collect() }
    }

    /// Its distinct steps, each with the routes whose activity has reached it.
    ///
    /// Given the `known` steps, routes drop out where they do not go, as they do on a live stream.
    fn steps(
        &self,
        origins: &HashMap<NodeId, RouteSet>,
        known: Option<&HashMap<Move, RouteSet>>,
    ) -> HashSet<(Move, RouteSet)> {
        let begun = |member: &Member| (*member, origins.get(&member.node).copied().unwrap_or(ELSEWHERE));
        let mut reached: HashMap<_, _> = self.beginnings.iter().map(begun).collect();
        let mut steps = HashSet::default();
        for &(CausalEdge { from, to }, is_step) in &self.edges {
            let Some(&routes) = reached.get(&from).filter(|&&routes| routes != 0) else { continue };
            let step = (from.node, to.node);
            let going =
                known.filter(|_| from.node != to.node).map_or(routes, |known| routes & known.get(&step).unwrap_or(&0));
            let onward = if going == 0 && is_step { routes } else { going };
            // A crowd may begin on a node that another keeps active, where its beginning cannot be seen.
            *reached.entry(to).or_default() |= onward | origins.get(&to.node).unwrap_or(&0);
            steps.extend(is_step.then_some((step, routes)));
        }
        steps
    }
}

impl Routes {
    /// Learns from `components`, which hold all of their members.
    pub fn learn(components: &[Closed], causal: &CausalGraph, names: &Names) -> Self {
        let flows: Vec<_> = components.iter().map(|closed| Flow::new(closed, causal)).collect();
        let runs = runs(&flows);
        let origins = origins(&flows, &runs, names);
        let route_of: HashMap<_, _> = origins.iter().copied().collect();
        let mut begun = [0; RouteSet::BITS as usize];
        for member in flows.iter().flat_map(|flow| &flow.beginnings) {
            begun[route_of.get(&member.node).unwrap_or(&ELSEWHERE).trailing_zeros() as usize] += 1;
        }

        let alone =
            flows.iter().flat_map(|flow| flow.steps(&route_of, None)).filter(|(_, routes)| routes.is_power_of_two());
        let mut steps = common_steps(alone, &begun, SHARE_ALONE);
        let known = |step| steps.get(&step).copied().unwrap_or(0);
        let taken = flows.iter().flat_map(|flow| flow.steps(&route_of, Some(&steps)));
        let unexplained = taken.filter(|&((from, to), routes)| (known((from, to)) | known((to, from))) & routes == 0);
        for (step, routes) in common_steps(unexplained, &begun, SHARE_TOGETHER) {
            *steps.entry(step).or_default() |= routes;
        }

        // What begins elsewhere is mostly fragments of the other routes, which together would allow anything.
        for routes in steps.values_mut().filter(|routes| **routes != ELSEWHERE) {
            *routes &= !ELSEWHERE;
        }

        let usual = runs.into_iter().filter(|(_, runs)| runs.len() >= LEAST_COMPONENTS);
        let dwells = usual.map(|(node, runs)| (node, Quantiles::of(runs.into_iter()).high() as u32)).collect();
        let mut routes = Self { origins, steps: steps.into_iter().collect(), dwells };
        routes.origins.sort_unstable_by(|a, b| names.order(a.0, b.0));
        routes.dwells.sort_unstable_by(|a, b| names.order(a.0, b.0));
        routes.steps.sort_unstable_by(|(a, _), (b, _)| names.order(a.0, b.0).then_with(|| names.order(a.1, b.1)));
        routes
    }
}

/// For each of the `taken` steps, the routes that take it in this `share` of the times they have `begun`.
/// A rarer flow counts too where it is most of what takes a step, since nothing else can have been mistaken for it.
fn common_steps(taken: impl Iterator<Item = (Move, RouteSet)>, begun: &[u32], share: f64) -> HashMap<Move, RouteSet> {
    let mut counts = HashMap::<(Move, u32), usize>::default();
    let mut totals = HashMap::<Move, usize>::default();
    for (step, mut routes) in taken {
        *totals.entry(step).or_default() += 1;
        while routes != 0 {
            *counts.entry((step, routes.trailing_zeros())).or_default() += 1;
            routes &= routes - 1;
        }
    }
    let mut steps = HashMap::default();
    for (&((from, to), route), &count) in &counts {
        let often = count as f64 >= share * f64::from(begun[route as usize]);
        let mostly = 2 * count > totals[&(from, to)];
        let common = count >= LEAST_COMPONENTS && (often || mostly);
        if common && counts.get(&((to, from), route)).is_none_or(|&back| back <= ONE_WAY * count) {
            *steps.entry((from, to)).or_default() |= 1 << route;
        }
    }
    steps
}

/// For each node, how often it was active in each stretch with no gap of more than a layer.
fn runs(flows: &[Flow]) -> HashMap<NodeId, Vec<u64>> {
    let mut runs = HashMap::<_, Vec<_>>::default();
    for flow in flows {
        let mut by_node: Vec<_> = flow.members.iter().map(|member| (member.node, member.layer)).collect();
        by_node.sort_unstable();
        for run in by_node.chunk_by(|a, b| a.0 == b.0 && b.1 - a.1 <= 2) {
            runs.entry(run[0].0).or_default().push(run.len() as u64);
        }
    }
    runs
}

fn origins(flows: &[Flow], runs: &HashMap<NodeId, Vec<u64>>, names: &Names) -> Vec<(NodeId, RouteSet)> {
    let mut begun = HashMap::<NodeId, usize>::default();
    for member in flows.iter().flat_map(|flow| &flow.beginnings) {
        *begun.entry(member.node).or_default() += 1;
    }
    let is_origin = |&(node, count): &(NodeId, usize)| {
        count >= LEAST_COMPONENTS && count as f64 >= ORIGIN_SHARE * runs[&node].len() as f64
    };
    let mut origins: Vec<_> = begun.into_iter().filter(is_origin).collect();
    origins.sort_unstable_by(|a, b| b.1.cmp(&a.1).then_with(|| names.order(a.0, b.0)));
    origins.into_iter().zip((0..ELSEWHERE.trailing_zeros()).cycle()).map(|((node, _), bit)| (node, 1 << bit)).collect()
}
