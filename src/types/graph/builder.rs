//! Collects nodes and edges in any order, then numbers the nodes by name.

use std::sync::Arc;

use foldhash::HashMap;

use super::csr::Csr;
use super::names::{self, NameError};
use super::{EdgeChange, Edges, Graph, Names, NodeId, Place, Places};
use crate::types::parallel;
use crate::types::time::Time;

/// Marks a key as an index into the builder's table of names.
const TEXT: u32 = 1 << 31;

/// Stands for a node until the graph is built.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(u32);

impl Key {
    /// The key of a name that is a plain number. It needs no builder, so any thread can make it.
    #[inline]
    pub fn of_number(name: &[u8]) -> Option<Self> {
        names::plain_number(name).map(Self)
    }

    /// The key of the name that is the digits of `number`, if there are at most nine.
    #[inline]
    pub fn of_value(number: u64) -> Option<Self> {
        (number < 1_000_000_000).then_some(Self(number as u32))
    }
}

/// Holds eight bytes an edge until [`GraphBuilder::build`].
#[derive(Default)]
pub struct GraphBuilder {
    directed: bool,
    /// Each name that is not a plain number, with its key less `TEXT`.
    texts: HashMap<Box<str>, u32>,
    batches: Vec<Vec<(Key, Key)>>,
    timed: Vec<(Key, Key, Time, Time)>,
    nodes: Vec<Key>,
    places: Vec<(Key, Place)>,
    geographic: bool,
}

impl GraphBuilder {
    const BATCH: usize = 1 << 16;

    /// An empty graph.
    pub fn new(directed: bool) -> Self {
        Self { directed, ..Self::default() }
    }

    /// The key of `name`. Pass it to one of the `add_` methods.
    pub fn key(&mut self, name: &str) -> Result<Key, NameError> {
        if let Some(key) = Key::of_number(name.as_bytes()) {
            return Ok(key);
        }
        if let Some(&index) = self.texts.get(name) {
            return Ok(Key(TEXT | index));
        }
        names::check(name)?;
        let index = self.texts.len() as u32;
        self.texts.insert(name.into(), index);
        Ok(Key(TEXT | index))
    }

    /// Adds a node, whether or not it has edges.
    pub fn add_node(&mut self, node: Key) {
        self.nodes.push(node);
    }

    /// Adds a node with its description.
    pub fn add_place(&mut self, node: Key, place: Place) {
        self.add_node(node);
        self.places.push((node, place));
    }

    /// Says that positions are longitude and latitude.
    pub fn set_geographic(&mut self) {
        self.geographic = true;
    }

    /// Adds an edge. Repeats count once and loops are ignored.
    pub fn add_edge(&mut self, source: Key, target: Key) {
        match self.batches.last_mut() {
            Some(batch) if batch.len() < Self::BATCH => batch.push((source, target)),
            _ => self.batches.push(vec![(source, target)]),
        }
    }

    /// Adds many edges without copying them.
    pub fn add_edges(&mut self, edges: Vec<(Key, Key)>) {
        self.batches.push(edges);
    }

    /// Adds an edge that exists from `start` until just before `end`.
    pub fn add_timed_edge(&mut self, source: Key, target: Key, start: Option<Time>, end: Option<Time>) {
        self.nodes.extend([source, target]);
        match (start, end) {
            (None, None) => self.add_edge(source, target),
            _ => self.timed.push((source, target, start.unwrap_or(Time::MIN), end.unwrap_or(Time::MAX))),
        }
    }

    /// Finishes the graph, on up to `threads` threads.
    pub fn build(mut self, threads: usize) -> Graph {
        let mut texts: Vec<_> = self.texts.iter().map(|(name, &index)| (&**name, index)).collect();
        texts.sort_unstable();
        let numbers = self.numbers();
        let names = Names::new(&numbers, &texts.iter().map(|text| text.0).collect::<Vec<_>>());
        let mut text_ids = vec![0; texts.len()];
        for (rank, (_, index)) in texts.into_iter().enumerate() {
            text_ids[index as usize] = (numbers.len() + rank) as u32;
        }
        let id = |Key(key)| match key & TEXT {
            0 => names.numbered(key).unwrap_or_else(|| NodeId(numbers.partition_point(|&less| less < key) as u32)),
            _ => NodeId(text_ids[(key & !TEXT) as usize]),
        };

        let share = parallel::part_len(self.batches.len(), threads, 4);
        let renumbered = parallel::run(self.batches.chunks_mut(share), |batches| {
            // Collecting a vector's own iterator reuses its memory.
            let renumber =
                |batch: &mut Vec<_>| std::mem::take(batch).into_iter().map(|(a, b)| (id(a).0, id(b).0)).collect();
            batches.iter_mut().map(renumber).collect::<Vec<Vec<_>>>()
        });
        let base = Csr::new(names.in_graph(), renumbered.into_iter().flatten().collect(), self.directed, threads);
        let timed = self.timed.iter().map(|&(source, target, start, end)| (id(source), id(target), start, end));
        let schedule = schedule(timed, &base, self.directed);
        let by_node = self.places.into_iter().map(|(key, place)| (id(key), place)).collect();
        Graph {
            edges: Edges::new(self.directed, base, schedule),
            places: Arc::new(Places { by_node, geographic: self.geographic }),
            names: Arc::new(names),
        }
    }

