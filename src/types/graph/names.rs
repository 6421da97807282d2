//! Node names and their dense ids.
//!
//! Results must not depend on the order in which nodes were met, so anything that is ordered by
//! node goes by [`Names::order`]: plain numbers by value, then other names by their bytes.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{PoisonError, RwLock};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::types::prefetch::prefetch_at;

/// The longest name of a node.
pub const MAX_NAME_BYTES: usize = 256;
const DEFAULT_MAX_UNKNOWN: usize = 10_000_000;
const ABSENT: u32 = u32::MAX;

/// A node's index. The graph's own nodes are numbered in name order; unknown ones follow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The id as an index into a per-node table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Why a text cannot name a node.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    /// It has no characters.
    #[error("the node's name is empty; give every reading and edge a node")]
    Empty,
    /// It has this many bytes, which is too many.
    #[error("the node's name has {0} bytes, over the limit of {MAX_NAME_BYTES}; shorten it")]
    TooLong(usize),
    /// This many nodes outside the graph have been met, and no more are taken.
    #[error("more than {0} nodes are not in the graph; add them to it, or raise --max-unknown-nodes")]
    TooManyUnknown(usize),
}

pub(super) fn check(name: &str) -> Result<(), NameError> {
    match name.len() {
        0 => Err(NameError::Empty),
        1..=MAX_NAME_BYTES => Ok(()),
        bytes => Err(NameError::TooLong(bytes)),
    }
}

/// The value of a name of up to nine digits with no leading zero, so that `007` is not `7`.
#[inline]
pub(super) fn plain_number(name: &[u8]) -> Option<u32> {
    if !matches!(name, [b'0'] | [b'1'..=b'9', ..]) || name.len() > 9 {
        return None;
    }
    name.iter().try_fold(0, |value, byte| byte.is_ascii_digit().then(|| value * 10 + u32::from(byte - b'0')))
}

/// A two-way table of names that any thread may read and extend.
///
/// A graph node is found with no lock, and a numbered one with no hashing either.
pub struct Names {
    /// The graph's names, end to end, and where each begins; one more bound marks the end.
    text: String,
    bounds: Vec<usize>,
    /// The first ids are those of these numbers, as in a graph numbered from 0 or 1, and need no look-up.
    run: Range<u32>,
    /// The id of each later plain number below its length, or `ABSENT`.
    by_number: Vec<u32>,
    /// The ids of the graph's other names.
    by_hash: HashTable<u32>,
    hasher: RandomState,
    unknown: boxcar::Vec<Box<str>>,
    /// Positions in `unknown`, which grows only under this lock.
    unknown_by_hash: RwLock<HashTable<u32>>,
    max_unknown: AtomicUsize,
}

impl Names {
    /// Numbers the given names, both lists being sorted and free of repeats.
    pub(super) fn new(numbers: &[u32], others: &[&str]) -> Self {
        // Sparse numbers, such as seven-digit detector ids, go to the hash table instead.
        let dense = numbers.partition_point(|&number| (number as usize) < 16 * numbers.len() + 1024);
        let first = numbers.first().copied().unwrap_or(0);
        let run = (first..).zip(numbers).take_while(|(expected, number)| expected == *number).count();
        let dense = dense.max(run);
        let mut names = Self {
            text: String::new(),
            bounds: vec![0],
            run: first..first + run as u32,
            by_number: vec![ABSENT; numbers[run..dense].last().map_or(0, |&last| last as usize + 1)],
            by_hash: HashTable::new(),
            hasher: RandomState::default(),
            unknown: boxcar::Vec::new(),
            unknown_by_hash: RwLock::default(),
            max_unknown: AtomicUsize::new(DEFAULT_MAX_UNKNOWN),
        };
        let mut digits = itoa::Buffer::new();
        for &number in numbers.iter() {
            names.append(digits.format(number));
        }
        for name in others.iter() {
            names.append(name);
        }
        for (id, &number) in numbers[..dense].iter().enumerate().skip(run) {
            names.by_number[number as usize] = id as u32;
        }
        let mut by_hash = HashTable::with_capacity(names.in_graph() - dense);
        let hash = |&id: &u32| names.hasher.hash_one(names.name(NodeId(id)).as_bytes());
        for id in dense as u32..names.in_graph() as u32 {
            by_hash.insert_unique(hash(&id), id, hash);
        }
        Self { by_hash, ..names }
    }

