//! A distribution of whole numbers, in a fixed space.

/// A distribution as its least value, its greatest, and every twentieth between.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantiles(pub [u64; 21]);

impl Quantiles {
    pub(super) fn of(values: impl Iterator<Item = u64>) -> Self {
        let mut values: Vec<_> = values.collect();
        values.sort_unstable();
        Self(std::array::from_fn(|at| {
            values.get((values.len().saturating_sub(1) * at + 10) / 20).copied().unwrap_or(0)
        }))
    }

    /// The middle value.
    pub fn median(&self) -> u64 {
        self.0[10]
    }

    /// The value that 19 in 20 do not exceed.
    pub fn high(&self) -> u64 {
        self.0[19]
    }

    /// The middle of the values that are at least `least`, if there are any.
    pub fn median_from(&self, least: u64) -> Option<u64> {
        let rest = &self.0[self.0.partition_point(|&value| value < least)..];
        rest.get(rest.len() / 2).copied()
    }
}