    /// The plain numbers among the names, sorted.
    fn numbers(&self) -> Vec<u32> {
        // A mark for each small number beats sorting every mention of it.
        let mut marks = vec![false; 2 * self.batches.iter().map(Vec::len).sum::<usize>() + self.nodes.len()];
        let mut large = Vec::new();
        let mut note = |Key(key)| match marks.get_mut(key as usize) {
            Some(mark) => *mark = true,
            None if key & TEXT == 0 => large.push(key),
            None => {}
        };
        for &key in self.nodes.iter() {
            note(key);
        }
        for &(source, target) in self.batches.iter().flatten() {
            [source, target].into_iter().for_each(&mut note);
        }
        large.sort_unstable();
        large.dedup();
        (0..).zip(marks).filter_map(|(number, marked)| marked.then_some(number)).chain(large).collect()
    }
}

/// Turns lifetimes into changes. Those of one edge that overlap or touch are joined first.
fn schedule(timed: impl Iterator<Item = (NodeId, NodeId, Time, Time)>, base: &Csr, directed: bool) -> Vec<EdgeChange> {
    let mut lifetimes: Vec<_> = timed
        .filter(|&(source, target, start, end)| source != target && start < end && !base.has(source, target))
        .map(|(a, b, start, end)| (if directed { (a, b) } else { (a.min(b), a.max(b)) }, start, end))
        .collect();
    lifetimes.sort_unstable();
    lifetimes.dedup_by(|next, kept| {
        let joined = next.0 == kept.0 && next.1 <= kept.2;
        if joined {
            kept.2 = kept.2.max(next.2);
        }
        joined
    });
    let mut changes = Vec::with_capacity(2 * lifetimes.len());
    for ((source, target), start, end) in lifetimes {
        changes.push(EdgeChange { time: start, present: true, source, target });
        if end < Time::MAX {
            changes.push(EdgeChange { time: end, present: false, source, target });
        }
    }
    changes.sort_unstable();
    changes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources<'g>(graph: &'g Graph, target: &str) -> Vec<&'g str> {
        let row = graph.edges.sources(graph.names.get(target).unwrap());
        row.iter().map(|&node| graph.names.name(node)).collect()
    }

    #[test]
    fn repeats_count_once_and_loops_are_ignored() {
        let pairs = [("b", "10"), ("10", "b"), ("b", "10"), ("b", "b"), ("900000000", "b"), ("2", "b")];
        let undirected = Graph::from_pairs(pairs, false).unwrap();
        assert_eq!(sources(&undirected, "b"), ["2", "10", "900000000"]);
        assert_eq!(undirected.edges.fixed_count(), 3);
        let directed = Graph::from_pairs(pairs, true).unwrap();
        assert_eq!((sources(&directed, "10"), sources(&directed, "2")), (vec!["b"], vec![]));
    }

    #[test]
    fn overlapping_lifetimes_keep_an_edge_alive() {
        let mut builder = GraphBuilder::new(false);
        let a = builder.key("a").unwrap();
        let b = builder.key("b").unwrap();
        builder.add_timed_edge(a, b, Some(Time(0)), Some(Time(10)));
        builder.add_timed_edge(b, a, Some(Time(2)), Some(Time(4)));
        let mut graph = builder.build(1);
        let alive = [-1, 0, 5, 10].map(|time| {
            graph.edges.advance_to(Time(time));
            !sources(&graph, "a").is_empty()
        });
        assert_eq!(alive, [false, true, true, false]);
    }

    #[test]
    fn threads_build_the_same_rows() {
        let build = |threads| {
            let mut builder = GraphBuilder::new(false);
            for n in 0..600_000_u64 {
                builder.add_edge(Key::of_value(n * n % 5003).unwrap(), Key::of_value(n % 7001).unwrap());
            }
            let graph = builder.build(threads);
            (0..7001).map(|node| graph.edges.sources(NodeId(node)).to_vec()).collect::<Vec<_>>()
        };
        assert_eq!(build(1), build(5));
    }
}