    /// A copy that keeps only the first `unknown` of the names outside the graph, under the same ids.
    pub(super) fn with_first_unknown(&self, unknown: usize) -> Self {
        let copy = Self {
            text: self.text.clone(),
            bounds: self.bounds.clone(),
            run: self.run.clone(),
            by_number: self.by_number.clone(),
            by_hash: self.by_hash.clone(),
            hasher: self.hasher.clone(),
            unknown: boxcar::Vec::new(),
            unknown_by_hash: RwLock::default(),
            max_unknown: AtomicUsize::new(self.max_unknown.load(Relaxed)),
        };
        for (_, name) in self.unknown.iter().take(unknown) {
            copy.intern_saved(name).expect("it was taken before");
        }
        copy
    }

    fn append(&mut self, name: &str) {
        self.text.push_str(name);
        self.bounds.push(self.text.len());
    }

    /// How many nodes the graph was built with. Their ids come first.
    pub fn in_graph(&self) -> usize {
        self.bounds.len() - 1
    }

    /// How many nodes outside the graph have been met.
    pub fn unknown(&self) -> usize {
        self.unknown.count()
    }

    /// One more than the highest id so far.
    pub fn count(&self) -> usize {
        self.in_graph() + self.unknown()
    }

    /// Sets how many nodes outside the graph [`Names::intern`] takes.
    pub fn limit_unknown(&self, limit: usize) {
        self.max_unknown.store(limit.min(i32::MAX as usize), Relaxed);
    }

    /// The name of `node`.
    #[inline]
    pub fn name(&self, node: NodeId) -> &str {
        match self.bounds.get(node.index()..node.index() + 2) {
            Some(bounds) => &self.text[bounds[0]..bounds[1]],
            None => &self.unknown[node.index() - self.in_graph()],
        }
    }

    /// The length of a short name, and `N` bytes that begin with it. A copy of fixed length is much the faster.
    #[inline]
    pub fn padded<const N: usize>(&self, node: NodeId) -> Option<(usize, &[u8; N])> {
        let &[start, end] = self.bounds.get(node.index()..)?.first_chunk()?;
        Some((end - start, self.text.as_bytes()[start..].first_chunk()?)).filter(|&(len, _)| len <= N)
    }

    /// Hints that the name of `node` will be asked for, though not yet.
    #[inline]
    pub fn prefetch_place(&self, node: NodeId) {
        prefetch_at(&self.bounds, node.index());
    }

    /// The same for the name itself, once [`Names::prefetch_place`] has had time.
    #[inline]
    pub fn prefetch_text(&self, node: NodeId) {
        if let Some(&start) = self.bounds.get(node.index()) {
            prefetch_at(self.text.as_bytes(), start);
        }
    }

    /// The id of the graph node whose name is the digits of `number`, if a table look-up finds it.
    #[inline]
    pub fn numbered(&self, number: u32) -> Option<NodeId> {
        let looked_up = || self.by_number.get(number as usize).filter(|&&id| id != ABSENT).map(|&id| NodeId(id));
        self.consecutive(number).or_else(looked_up)
    }

    /// The same, if it takes no look-up at all.
    #[inline]
    pub fn consecutive(&self, number: u32) -> Option<NodeId> {
        self.run.contains(&number).then(|| NodeId(number - self.run.start))
    }

    /// The id of `name`, if it has one.
    #[inline]
    pub fn get(&self, name: &str) -> Option<NodeId> {
        self.get_in_graph(name.as_bytes())
            .or_else(|| self.find_unknown(&self.unknown_by_hash.read().unwrap_or_else(PoisonError::into_inner), name))
    }

    /// The id of the graph node with this name. Bytes that match one need no check for being UTF-8.
    #[inline]
    pub fn get_in_graph(&self, name: &[u8]) -> Option<NodeId> {
        plain_number(name).and_then(|number| self.numbered(number)).or_else(|| self.hashed(name))
    }

    fn hashed(&self, name: &[u8]) -> Option<NodeId> {
        let is_named =
            |&id: &u32| self.text.as_bytes()[self.bounds[id as usize]..self.bounds[id as usize + 1]] == *name;
        self.by_hash.find(self.hasher.hash_one(name), is_named).map(|&id| NodeId(id))
    }

    fn find_unknown(&self, table: &HashTable<u32>, name: &str) -> Option<NodeId> {
        let found = table.find(self.hasher.hash_one(name), |&at| &*self.unknown[at as usize] == name);
        found.map(|&at| NodeId(self.in_graph() as u32 + at))
    }

    /// The id of `name`. A name outside the graph gets a new id, with no neighbours.
    #[inline]
    pub fn intern(&self, name: &str) -> Result<NodeId, NameError> {
        self.get(name).map_or_else(|| self.add_one(name, self.max_unknown.load(Relaxed)), Ok)
    }

    /// Like [`Names::intern`] but past the limit too: a model or checkpoint must open whole.
    pub fn intern_saved(&self, name: &str) -> Result<NodeId, NameError> {
        self.get(name).map_or_else(|| self.add_one(name, i32::MAX as usize), Ok)
    }

