//! One component while it lives.

use std::cell::RefCell;

use super::{Closed, ComponentId, Keep, Member};
use crate::types::graph::{Names, NodeId, Ranks};
use crate::types::prefetch::prefetch;
use crate::types::time::Layer;

/// A log is counted when it outgrows the counts, but not below this length.
const LEAST_TO_COUNT: usize = 1024;
/// A log begins with room for this many, so most components reallocate only once or twice.
const FIRST_CAPACITY: usize = 32;
/// A merge of two components of at least this size joins two flows. Smaller ones are noise at the edge of one.
const SIZEABLE: u64 = 5;

/// A live component (a DAC). With no activations it is a free slot, or the slot of one that was truncated.
///
/// Adding an activation is a push, and a merge moves the smaller side, so growth is never quadratic.
/// A lone activation, which most are at first, allocates nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Component {
    /// Set by the first activation.
    pub id: ComponentId,
    /// The latest layer with an activation.
    pub last: Layer,
    /// Activations.
    pub size: u64,
    /// Causal edges.
    pub edges: u64,
    /// Whether an `opened` event has named it.
    pub opened: bool,
    /// Whether any event has named it, so that readers must hear of a merge.
    pub announced: bool,
    /// Whether it is made of several sizeable components, so that no one pattern need fit it.
    pub mixed: bool,
    /// In no order, and with the low bits of their absolute layers, which a merge does not change.
    log: Vec<Member>,
    /// Every activation that is not in `log`. With `None`, that is just the one that `id` names.
    past: Option<Box<Past>>,
}

/// What is left of the activations that have been counted.
#[derive(Debug, Clone, Default, PartialEq)]
struct Past {
    /// Layers active for each node. After a merge a node may stand here twice.
    counts: Vec<(NodeId, u32)>,
    /// How long `counts` was when each node last stood in it once.
    spread: usize,
    /// Those that are kept, in the form that they had in the log.
    members: Vec<Member>,
}

impl Component {
    /// Layers from the first to the latest.
    pub fn width(&self) -> u32 {
        (self.last - self.id.layer + 1) as u32
    }

