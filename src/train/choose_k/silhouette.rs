//! The mean silhouette: how much nearer components are to their own pattern than to the next.

use crate::engine::patterns::Features;

/// The Euclidean distance between every two rows, worked out once for all clusterings.
pub struct Distances {
    rows: usize,
    matrix: Vec<f32>,
}

impl Distances {
    pub fn new(features: &Features) -> Self {
        let rows = features.rows();
        let columns = features.by_column();
        let mut matrix = Vec::with_capacity(rows * rows);
        for row in 0..rows {
            let mut dots = vec![0.0; rows];
            for &(column, value) in features.row(row) {
                for &(other, its) in columns.get(column) {
                    dots[other as usize] += f64::from(value) * f64::from(its);
                }
            }
            let square = |(other, dot): (usize, f64)| features.square(row) + features.square(other) - 2.0 * dot;
            matrix.extend(dots.into_iter().enumerate().map(|pair| square(pair).max(0.0).sqrt() as f32));
        }
        Self { rows, matrix }
    }

    /// For `k` clusters, at least two and none empty. A row that is alone in its cluster scores 0.
    pub fn silhouette(&self, labels: &[u32], k: usize) -> f64 {
        let mut sizes = vec![0.0; k];
        for &label in labels.iter() {
            sizes[label as usize] += 1.0;
        }
        let score = |(distances, &own): (&[f32], &u32)| {
            let own = own as usize;
            let mut sums = vec![0.0; k];
            for (&distance, &label) in distances.iter().zip(labels) {
                sums[label as usize] += f64::from(distance);
            }
            let within = sums[own] / (sizes[own] - 1.0);
            let others = (0..k).filter(|&label| label != own).map(|label| sums[label] / sizes[label]);
            let next = others.fold(f64::INFINITY, f64::min);
            if sizes[own] > 1.0 && within.max(next) > 0.0 { (next - within) / within.max(next) } else { 0.0 }
        };
        self.matrix.chunks(self.rows).zip(labels).map(score).sum::<f64>() / self.rows as f64
    }
}
