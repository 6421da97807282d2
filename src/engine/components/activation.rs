//! Activations as a component knows them: the one that names it, and those that it remembers.

use std::cmp::Ordering;

use crate::types::graph::{Names, NodeId};
use crate::types::time::Layer;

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
        members.sort();
        for layer in members.chunk_by_mut(|a, b| a.layer == b.layer) {
            names.reorder(layer, |member| member.node);
        }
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
