//! One component, while it lives and once it has closed.

use std::cmp::Ordering;

use crate::graph::{Names, NodeId};
use crate::prefetch::prefetch;
use crate::time::Layer;

/// A log is counted when it outgrows the counts, but not below this length.
const LEAST_TO_COUNT: usize = 1024;
/// A merge of two components of at least this size is a meeting of flows, not a ragged edge.
const SIZEABLE: u64 = 5;
/// A recycled component keeps its log's memory up to this length.
const KEPT_CAPACITY: usize = 512;

/// A component's earliest activation: the first node by name in its first layer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ComponentId {
    /// The first layer.
    pub layer: Layer,
    /// The first node in it.
    pub node: NodeId,
}

impl ComponentId {
    /// Older components come first.
    pub fn order(self, other: Self, names: &Names) -> Ordering {
        self.layer.cmp(&other.layer).then_with(|| names.order(self.node, other.node))
    }

    /// The id as events give it.
    pub fn text(self, names: &Names) -> String {
        format!("{}-{}", self.layer.0, names.name(self.node))
    }
}

/// One activation of a component.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Member {
    /// Layers since the component's first.
    pub layer: u32,
    /// The active node.
    pub node: NodeId,
}

impl Member {
    /// The `most` latest of `members`, in order.
    pub fn latest(mut members: Vec<Self>, most: usize, names: &Names) -> Vec<Self> {
        members.sort_by(|a, b| a.order(*b, names));
        members.drain(..members.len().saturating_sub(most));
        members
    }

    /// By layer, and then by name.
    pub fn order(self, other: Self, names: &Names) -> Ordering {
        self.layer.cmp(&other.layer).then_with(|| names.order(self.node, other.node))
    }
}

/// Which activations a component remembers one by one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// None of them.
    Nothing,
    /// At least this many of the latest.
    Latest(usize),
    /// All of them.
    All,
}

impl Keep {
    /// How many of the latest activations are sure to be there.
    pub fn most(self) -> usize {
        match self {
            Self::Nothing => 0,
            Self::Latest(most) => most,
            Self::All => usize::MAX,
        }
    }
}

/// A live component (a DAC). With no activations it is a free slot, or the stump of a truncated one.
///
/// Adding an activation is a push, and a merge moves the smaller side, so growth is never quadratic.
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
    /// Layers active for each node, sorted by id. The activations in `log` are not in it yet.
    counts: Vec<(NodeId, u32)>,
    log: Vec<NodeId>,
    /// In no order, and with the low bits of their absolute layers, which a merge does not change.
    members: Vec<Member>,
}

/// A component that has ended.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Closed {
    /// Its id, which holds its first layer.
    pub id: ComponentId,
    /// Layers.
    pub width: u32,
    /// Activations.
    pub size: u64,
    /// Causal edges.
    pub edges: u64,
    /// Layers active for each node, in name order: the static features.
    pub nodes: Vec<(NodeId, u32)>,
    /// The activations that were kept. If that is all of them, they are by layer and then name.
    pub members: Vec<Member>,
    /// Whether it was cut at the greatest width.
    pub truncated: bool,
    /// Whether it is made of several sizeable components.
    pub mixed: bool,
}

