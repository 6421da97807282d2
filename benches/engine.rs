//! The engine alone, beside a bare loop that finds the same components and keeps no statistics.
//!
//! `engine GRAPH INPUT [--directed]` reads bare activations in steps of a minute, and prints JSON.
//! `scripts/bench.py` runs it.

use std::collections::BTreeMap;
use std::time::Instant;

use ripplewatch::internals::*;

/// The one that the command uses.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const REPEATS: usize = 7;

type Masks = Vec<(Layer, Vec<NodeId>)>;

/// Causal edges, and components of more than one activation.
type Found = (u64, u64);

fn settings(threads: usize, directed: bool) -> ripplewatch::Result<Settings> {
    Settings::from_toml(&format!("step = '1m'\nthreads = {threads}\ndirected = {directed}\nmax_width = 1_000_000"))
}

/// The graph, and its masks with an empty one after each run of layers.
fn load(graph: &str, input: &str, settings: &Settings) -> ripplewatch::Result<(Graph, Masks)> {
    let context = Context { timezone: Default::default(), step: None, threads: 2 };
    let mut graph_options = GraphOptions::default();
    let mut signal_options = SignalOptions::default();
    (graph_options.file, signal_options.input) = (Some(vec![graph.into()]), vec![input.into()]);
    let graph = read_graph(&graph_options, &context, settings.method.directed, Default::default())?;
    let mut masks = BTreeMap::<Layer, Vec<NodeId>>::new();
    read_signal(&signal_options, &context, &graph.names, |batch| {
        for reading in batch.readings.iter() {
            masks.entry(settings.method.step.layer_of(reading.time)).or_default().push(reading.node)
        }
        Ok(())
    })?;
    for layer in masks.keys().copied().collect::<Vec<_>>() {
        let nodes = masks.entry(layer).or_default();
        NodeSet::default().sort_unique(nodes);
        graph.names.reorder(nodes, |&node| node);
        masks.entry(layer.next()).or_default();
    }
    Ok((graph, masks.into_iter().collect()))
}

fn engine(graph: &Graph, masks: &Masks, settings: &Settings) -> Found {
    let mut engine = Engine::new(settings, Keep::Nothing);
    let mut graph = graph.clone();
    let mut growth = Growth::default();
    let mut found = (0, 0);
    for (layer, nodes) in masks {
        engine.advance(*layer, nodes, &[], &mut graph, &mut growth);
        for (_, closed) in growth.closed.iter() {
            found = (found.0 + closed.edges, found.1 + 1);
        }
    }
    found
}

/// A bitmask test and a union-find over all activations, on the same sorted masks and rows.
fn bare(graph: &Graph, masks: &Masks) -> Found {
    fn root(parents: &mut [u32], mut at: u32) -> u32 {
        while parents[at as usize] != at {
            parents[at as usize] = parents[parents[at as usize] as usize];
            at = parents[at as usize];
        }
        at
    }
    let mut parents = Vec::new();
    let mut joined = Vec::new();
    let mut edges = 0;
    let mut active = NodeSet::default();
    let mut index = vec![0; graph.names.count()];
    let mut before = &[][..];
    for (_, nodes) in masks {
        let first = parents.len() as u32;
        for (at, &node) in (first..).zip(nodes) {
            parents.push(at);
            joined.push(false);
            let mut link = |source: NodeId| {
                if active.contains(source) {
                    let a = root(&mut parents, index[source.index()]);
                    let b = root(&mut parents, at);
                    (parents[a.max(b) as usize], joined[a.min(b) as usize]) = (a.min(b), true);
                    edges += 1;
                }
            };
            link(node);
            graph.edges.sources(node).iter().copied().for_each(link);
        }
        active.clear(before);
        for (at, &node) in (first..).zip(nodes) {
            active.insert(node);
            index[node.index()] = at;
        }
        before = nodes;
    }
    (edges, (0..).zip(parents).zip(joined).filter(|&((at, parent), joined)| joined && parent == at).count() as u64)
}

fn main() -> ripplewatch::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [graph, input, flags @ ..] = &arguments[..] else {
        eprintln!("usage: engine GRAPH INPUT [--directed]");
        return Ok(());
    };
    let directed = flags.iter().any(|flag| flag == "--directed");
    let one = settings(1, directed)?;
    let two = settings(2, directed)?;
    let (graph, masks) = load(graph, input, &one)?;
    let expected = bare(&graph, &masks);
    let contenders: [&dyn Fn() -> Found; 3] =
        [&|| bare(&graph, &masks), &|| engine(&graph, &masks, &one), &|| engine(&graph, &masks, &two)];
    let mut best = [f64::INFINITY; 3];
    // Taking turns spreads any disturbance over all three.
    for at in (0..REPEATS).flat_map(|_| 0..3) {
        let began = Instant::now();
        assert_eq!(contenders[at](), expected);
        best[at] = best[at].min(began.elapsed().as_secs_f64());
    }
    println!(
        "{}",
        serde_json::json!({"bare": best[0], "one_thread": best[1], "two_threads": best[2], "components": expected.1})
    );
    Ok(())
}