    /// Interns all of `names` or none, so that a refused record uses up no room for unknown nodes.
    pub fn intern_all<N: AsRef<str>>(&self, names: &[N]) -> Result<Vec<NodeId>, NameError> {
        let mut new: Vec<_> = names.iter().map(N::as_ref).filter(|name| self.get(name).is_none()).collect();
        new.sort_unstable();
        new.dedup();
        self.add_unknown(&new, self.max_unknown.load(Relaxed))?;
        names.iter().map(|name| self.intern(name.as_ref())).collect()
    }

    #[cold]
    fn add_one(&self, name: &str, limit: usize) -> Result<NodeId, NameError> {
        self.add_unknown(&[name], limit)?;
        Ok(self.get(name).expect("it was just added"))
    }

    /// Adds distinct names. Another thread may have added some of them meanwhile.
    fn add_unknown(&self, names: &[&str], limit: usize) -> Result<(), NameError> {
        names.iter().try_for_each(|name| check(name))?;
        let mut table = self.unknown_by_hash.write().unwrap_or_else(PoisonError::into_inner);
        let new: Vec<_> = names.iter().filter(|name| self.find_unknown(&table, name).is_none()).collect();
        if !new.is_empty() && table.len() + new.len() > limit {
            return Err(NameError::TooManyUnknown(limit));
        }
        let hash = |&at: &u32| self.hasher.hash_one(&*self.unknown[at as usize]);
        for &name in new {
            let at = self.unknown.push(name.into()) as u32;
            table.insert_unique(hash(&at), at, hash);
        }
        Ok(())
    }

    /// Compares two nodes by name.
    #[inline]
    pub fn order(&self, a: NodeId, b: NodeId) -> Ordering {
        if a.max(b).index() < self.in_graph() {
            return a.cmp(&b);
        }
        let key = |node| {
            let name = self.name(node);
            (plain_number(name.as_bytes()).unwrap_or(u32::MAX), name)
        };
        key(a).cmp(&key(b))
    }

    /// Turns a list sorted by id into one sorted by name. Free unless it holds unknown nodes.
    pub fn reorder<T>(&self, items: &mut [T], node: impl Fn(&T) -> NodeId) {
        if items.last().is_some_and(|last| node(last).index() >= self.in_graph()) {
            items.sort_by(|a, b| self.order(node(a), node(b)));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_text_even_when_they_look_like_numbers() {
        let names = Names::new(&[7, 900_000_000], &["007", "a"]);
        let ids = ["7", "900000000", "007", "a"].map(|name| names.get(name).unwrap().0);
        assert_eq!(ids, [0, 1, 2, 3]);
        assert_eq!(["07", "7.0", "+7", "6"].map(|name| names.get(name)), [None; 4]);
    }

    #[test]
    fn numbers_are_found_within_a_run_of_them_and_after_it() {
        for numbers in [[5, 6, 7, 9, 12], [70_000, 70_001, 70_002, 70_004, 80_000]] {
            let names = Names::new(&numbers, &[]);
            let id = |number: u32| names.get(&number.to_string()).map(|node| node.0);
            assert_eq!(numbers.map(id), [0, 1, 2, 3, 4].map(Some));
            assert_eq!([numbers[0] - 1, numbers[2] + 1].map(id), [None; 2]);
        }
    }

    #[test]
    fn unknown_nodes_sort_among_the_known_by_name() {
        let names = Names::new(&[2, 10], &["b"]);
        let mut nodes = ["2", "10", "b", "c", "a", "3"].map(|name| names.intern(name).unwrap());
        names.reorder(&mut nodes, |&node| node);
        assert_eq!(nodes.map(|node| names.name(node)), ["2", "3", "10", "a", "b", "c"]);
    }

    #[test]
    fn refuses_names_past_its_limits() {
        let names = Names::new(&[], &["a"]);
        names.limit_unknown(1);
        assert_eq!(names.intern(""), Err(NameError::Empty));
        assert_eq!(names.intern(&"x".repeat(257)), Err(NameError::TooLong(257)));
        assert_eq!(names.intern_all(&["a", "x", "y"]), Err(NameError::TooManyUnknown(1)));
        assert_eq!(names.intern_all(&["b", "a", "b"]), Ok([1, 0, 1].map(NodeId).to_vec()));
        assert_eq!(names.intern("c"), Err(NameError::TooManyUnknown(1)));
        assert_eq!(names.intern("b"), Ok(NodeId(1)));
        assert_eq!(names.intern_saved("c"), Ok(NodeId(2)));
    }
}
