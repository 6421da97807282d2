//! One thing to publish: a reading, a position or an edge change.

use crate::types::graph::{EdgeChange, NodeId};
use crate::types::reading::Reading;
use crate::types::time::Time;

/// A row of a record.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub time: Time,
    /// The node, who was seen, or the edge's source. It chooses the partition.
    pub name: NodeId,
    pub detail: Detail,
}

/// The rest of an [`Entry`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Detail {
    Bare,
    Value(f64),
    Position(f64, f64),
    Edge { target: NodeId, present: bool },
}

impl From<&Reading> for Entry {
    fn from(reading: &Reading) -> Self {
        Self { time: reading.time, name: reading.node, detail: reading.value().map_or(Detail::Bare, Detail::Value) }
    }
}

impl From<&EdgeChange> for Entry {
    fn from(&EdgeChange { time, present, source, target }: &EdgeChange) -> Self {
        Self { time, name: source, detail: Detail::Edge { target, present } }
    }
}

/// Its form in the sorter's temporary file, where the time is the key of the block.
impl Entry {
    pub(super) const BYTES: usize = 24;

    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        let (kind, first, second): (u64, _, _) = match self.detail {
            Detail::Bare => (0, 0, 0),
            Detail::Value(value) => (1, value.to_bits(), 0),
            Detail::Position(x, y) => (2, x.to_bits(), y.to_bits()),
            Detail::Edge { target, present } => (3, target.0.into(), present.into()),
        };
        let words = [kind << 32 | u64::from(self.name.0), first, second];
        bytes.extend_from_slice(words.map(u64::to_ne_bytes).as_flattened());
    }

    pub(super) fn read(time: Time, bytes: &[u8]) -> Self {
        let [kind_and_name, first, second] = std::array::from_fn(|at| u64::from_ne_bytes(bytes.as_chunks().0[at]));
        let detail = match kind_and_name >> 32 {
            0 => Detail::Bare,
            1 => Detail::Value(f64::from_bits(first)),
            2 => Detail::Position(f64::from_bits(first), f64::from_bits(second)),
            _ => Detail::Edge { target: NodeId(first as u32), present: second != 0 },
        };
        Self { time, name: NodeId(kind_and_name as u32), detail }
    }
}
