//! Holds the engine to a search that tries every pair of activations.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::types::graph::{Graph, GraphBuilder, NodeId};
use crate::types::settings::Settings;
use crate::types::time::{Layer, Time};

/// Source, target, and the first layer and length of its life if it is not for ever.
type Edge = (u32, u32, Option<(i64, i64)>);

#[derive(Debug, Clone)]
struct Case {
    nodes: u32,
    edges: Vec<Edge>,
    masks: Vec<Vec<bool>>,
    directed: bool,
    self_edges: bool,
    intra_layer: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    (2..24_u32, 0.05..0.7_f64).prop_flat_map(|(nodes, density)| {
        let life = prop::option::weighted(0.3, (-2..12_i64, 0..6_i64));
        let edges = prop::collection::vec((0..nodes, 0..nodes, life), 0..40);
        let masks = prop::collection::vec(prop::collection::vec(prop::bool::weighted(density), nodes as usize), 1..14);
        (edges, masks, any::<[bool; 3]>()).prop_map(move |(edges, masks, [directed, self_edges, intra_layer])| Case {
            nodes,
            edges,
            masks,
            directed,
            self_edges,
            intra_layer,
        })
    })
}

impl Case {
    fn settings(&self, threads: usize, max_width: u32) -> Settings {
        let Self { directed, self_edges, intra_layer, .. } = self;
        let modes = format!("directed = {directed}\nno_self_edges = {}\nintra_layer = {intra_layer}", !self_edges);
        Settings::from_toml(&format!("step = '1s'\nthreads = {threads}\nmax_width = {max_width}\n{modes}")).unwrap()
    }

    /// Node `n` gets id `n`.
    fn graph(&self) -> Graph {
        let mut builder = GraphBuilder::new(self.directed);
        let keys: Vec<_> = (0..self.nodes).map(|node| builder.key(&node.to_string()).unwrap()).collect();
        for &key in keys.iter() {
            builder.add_node(key);
        }
        for &(source, target, life) in &self.edges {
            let (start, end) = life.map_or((None, None), |(start, length)| {
                (Time::from_seconds(start), Time::from_seconds(start + length))
            });
            builder.add_timed_edge(keys[source as usize], keys[target as usize], start, end);
        }
        builder.build(1)
    }

    fn active(&self, layer: usize) -> impl Iterator<Item = u32> {
        (0..self.nodes).filter(move |&node| self.masks.get(layer).is_some_and(|mask| mask[node as usize]))
    }

    fn engine_components(&self, threads: usize, max_width: u32) -> Vec<Closed> {
        let mut engine = Engine::new(&self.settings(threads, max_width), Keep::All).with_eager_workers();
        let mut graph = self.graph();
        let mut growth = Growth::default();
        let mut found = Vec::new();
        for layer in 0..=self.masks.len() {
            engine.advance(
                Layer(layer as i64),
                &self.active(layer).map(NodeId).collect::<Vec<_>>(),
                &[],
                &mut graph,
                &mut growth,
            );
            found.extend(growth.closed.drain(..).map(|(_, closed)| Closed { mixed: false, ..closed }));
        }
        assert!(engine.is_idle() && engine.slots() <= threads * slots::PAGE);
        found
    }

    fn causes(&self, (layer, a): (usize, u32), (later, b): (usize, u32)) -> bool {
        let joined = self.edges.iter().any(|&(source, target, life)| {
            ((source, target) == (a, b) || (!self.directed && (target, source) == (a, b)))
                && life.is_none_or(|(start, length)| (start..start + length).contains(&(layer as i64)))
        });
        match (later as i64 - layer as i64, a == b) {
            (1, true) => self.self_edges,
            (1, false) => joined,
            (0, false) => self.intra_layer && joined && (self.directed || a < b),
            _ => false,
        }
    }

    fn searched_components(&self) -> Vec<Closed> {
        let mut left: Vec<_> =
            (0..self.masks.len()).flat_map(|layer| self.active(layer).map(move |node| (layer, node))).collect();
        let mut found = Vec::new();
        while !left.is_empty() {
            let mut members = vec![left.remove(0)];
            let mut next = 0;
            while let Some(&member) = members.get(next) {
                members.extend(left.extract_if(.., |other| self.causes(member, *other) || self.causes(*other, member)));
                next += 1;
            }
            members.sort_unstable();
            let first = members[0].0;
            let count = |node| (NodeId(node), members.iter().filter(|member| member.1 == node).count() as u32);
            found.push(Closed {
                id: ComponentId { layer: Layer(first as i64), node: NodeId(members[0].1) },
                width: (members[members.len() - 1].0 - first + 1) as u32,
                size: members.len() as u64,
                edges: members.iter().map(|&a| members.iter().filter(|&&b| self.causes(a, b)).count() as u64).sum(),
                nodes: (0..self.nodes).map(count).filter(|(_, count)| *count > 0).collect(),
                members: members
                    .iter()
                    .map(|&(layer, node)| Member { layer: (layer - first) as u32, node: NodeId(node) })
                    .collect(),
                ..Closed::default()
            });
        }
        found.retain(|closed| closed.size > 1);
        found.sort_by_key(|closed| closed.id.layer + i64::from(closed.width));
        found
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 400, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn finds_the_same_components_in_the_same_order_on_any_number_of_threads(case in cases()) {
        let expected = case.searched_components();
        for threads in [1, 2, 8] {
            prop_assert_eq!(&case.engine_components(threads, 100), &expected);
        }
    }

    #[test]
    fn truncation_loses_no_activation_and_no_edge(case in cases(), max_width in 2..5_u32) {
        let totals = |found: &[Closed]| found.iter().fold((0, 0), |sum, closed| (sum.0 + closed.size, sum.1 + closed.edges));
        let cut = case.engine_components(1, max_width);
        prop_assert_eq!(totals(&cut), totals(&case.searched_components()));
        prop_assert!(cut.iter().all(|closed| closed.width <= max_width && closed.truncated == (closed.width == max_width)));
        prop_assert_eq!(cut, case.engine_components(2, max_width));
    }

    #[test]
    fn lists_as_many_causal_edges_as_it_counted(case in cases()) {
let graph = case.graph();
let settings = case.settings(1, 100);
        let causal = CausalGraph::new(&graph.edges, &settings.method);
        for closed in case.engine_components(1, 100) {
            let mut listed = 0;
            causal.for_each_edge(&closed, &closed.members, |_| listed += 1);
            prop_assert_eq!(listed, closed.edges);
        }
    }
}

#[test]
fn long_lived_components_of_unequal_size_keep_their_counts_through_a_merge() {
    // Node 0 bridges a wide block and a single node once both have had their logs counted.
    for block in [2, 20] {
        let edges = (1..block).map(|node| (node, node + 1, None)).chain([(0, 1, None), (0, block + 1, None)]).collect();
        let masks = (0..1300).map(|layer| (0..block + 2).map(|node| node > 0 || layer == 1200).collect()).collect();
        let case = Case { nodes: block + 2, edges, masks, directed: false, self_edges: true, intra_layer: false };
        let expected: Vec<_> = (0..block + 2).map(|node| (NodeId(node), if node == 0 { 1 } else { 1300 })).collect();
        assert_eq!(
            case.engine_components(1, 10_000).into_iter().map(|closed| closed.nodes).collect::<Vec<_>>(),
            [expected]
        );
    }
}
