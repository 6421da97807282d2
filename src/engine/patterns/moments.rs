//! Moments of history, each one live component in one layer, and the search for those most like the present.

use std::cell::RefCell;

use super::local_time::TimeOfDay;
use crate::engine::saved::{NameReader, NameWriter, parallel_len, require};
use crate::error::Result;
use crate::types::graph::{NodeId, PerNode};
use crate::types::time::Step;
use crate::types::wire::model;

/// How many moments a forecast rests on. On roads, 8 to 30 did about as well.
const LIKEST: usize = 15;
/// A search looks up this many of the active nodes, and takes them as a sample of the rest.
const MOST_LOOKUPS: usize = 16;
/// A moment this far from the time of day counts about half, unless a step is longer.
const NEAR_SECONDS: f32 = 900.0;
/// What a moment counts at another time of day altogether.
const OTHER_TIME: f32 = 0.1;
/// What a moment counts on the other kind of day.
const OTHER_DAYS: f32 = 0.5;

/// What moments are compared by, beside their active nodes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Situation {
    /// The start of the layer.
    pub time: TimeOfDay,
    /// Whether that is on a weekend day.
    pub weekend: bool,
    /// The component's activations so far.
    pub size: u32,
}

/// One live component in one layer of history, and what became of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Moment {
    /// When it was, and how far it had grown.
    pub situation: Situation,
    /// Its active nodes, in name order.
    pub active: Box<[NodeId]>,
    /// The nodes that those led to in the next layer.
    pub next: Box<[NodeId]>,
    /// The layers until it closed, after any merges.
    pub remaining: u32,
    /// The pattern that it then fitted, if any.
    pub pattern: Option<u32>,
}

/// Moments, indexed by their active nodes.
#[derive(Debug, Clone)]
pub struct Moments {
    moments: Vec<Moment>,
    by_node: PerNode<u32>,
    /// The situation of each and its number of active nodes, which is all that a search reads of most.
    outlines: Vec<(Situation, u32)>,
    /// `None` if the time of day and the kind of day do not count.
    near_seconds: Option<f32>,
}

impl Moments {
    /// The most nodes that all moments list together. It bounds their part of a model's file to a few megabytes.
    pub const MOST_NODES: usize = 500_000;
    /// The most moments in which one node is active. With [`MOST_LOOKUPS`], it bounds the cost of a search.
    pub const MOST_PER_NODE: usize = 2048;

    /// Indexes `moments`, which are compared by their nodes and sizes alone. Among equally like ones, a search prefers the first.
    pub fn new(moments: Vec<Moment>) -> Self {
        let entries = (0..).zip(&moments).flat_map(|(at, moment)| moment.active.iter().map(move |&node| (node, at)));
        let outlines = moments.iter().map(|moment| (moment.situation, moment.active.len() as u32)).collect();
        Self { by_node: PerNode::new(entries), outlines, moments, near_seconds: None }
    }

    /// Says whether they are also compared by the time of day and the kind of day.
    pub fn compare_times(&mut self, on: bool, step: Step) {
        self.near_seconds = on.then(|| NEAR_SECONDS.max(step.span().seconds() as f32));
    }

    /// All of them.
    pub fn all(&self) -> &[Moment] {
        &self.moments
    }