/// The node that was active longest, the first by name among equals.
pub fn heaviest(nodes: &[(NodeId, u32)]) -> NodeId {
    nodes.iter().rev().max_by_key(|(_, count)| count).map_or(NodeId(0), |(node, _)| *node)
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

    /// The same for the ends of its logs, once [`Component::prefetch`] has had time.
    #[inline]
    pub(super) fn prefetch_logs(&self) {
        prefetch(self.log.as_ptr_range().end);
        prefetch(self.members.as_ptr_range().end);
    }

    /// Adds an activation. Those of one layer must come in name order.
    #[inline]
    pub(super) fn add(&mut self, layer: Layer, node: NodeId, edges: u32, keep: Keep) {
        if self.size == 0 {
            self.id = ComponentId { layer, node };
        }
        self.last = layer;
        self.size += 1;
        self.edges += u64::from(edges);
        self.log.push(node);
        if keep != Keep::Nothing {
            self.members.push(Member { layer: layer.0 as u32, node });
        }
    }

    /// Holds memory to the spread and to `keep`, at an amortised constant cost.
    #[inline]
    pub(super) fn trim(&mut self, keep: Keep, names: &Names) {
        if self.log.len() > LEAST_TO_COUNT.max(self.counts.len()) {
            self.count_log();
        }
        if let Keep::Latest(most) = keep
            && self.members.len() > 4 * most
        {
            let kept = self.latest_members(most, names);
            self.set_members(kept);
        }
    }

    fn count_log(&mut self) {
        self.counts = counted(&self.counts, &mut self.log);
        self.log.clear();
    }

    /// Takes over the activations of a younger component, which is left empty.
    pub(super) fn absorb(&mut self, younger: &mut Self) {
        if self.size < younger.size {
            std::mem::swap(&mut self.counts, &mut younger.counts);
            std::mem::swap(&mut self.log, &mut younger.log);
            std::mem::swap(&mut self.members, &mut younger.members);
        }
        self.log.extend(&younger.log);
        self.members.extend(&younger.members);
        if younger.counts.len() < self.counts.len() / 8 {
            // Rewriting long counts for every small arrival would be quadratic.
            younger.counts.iter().for_each(|&(node, count)| self.log.extend(std::iter::repeat_n(node, count as usize)));
        } else if !younger.counts.is_empty() {
            self.counts = summed(&self.counts, younger.counts.iter().copied(), younger.counts.len());
        }
        self.mixed |= younger.mixed || self.size.min(younger.size) >= SIZEABLE;
        self.size += younger.size;
        self.edges += younger.edges;
        self.announced |= younger.announced;
        younger.clear();
    }

    pub(super) fn clear(&mut self) {
        let (mut log, mut members) = (std::mem::take(&mut self.log), std::mem::take(&mut self.members));
        log.clear();
        log.shrink_to(KEPT_CAPACITY);
        members.clear();
        members.shrink_to(KEPT_CAPACITY);
        *self = Self { log, members, ..Self::default() };
    }

    /// Layers active for each node so far, in name order. Costs a sort of the recent activations.
    pub fn nodes(&self, names: &Names) -> Vec<(NodeId, u32)> {
        let mut nodes = counted(&self.counts, &mut self.log.clone());
        names.reorder(&mut nodes, |(node, _)| *node);
        nodes
    }

    /// The `most` latest of the kept activations, by layer and then name.
    pub fn latest_members(&self, most: usize, names: &Names) -> Vec<Member> {
        Member::latest(self.relative_members(), most, names)
    }

    fn relative_members(&self) -> Vec<Member> {
        let relative = |member: &Member| Member { layer: member.layer.wrapping_sub(self.id.layer.0 as u32), ..*member };
        self.members.iter().map(relative).collect()
    }

    /// Puts back what [`Component::latest_members`] gave. The id must be set.
    pub fn set_members(&mut self, mut members: Vec<Member>) {
        members.iter_mut().for_each(|member| member.layer = member.layer.wrapping_add(self.id.layer.0 as u32));
        self.members = members;
    }

    /// Puts back what [`Component::nodes`] gave.
    pub fn set_nodes(&mut self, mut nodes: Vec<(NodeId, u32)>) {
        nodes.sort_unstable();
        self.size = nodes.iter().map(|&(_, count)| u64::from(count)).sum();
        self.counts = nodes;
    }

    /// Empties the component. What it held is returned unless it was a lone activation.
    #[inline]
    pub(super) fn close(&mut self, truncated: bool, keep: Keep, names: &Names) -> Option<Closed> {
        let closed = (self.edges > 0).then(|| {
            let mut nodes = counted(&self.counts, &mut self.log);
            names.reorder(&mut nodes, |(node, _)| *node);
            // The latest are wanted only for an alert, which is rare, so they are not sorted yet.
            let members =
                if keep == Keep::All { self.latest_members(usize::MAX, names) } else { self.relative_members() };
            Closed {
                id: self.id,
                width: self.width(),
                size: self.size,
                edges: self.edges,
                nodes,
                members,
                truncated,
                mixed: self.mixed,
            }
        });
        self.clear();
        closed
    }
}

/// `counts` with the activations of `log` added. Sorts `log`.
fn counted(counts: &[(NodeId, u32)], log: &mut [NodeId]) -> Vec<(NodeId, u32)> {
    log.sort_unstable();
    let distinct = log.windows(2).filter(|pair| pair[0] != pair[1]).count() + 1;
    summed(counts, log.chunk_by(|a, b| a == b).map(|run| (run[0], run.len() as u32)), distinct)
}

/// Merges two lists of counts that are sorted by id. The second has about `more` entries.
fn summed(
    mut counts: &[(NodeId, u32)],
    others: impl Iterator<Item = (NodeId, u32)>,
    more: usize,
) -> Vec<(NodeId, u32)> {
    let mut sums = Vec::with_capacity(counts.len() + more);
    for (node, mut count) in others {
        while let Some((&first, rest)) = counts.split_first().filter(|(first, _)| first.0 <= node) {
            if first.0 == node {
                count = count.saturating_add(first.1);
            } else {
                sums.push(first);
            }
            counts = rest;
        }
        sums.push((node, count));
    }
    sums.extend(counts);
    sums
}
