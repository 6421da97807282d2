//! What one layer did to the components.

use super::{Closed, ComponentId, Slot};
use crate::types::graph::{Names, NodeId};

/// One of the components that a layer joined.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Part {
    /// Where the whole is now. It is the slot of one of its parts.
    pub whole: Slot,
    /// Where this part was.
    pub slot: Slot,
}

/// A component that has reached the report size.
#[derive(Debug)]
pub struct Opening {
    /// Where it is.
    pub slot: Slot,
    /// Its id.
    pub id: ComponentId,
    /// Layers active for each node, in name order.
    pub nodes: Vec<(NodeId, u32)>,
}

/// Lists that reach an event are oldest first, an order that depends on nothing but the readings.
#[derive(Debug, Default)]
pub struct Growth {
    /// The parts of each merge stand together, oldest first.
    pub parts: Vec<Part>,
    /// The announced ids that ceased to be, each with the id that lives on.
    pub retired: Vec<(ComponentId, ComponentId)>,
    /// The components that reached the report size.
    pub opened: Vec<Opening>,
    /// The components that ended, each with the slot that it had.
    pub closed: Vec<(Slot, Closed)>,
    /// The slots that fell free, in no order.
    pub freed: Vec<Slot>,
}

impl Growth {
    pub(super) fn clear(&mut self) {
        self.parts.clear();
        self.retired.clear();
        self.opened.clear();
        self.closed.clear();
        self.freed.clear();
    }

    /// Takes over what another worker did.
    pub(super) fn append(&mut self, other: &mut Self) {
        self.parts.append(&mut other.parts);
        self.retired.append(&mut other.retired);
        self.opened.append(&mut other.opened);
        self.closed.append(&mut other.closed);
        self.freed.append(&mut other.freed);
    }

    /// Puts the oldest first. Lists that were appended in that order are merely merged.
    pub(super) fn sort(&mut self, names: &Names) {
        self.retired.sort_by(|a, b| a.0.order(b.0, names));
        self.opened.sort_by(|a, b| a.id.order(b.id, names));
        self.closed.sort_by(|a, b| a.1.id.order(b.1.id, names));
    }
}