    /// The moments most like this one, each with its likeness from 0 to 1, the likest first.
    /// Only those whose numbers `admit` accepts are considered.
    pub fn likest(&self, active: &[NodeId], now: Situation, admit: impl Fn(usize) -> bool) -> Vec<(&Moment, f32)> {
        // The looked-up nodes that each moment shares. All are 0 between searches.
        thread_local!(static SHARED: RefCell<Vec<u8>> = RefCell::default());
        let sample = active.iter().copied().step_by(active.len().div_ceil(MOST_LOOKUPS).max(1));
        let scale = active.len() as f32 / sample.len().max(1) as f32;
        self.by_node.prefetch(sample.clone());
        let mut found = Vec::new();
        SHARED.with_borrow_mut(|shared| {
            shared.resize(shared.len().max(self.moments.len()), 0);
            for moments in sample.map(|node| self.by_node.get(node)) {
                let mut kept = found.len();
                found.resize(kept + moments.len(), (0, 0.0));
                // No branch could guess which moments are new, so each is written down and only those are kept.
                for &at in moments {
                    let count = &mut shared[at as usize];
                    found[kept].0 = at as usize;
                    kept += usize::from(*count == 0);
                    *count = count.saturating_add(1);
                }
                found.truncate(kept);
            }
            for (at, likeness) in &mut found {
                let (situation, nodes) = self.outlines[*at];
                let smaller = (active.len() as u32).min(nodes) as f32;
                let both = (scale * f32::from(std::mem::take(&mut shared[*at]))).min(smaller);
                let jaccard = both / ((active.len() as u32 + nodes) as f32 - both);
                *likeness = jaccard * self.likeness(now, situation);
            }
        });
        found.retain(|&(at, _)| admit(at));
        let likest_first = |a: &(usize, f32), b: &(usize, f32)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        if found.len() > LIKEST {
            found.select_nth_unstable_by(LIKEST, likest_first);
            found.truncate(LIKEST);
        }
        found.sort_unstable_by(likest_first);
        found.into_iter().map(|(at, likeness)| (&self.moments[at], likeness)).collect()
    }

    #[inline]
    fn likeness(&self, a: Situation, b: Situation) -> f32 {
        let progress = (a.size.min(b.size) as f32 / a.size.max(b.size) as f32).sqrt();
        let Some(near_seconds) = self.near_seconds else { return progress };
        let apart = a.time.since(b.time) as f32 / near_seconds;
        let time = OTHER_TIME + (1.0 - OTHER_TIME) / (1.0 + apart * apart);
        let days = if a.weekend == b.weekend { 1.0 } else { OTHER_DAYS };
        time * days * progress
    }

    pub(super) fn to_wire(&self, nodes: &mut NameWriter) -> model::Moments {
        let mut saved = model::Moments { compare_times: self.near_seconds.is_some(), ..Default::default() };
        for Moment { situation, active, next, remaining, pattern } in &self.moments {
            saved.seconds.push(situation.time.0);
            saved.weekends.push(situation.weekend);
            saved.sizes.push(situation.size);
            saved.remaining.push(*remaining);
            saved.patterns.push(pattern.map_or(0, |pattern| pattern + 1));
            saved.active_counts.push(active.len() as u32);
            saved.next_counts.push(next.len() as u32);
            saved.nodes.extend(active.iter().chain(next).map(|&node| nodes.index(node)));
        }
        saved
    }

    pub(super) fn from_wire(saved: &model::Moments, nodes: &NameReader, patterns: usize, step: Step) -> Result<Self> {
        let model::Moments { seconds, weekends, sizes, remaining, active_counts, next_counts, .. } = saved;
        let lists = [seconds, sizes, remaining, &saved.patterns, active_counts, next_counts];
        let count = parallel_len([parallel_len(lists.map(Vec::len))?, weekends.len()])?;
        let listed = active_counts.iter().chain(next_counts).map(|&count| count as usize).sum();
        parallel_len([listed, saved.nodes.len()])?;
        let sound =
            |at: usize| seconds[at] < TimeOfDay::DAY && sizes[at] > 0 && saved.patterns[at] as usize <= patterns;
        require((0..count).all(sound), "its moments")?;

        let mut nodes = nodes.nodes(&saved.nodes)?.into_iter();
        let moment = |at: usize| Moment {
            situation: Situation { time: TimeOfDay(seconds[at]), weekend: weekends[at], size: sizes[at] },
            active: nodes.by_ref().take(active_counts[at] as usize).collect(),
            next: nodes.by_ref().take(next_counts[at] as usize).collect(),
            remaining: remaining[at],
            pattern: saved.patterns[at].checked_sub(1),
        };
        let mut moments = Self::new((0..count).map(moment).collect());
        moments.compare_times(saved.compare_times, step);
        Ok(moments)
    }
}
