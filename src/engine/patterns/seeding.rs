//! Greedy k-means++: the first centroids, drawn far from one another.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::features::Features;
use crate::types::graph::PerNode;

/// Rows closer than this, relative to their length, are copies but for rounding.
const SAME: f64 = 1e-9;

/// Up to `k` rows, no two alike. There are fewer only when there are fewer distinct rows.
pub fn seeds(features: &Features, columns: &PerNode<(u32, f32)>, k: usize, rng: &mut ChaCha8Rng) -> Vec<usize> {
    let first = rng.random_range(0..features.rows() as u64) as usize;
    let mut seeds = vec![first];
    let mut nearest = nearest_with(features, columns, first, &vec![f64::INFINITY; features.rows()]);
    let trials = 2 + (k as f64).ln() as usize;
    while seeds.len() < k {
        let running_total = |total: &mut f64, distance: &f64| {
            *total += distance;
            Some(*total)
        };
        let totals: Vec<_> = nearest.iter().scan(0.0, running_total).collect();
        let total = totals[totals.len() - 1];
        if total <= 0.0 {
            break;
        }
        let candidates = (0..trials).map(|_| {
            let draw = rng.random::<f64>() * total;
            let row = totals.partition_point(|&below| below <= draw && below < total);
            let nearest = nearest_with(features, columns, row, &nearest);
            (nearest.iter().sum::<f64>(), row, nearest)
        });
        let (_, row, closer) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are at least two trials");
        seeds.push(row);
        nearest = closer;
    }
    seeds
}

/// Each row's squared distance to its nearest seed, were `seed` added.
fn nearest_with(features: &Features, columns: &PerNode<(u32, f32)>, seed: usize, nearest: &[f64]) -> Vec<f64> {
    let mut distances = vec![0.0; features.rows()];
    for &(column, value) in features.row(seed) {
        for &(row, other) in columns.get(column).iter() {
            distances[row as usize] += f64::from(value) * f64::from(other);
        }
    }
    for (row, (dot, &nearest)) in distances.iter_mut().zip(nearest).enumerate() {
        let squares = features.square(row) + features.square(seed);
        let distance = squares - 2.0 * *dot;
        *dot = if distance < SAME * squares { 0.0 } else { distance.min(nearest) };
    }
    distances
}
