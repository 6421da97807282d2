//! The graph so far, to which the reader of each format adds.

use super::options::GraphOptions;
use crate::io::fields::Weights;
use crate::io::files::Source;
use crate::io::files::notes::Notes;
use crate::io::files::time_sequence::TimeSequence;
use crate::types::graph::{GraphBuilder, Key};
use crate::types::time::Time;

/// Gathers one graph from all its files.
pub struct Reader<'a> {
    pub options: &'a GraphOptions,
    pub files: &'a [Source],
    pub threads: usize,
    pub directed: bool,
    pub weights: Weights,
    pub builder: GraphBuilder,
    pub times: TimeSequence,
    /// The nodes that were listed, in order, with their positions.
    pub listed: Vec<(Key, Option<[f64; 2]>)>,
    /// Whether positions are longitude and latitude, once there are any.
    pub geographic: Option<bool>,
    pub notes: Notes,
}

impl Reader<'_> {
    /// Adds an edge that lasts from `start` until `end`, or for ever.
    #[inline]
    pub fn add_edge(
        &mut self,
        source: Key,
        target: Key,
        start: Option<Time>,
        end: Option<Time>,
    ) -> Result<(), &'static str> {
        match (start, end) {
            (None, None) => self.builder.add_edge(source, target),
            (Some(start), Some(end)) if end < start => return Err("the edge ends before it starts; correct its times"),
            _ => self.builder.add_timed_edge(source, target, start, end),
        }
        Ok(())
    }

    /// Adds the nodes of an edge that is left out.
    pub fn add_ends(&mut self, source: Key, target: Key) {
        self.builder.add_node(source);
        self.builder.add_node(target);
    }

    /// The ends of an edge in the order in which activity travels.
    pub fn oriented<T>(&self, source: T, target: T) -> (T, T) {
        if self.options.reverse == Some(true) { (target, source) } else { (source, target) }
    }
}
