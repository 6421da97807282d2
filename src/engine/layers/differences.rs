//! Running totals to their increase in each layer.

use super::Signal;
use crate::types::graph::NodeTable;
use crate::types::time::Layer;

/// The totals at which counters go back to zero: those of 16, 24 and 32 bits, and of four to nine digits.
const LIMITS: [f64; 9] = [65_536.0, 16_777_216.0, 4_294_967_296.0, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/// A fall is a wrap-around if the increase that this implies is at most so many times the increase before it.
const WRAP_SLACK: f64 = 10.0;

/// What is kept of one counter.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Total {
    /// Its latest total, and when that was read.
    pub value: f64,
    pub layer: Layer,
    /// Its latest increase in one layer.
    pub increase: f64,
}

/// The latest total of each node.
#[derive(Debug, Clone, Default)]
pub struct Differences(pub NodeTable<Option<Total>>);

impl Differences {
    /// Replaces each total by its increase. A node's first total gives no value.
    pub fn apply(&mut self, layer: Layer, signal: &mut Signal) {
        signal.values.retain_mut(|(node, value)| {
            let kept = self.0.entry(*node, || None);
            // The increase across a gap is spread over its layers, so that the gap's end is no burst.
            let increase = kept.and_then(|last| Some(increase(last, *value)? / (layer - last.layer).max(1) as f64));
            let latest = increase.or(kept.map(|last| last.increase)).unwrap_or(0.0);
            *kept = Some(Total { value: *value, layer, increase: latest });
            *value = increase.unwrap_or(0.0);
            increase.is_some()
        });
    }
}

/// How much a counter has counted since `last`. After a reset or a correction, that is not known.
fn increase(last: Total, total: f64) -> Option<f64> {
    if total >= last.value {
        // A counter that shows 0 for a moment, or a marker, and then its total again has not counted all of that.
        let is_return = last.value <= 0.0 && last.increase > 0.0 && total > 100.0 * WRAP_SLACK * last.increase;
        return (!is_return).then_some(total - last.value);
    }
    let wrapped = LIMITS.iter().filter(|&&limit| limit > last.value).map(|limit| limit - last.value + total);
    wrapped.min_by(f64::total_cmp).filter(|&wrapped| total >= 0.0 && wrapped <= WRAP_SLACK * last.increase.max(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::NodeId;

    fn increases(totals: &[(i64, f64)]) -> Vec<Option<f64>> {
        let mut differences = Differences::default();
        let apply = |&(layer, total): &(i64, f64)| {
            let mut signal = Signal { values: vec![(NodeId(0), total)], ..Signal::default() };
            differences.apply(Layer(layer), &mut signal);
            signal.values.first().map(|value| value.1)
        };
        totals.iter().map(apply).collect()
    }

    #[test]
    fn a_wrap_around_is_counted_and_a_gap_is_spread() {
        let found = increases(&[(0, 65_520.0), (1, 65_530.0), (2, 5.0), (5, 35.0)]);
        assert_eq!(found, [None, Some(10.0), Some(11.0), Some(10.0)]);
    }

    #[test]
    fn a_reset_and_a_moment_at_zero_are_no_bursts() {
        assert_eq!(increases(&[(0, 500.0), (1, 510.0), (2, 3.0), (3, 13.0)]), [None, Some(10.0), None, Some(10.0)]);
        let found = increases(&[(0, 200_000.0), (1, 200_010.0), (2, 0.0), (3, 200_030.0), (4, 200_040.0)]);
        assert_eq!(found, [None, Some(10.0), None, None, Some(10.0)]);
    }
}