    /// Hints that it is about to grow.
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch(&self.log);
        prefetch(&self.size);
    }

    /// The same for the end of its log, once [`Component::prefetch`] has had time.
    #[inline]
    pub(super) fn prefetch_log(&self) {
        prefetch(self.log.as_ptr_range().end);
    }

    /// Hints that it is about to be counted.
    #[inline]
    pub(super) fn prefetch_all(&self) {
        for line in self.log.chunks(8).take(64) {
            prefetch(line.as_ptr());
        }
    }

    /// Adds an activation. Those of one layer must come in name order.
    #[inline]
    pub(super) fn add(&mut self, layer: Layer, node: NodeId, edges: u32) {
        if self.size == 0 {
            self.id = ComponentId { layer, node };
        } else {
            self.log(Member { layer: layer.0 as u32, node });
        }
        self.last = layer;
        self.size += 1;
        self.edges += u64::from(edges);
    }

    #[inline]
    fn log(&mut self, member: Member) {
        if self.log.len() == self.log.capacity() {
            self.log.reserve(FIRST_CAPACITY);
        }
        self.log.push(member);
    }

    /// The first activation, while only the id holds it.
    fn first(&self) -> Option<Member> {
        (self.past.is_none() && self.size > 0).then_some(Member { layer: self.id.layer.0 as u32, node: self.id.node })
    }

    /// Holds memory to the spread and to `keep`, at an amortised constant cost.
    #[inline]
    pub(super) fn trim(&mut self, keep: Keep, names: &Names) {
        let (uncounted, spread, members) = match &self.past {
            Some(past) => (self.log.len() + past.counts.len() - past.spread, past.spread, past.members.len()),
            None => (self.log.len(), 0, 0),
        };
        if uncounted > LEAST_TO_COUNT.max(spread) || members / 4 > keep.most().max(spread) {
            let members = match keep {
                Keep::Latest(most) => self.absolute(self.latest_members(most, names)),
                Keep::All => self.take_members(),
                Keep::Nothing => Vec::new(),
            };
            self.set_past(self.counts(), members);
        }
    }

    fn set_past(&mut self, counts: Vec<(NodeId, u32)>, members: Vec<Member>) {
        self.past = Some(Box::new(Past { spread: counts.len(), counts, members }));
        self.log.clear();
    }

    /// The kept activations in no order. Counting still works afterwards.
    fn take_members(&mut self) -> Vec<Member> {
        let mut members = self.past.as_mut().map(|past| std::mem::take(&mut past.members)).unwrap_or_default();
        members.extend(self.first().iter().chain(&self.log));
        members
    }

    /// Takes over the activations of a younger component.
    #[inline]
    pub(super) fn absorb(&mut self, mut younger: Self) {
        if younger.log.capacity() > 0 {
            append(&mut self.log, std::mem::take(&mut younger.log));
        }
        if let Some(first) = younger.first() {
            self.log(first);
        }
        match (&mut self.past, younger.past) {
            (_, None) => {}
            (Some(past), Some(other)) => {
                append(&mut past.counts, other.counts);
                append(&mut past.members, other.members);
                past.spread = past.spread.max(other.spread);
            }
            (None, past) => {
                self.log.extend(self.first());
                self.past = past;
            }
        }
        self.mixed |= younger.mixed || self.size.min(younger.size) >= SIZEABLE;
        if younger.size > 0 {
            self.last = self.last.max(younger.last);
        }
        self.size += younger.size;
        self.edges += younger.edges;
        self.announced |= younger.announced;
    }

    /// Layers active for each node, by id. Ranking the nodes in a bitmask is faster than sorting them.
    fn counts(&self) -> Vec<(NodeId, u32)> {
        thread_local!(static RANKS: RefCell<Ranks> = RefCell::default());
        let first = self.first().map(|first| (first.node, 1));
        let past = self.past.as_ref().map_or(first.as_slice(), |past| &past.counts);
        let entries = past.iter().copied().chain(self.log.iter().map(|member| (member.node, 1)));
        RANKS.with_borrow_mut(|ranks| {
            let mut counts = vec![(NodeId(0), 0_u32); ranks.fill(entries.clone().map(|(node, _)| node))];
            entries.for_each(|(node, more)| {
                let entry = &mut counts[ranks.rank(node) - 1];
                *entry = (node, entry.1.saturating_add(more));
            });
            counts
        })
    }

    /// Layers active for each node so far, in name order. Costs its spread and its log.
    pub fn nodes(&self, names: &Names) -> Vec<(NodeId, u32)> {
        let mut nodes = self.counts();
        names.reorder(&mut nodes, |(node, _)| *node);
        nodes
    }

    /// The `most` latest of the kept activations, by layer and then name.
    pub fn latest_members(&self, most: usize, names: &Names) -> Vec<Member> {
        let first = self.first();
        let past = self.past.as_ref().map_or(first.as_slice(), |past| &past.members);
        Member::latest(self.relative([past, &self.log].concat()), most, names)
    }

    fn relative(&self, mut members: Vec<Member>) -> Vec<Member> {
        for member in members.iter_mut() {
            member.layer = member.layer.wrapping_sub(self.id.layer.0 as u32);
        }
        members
    }

    fn absolute(&self, mut members: Vec<Member>) -> Vec<Member> {
        for member in members.iter_mut() {
            member.layer = member.layer.wrapping_add(self.id.layer.0 as u32);
        }
        members
    }

    /// Puts back what [`Component::nodes`] and [`Component::latest_members`] gave. The id must be set.
    pub fn restore(&mut self, nodes: Vec<(NodeId, u32)>, members: Vec<Member>) {
        self.size = nodes.iter().map(|&(_, count)| u64::from(count)).sum();
        self.set_past(nodes, self.absolute(members));
    }

    /// What it held, unless that was a lone activation.
    #[inline]
    pub(super) fn close(mut self, truncated: bool, keep: Keep, names: &Names) -> Option<Closed> {
        if self.edges == 0 {
            return None;
        }
        let nodes = self.nodes(names);
        let members = match keep {
            Keep::Nothing => Vec::new(),
            // The latest are wanted only for an alert, which is rare, so they are neither copied nor sorted.
            Keep::Latest(_) => {
                let first = self.first();
                let mut members = std::mem::take(&mut self.log);
                members.extend(self.past.as_ref().map_or(first.as_slice(), |past| &past.members));
                self.relative(members)
            }
            Keep::All => self.latest_members(usize::MAX, names),
        };
        let Self { id, size, edges, mixed, .. } = self;
        Some(Closed { id, width: self.width(), size, edges, nodes, members, truncated, mixed })
    }
}

/// Joins two lists whose order does not matter, by moving the shorter.
#[inline]
fn append<T>(list: &mut Vec<T>, mut other: Vec<T>) {
    if list.len() < other.len() {
        std::mem::swap(list, &mut other);
    }
    list.append(&mut other);
}
