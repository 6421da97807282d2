//! The paper's rule: how far from every centroid a closed component must be to be an anomaly.

use crate::engine::alerts::PatternIndex;
use crate::engine::components::Closed;

/// The share of ordinary components that may lie beyond the threshold.
const SHARE_BEYOND: f64 = 0.01;
/// A history of exact repeats would otherwise make an anomaly of a rounding error.
const LEAST_DISTANCE: f64 = 1e-3;
/// The threshold is a quantile, for which a sample of this size is plenty.
const SAMPLE: usize = 20_000;

/// The distance that 1% of `components` exceed, each measured as if it had not been trained on.
pub fn threshold(index: &PatternIndex, components: &[Closed], labels: &[u32]) -> f64 {
    let left_out = |(closed, &label): (&Closed, &u32)| {
        let mut squares = index.classifier.squared_distances(&closed.nodes);
        // Without one of its n members, a mean lies n / (n - 1) times as far from that member.
        let members = f64::from(index.patterns[label as usize].components);
        let own = &mut squares[label as usize];
        *own = if members > 1.0 { *own * (members / (members - 1.0)).powi(2) } else { f64::INFINITY };
        squares.into_iter().fold(f64::INFINITY, f64::min).sqrt()
    };
    let sample = components.iter().zip(labels).step_by(components.len().div_ceil(SAMPLE).max(1));
    let mut distances: Vec<_> = sample.map(left_out).filter(|distance| distance.is_finite()).collect();
    distances.sort_unstable_by(|a, b| b.total_cmp(a));
    let threshold = distances.get((distances.len() as f64 * SHARE_BEYOND) as usize).copied().unwrap_or(0.0);
    // Events round distances to six decimals, and a tie must not count as beyond.
    (threshold + 1e-6).max(LEAST_DISTANCE)
}
