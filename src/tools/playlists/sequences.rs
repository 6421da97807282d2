//! Ordered sequences as a graph and a signal: edges are transitions, and a layer is a position.

use std::num::NonZeroU32;
use std::path::PathBuf;

use foldhash::HashMap;

use super::lines;
use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::files::{self, Batch, SignalOptions, Source};
use crate::types::graph::{Graph, GraphBuilder, Key, Names, NodeId};
use crate::types::reading::Reading;
use crate::types::settings::{Aggregate, Method, MethodOptions};
use crate::types::time::{Layer, Span, Step, Time};

/// What any number of sequences add up to. Items are numbered as they are met.
#[derive(Default)]
pub struct Sequences {
    items: Vec<String>,
    numbers: HashMap<String, usize>,
    /// How often one item follows another.
    transitions: HashMap<(usize, usize), u32>,
    /// The items in each layer, with repeats. A pool's first positions come one empty layer after the last pool.
    layers: Vec<Vec<u32>>,
    /// The layer of the first position in the latest pool.
    first: usize,
    /// How many sequences there are.
    count: usize,
}

impl Sequences {
    /// What sequences imply unless a model or the user says otherwise. A layer lasts a second, from the epoch.
    pub fn method() -> MethodOptions {
        let step = Step::new(Span::SECOND);
        let aggregate = Some(Aggregate::Sum);
        MethodOptions { step, aggregate, directed: Some(true), ..MethodOptions::default() }
    }

    /// Reads the files that `paths` name, as the `options` for text say. The `method` says how many make a pool.
    pub fn read(paths: &[PathBuf], options: &SignalOptions, method: &Method) -> Result<Self> {
        if !method.aggregate.silence_is_zero() {
            return Err(Error::usage(format!("sequences are counted; use --aggregate sum, not {}", method.aggregate)));
        }
        let mut all = Self::default();
        let mut checker = GraphBuilder::default();
        for source in Source::expand(paths)? {
            lines::read(&source, options, |names| {
                for (position, name) in (1..).zip(names) {
                    if name.is_empty() {
                        return Err(Error::failure(format!("item {position} is empty; close the gap")));
                    }
                    checker.key(name).map_err(|fault| Error::failure(format!("item {position}: {fault}")))?;
                }
                all.add(names, method.pool);
                Ok(())
            })?;
        }
        if all.transitions.is_empty() {
            return Err(Error::failure("no sequence has two items; give one sequence a line, or check --delimiter"));
        }
        if method.step.end_of(Layer(all.layers.len() as i64)) > Time::MAX {
            return Err(Error::usage("the sequences run past the year 9000; leave out --step"));
        }
        Ok(all)
    }

    fn add(&mut self, names: &[String], pool: Option<NonZeroU32>) {
        if names.is_empty() {
            return;
        }
        if self.count > 0 && pool.is_some_and(|pool| self.count.is_multiple_of(pool.get() as usize)) {
            self.first = self.layers.len() + 1;
        }
        self.count += 1;
        let items: Vec<_> = names.iter().map(|name| self.number(name)).collect();
        self.layers.resize(self.layers.len().max(self.first + items.len()), Vec::new());
        for (layer, &item) in self.layers[self.first..].iter_mut().zip(&items) {
            layer.push(item as u32);
        }
        for pair in items.windows(2) {
            *self.transitions.entry((pair[0], pair[1])).or_default() += 1;
        }
    }

    fn number(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.items.len());
            self.items.push(name.into());
            self.items.len() - 1
        })
    }

    /// The union of the transitions, each weighing as many as it has cases, on the nodes of `described`.
    pub fn graph(&self, described: &Graph, method: &Method) -> Graph {
        let mut builder = GraphBuilder::new(method.directed);
        for node in (0..described.names.in_graph() as u32).map(NodeId) {
            let key = checked_key(&mut builder, described.names.name(node));
            builder.add_place(key, described.places.get(node).cloned().unwrap_or_default());
        }
        if described.places.geographic {
            builder.set_geographic();
        }
        let keys: Vec<_> = self.items.iter().map(|name| checked_key(&mut builder, name)).collect();
        for &key in keys.iter() {
            builder.add_node(key);
        }
        for (&(from, to), &cases) in &self.transitions {
            let back = self.transitions.get(&(to, from)).filter(|_| !method.directed).unwrap_or(&0);
            if Weights::of(method).admits(f64::from(cases + back)) {
                builder.add_edge(keys[from], keys[to]);
            }
        }
        let graph = builder.build(1);
        files::warn_of_lookalikes(&graph.names);
        graph
    }

    /// Gives `sink` a reading of 1 for each item of each sequence, a layer at a time.
    pub fn read_signal(&self, step: Step, names: &Names, mut sink: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        let nodes = names.intern_all(&self.items).map_err(Error::failure)?;
        let mut batch = Batch::default();
        for (layer, items) in (0..).zip(&self.layers) {
            let time = step.start_of(Layer(layer));
            batch.readings.clear();
            batch.readings.extend(items.iter().filter_map(|&item| Reading::measured(time, nodes[item as usize], 1.0)));
            sink(&batch)?;
        }
        Ok(())
    }
}

fn checked_key(builder: &mut GraphBuilder, name: &str) -> Key {
    builder.key(name).expect("the name was checked when it was read")
}
