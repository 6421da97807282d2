//! One node's readings in one layer, combined so that their order of arrival does not matter.

use crate::types::graph::NodeId;
use crate::types::settings::Aggregate;
use crate::types::time::Time;

/// A sum that carries its rounding error along, which gives it about 106 bits.
///
/// That is exact for real measurements, so the total does not depend on the order of the terms.
#[derive(Debug, Clone, Copy, Default)]
pub struct ExactSum {
    sum: f64,
    error: f64,
}

impl ExactSum {
    /// Adds one term (Knuth's two-sum).
    pub fn add(&mut self, term: f64) {
        let sum = self.sum + term;
        let taken = sum - self.sum;
        self.error += (self.sum - (sum - taken)) + (term - taken);
        self.sum = sum;
    }

    /// The sum, rounded once.
    pub fn total(self) -> f64 {
        self.sum + self.error
    }
}

/// A partial aggregate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cell {
    /// Whose readings these are.
    pub node: NodeId,
    /// How many there are; for `last`, the partition that the value came from.
    pub tally: u32,
    /// Their sum, greatest, least or last.
    pub value: f64,
    /// The bits of the sum's rounding error; for `last`, of the value's time.
    pub extra: u64,
}

impl Cell {
    /// The cell of a single reading from partition `origin`.
    #[inline]
    pub fn new(aggregate: Aggregate, node: NodeId, value: f64, time: Time, origin: u32) -> Self {
        match aggregate {
            Aggregate::Last => Self { node, tally: origin, value, extra: time.0.cast_unsigned() },
            _ => Self { node, tally: 1, value, extra: 0 },
        }
    }

    fn sum(&self) -> ExactSum {
        ExactSum { sum: self.value, error: f64::from_bits(self.extra) }
    }

    /// Takes in a cell of the same node that arrived later.
    #[inline]
    pub fn absorb(&mut self, aggregate: Aggregate, later: &Self) {
        match aggregate {
            Aggregate::Mean | Aggregate::Sum | Aggregate::Count => {
                let mut sum = self.sum();
                sum.add(later.value);
                (self.value, self.extra) = (sum.sum, (sum.error + later.sum().error).to_bits());
                self.tally = self.tally.saturating_add(later.tally);
            }
            Aggregate::Max => self.value = self.value.max(later.value),
            Aggregate::Min => self.value = self.value.min(later.value),
            // Arrival decides only within a partition, where its order is fixed.
            Aggregate::Last => {
                if (later.extra.cast_signed(), later.tally) >= (self.extra.cast_signed(), self.tally) {
                    *self = *later;
                }
            }
        }
    }

    /// The node's signal.
    #[inline]
    pub fn signal(&self, aggregate: Aggregate) -> f64 {
        match aggregate {
            Aggregate::Mean if self.tally == 1 => self.sum().total(),
            Aggregate::Mean => self.sum().total() / f64::from(self.tally),
            Aggregate::Sum => self.sum().total(),
            Aggregate::Count => f64::from(self.tally),
            Aggregate::Max | Aggregate::Min | Aggregate::Last => self.value,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Combines readings given as (value, time, partition).
    fn combine(aggregate: Aggregate, readings: &[(f64, i64, u32)]) -> f64 {
        let mut cells =
            readings.iter().map(|&(value, time, origin)| Cell::new(aggregate, NodeId(0), value, Time(time), origin));
        let mut cell = cells.next().unwrap();
        for later in cells {
            cell.absorb(aggregate, &later);
        }
        cell.signal(aggregate)
    }

    #[test]
    fn every_aggregate_ignores_how_partitions_interleave() {
        use Aggregate::*;
        let mut readings = [(0.1, 5, 0), (0.2, 5, 1), (0.3, -2, 2)];
        for (aggregate, expected) in [(Sum, 0.6), (Mean, 0.6 / 3.0), (Max, 0.3), (Min, 0.1), (Last, 0.2), (Count, 3.0)]
        {
            for _ in 0..3 {
                readings.rotate_left(1);
                assert_eq!(combine(aggregate, &readings), expected, "{aggregate}");
            }
        }
    }

    #[test]
    fn a_correction_with_the_same_time_wins() {
        assert_eq!(combine(Aggregate::Last, &[(9.0, 5, 0), (1.0, 5, 0)]), 1.0);
    }
}
