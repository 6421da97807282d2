//! Sparse, seeded k-means. Centroids stay as sparse as their members, whatever the node count.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::features::Features;
use super::seeding;
use crate::types::graph::{NodeId, PerNode};
use crate::types::parallel;
use crate::types::prefetch::prefetch_at;

const MOST_ROUNDS: usize = 300;
/// A round that gains less than this share of the inertia is the last.
const LEAST_GAIN: f64 = 1e-6;
/// Small inputs are clustered several times and the best is kept, up to about this many entries.
const RESTART_ENTRIES: usize = 2_000_000;
const MOST_RESTARTS: usize = 10;
const ROWS_PER_THREAD: usize = 4096;

/// The clusters of some features, numbered from the largest down. None is empty.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Clustering {
    /// The cluster of each row.
    pub labels: Vec<u32>,
    /// Each row's distance to its centroid.
    pub distances: Vec<f64>,
    /// The nodes and values of each centroid, in name order.
    pub centroids: Vec<Vec<(NodeId, f32)>>,
    /// The sum of the squared distances.
    pub inertia: f64,
}

/// Centroids by column, so that a row meets only those that share a node with it.
struct Centroids {
    by_column: Vec<(u32, f32)>,
    starts: Vec<u32>,
    squares: Vec<f64>,
}

impl Centroids {
    /// The means of the rows under each label below `k`. Other labels are left out.
    fn of(features: &Features, columns: &PerNode<(u32, f32)>, labels: &[u32], k: usize) -> Self {
        let mut members = vec![0.0; k];
        for &label in labels.iter().filter(|&&label| (label as usize) < k) {
            members[label as usize] += 1.0;
        }
        // An empty cluster is infinitely far from everything, and stays empty.
        let squares = members.iter().map(|&members| if members > 0.0 { 0.0 } else { f64::INFINITY }).collect();
        let mut centroids = Self { by_column: Vec::new(), starts: vec![0], squares };
        let mut sums = vec![0.0; k];
        let mut touched = Vec::new();
        for column in (0..features.nodes().len() as u32).map(NodeId) {
            for &(row, value) in columns.get(column) {
                let label = labels[row as usize] as usize;
                if let Some(sum) = sums.get_mut(label) {
                    touched.extend((*sum == 0.0).then_some(label));
                    *sum += f64::from(value);
                }
            }
            for label in touched.drain(..) {
                let mean = (std::mem::take(&mut sums[label]) / members[label]) as f32;
                centroids.squares[label] += f64::from(mean).powi(2);
                centroids.by_column.push((label as u32, mean));
            }
            centroids.starts.push(centroids.by_column.len() as u32);
        }
        centroids
    }

    fn column(&self, column: usize) -> &[(u32, f32)] {
        &self.by_column[self.starts[column] as usize..self.starts[column + 1] as usize]
    }

    /// Hints at the columns of the next row, and at where those of the row after it start.
    fn prefetch_after(&self, features: &Features, row: usize) {
        if row + 2 < features.rows() {
            for (column, _) in features.row(row + 2) {
                prefetch_at(&self.starts, column.index());
            }
            for (column, _) in features.row(row + 1) {
                prefetch_at(&self.by_column, self.starts[column.index()] as usize);
            }
        }
    }

    /// The nearest centroid to each row, and the squared distance to it.
    fn assign(&self, features: &Features, threads: usize) -> (Vec<u32>, Vec<f64>) {
        let share = parallel::part_len(features.rows(), threads, ROWS_PER_THREAD);
        let parts = parallel::run((0..features.rows()).step_by(share), |first| {
            let mut distances = self.squares.clone();
            let nearest = |row| {
                self.prefetch_after(features, row);
                distances.copy_from_slice(&self.squares);
                for &(column, value) in features.row(row) {
                    for &(label, mean) in self.column(column.index()) {
                        distances[label as usize] -= 2.0 * f64::from(value) * f64::from(mean);
                    }
                }
                let (label, distance) = least(&distances);
                (label as u32, (distance + features.square(row)).max(0.0))
            };
            (first..features.rows().min(first + share)).map(nearest).collect::<Vec<_>>()
        });
        parts.into_iter().flatten().unzip()
    }
}

/// The first of the least values, with its index.
#[inline]
pub(super) fn least(values: &[f64]) -> (usize, f64) {
    values
        .iter()
        .enumerate()
        .fold((0, f64::INFINITY), |best, (at, &value)| if value < best.1 { (at, value) } else { best })
}

/// Clusters at least one row into at most `k` clusters. The result does not depend on `threads`.
pub fn fit(features: &Features, k: usize, seed: u64, threads: usize) -> Clustering {
    let columns = features.by_column();
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let restarts = (RESTART_ENTRIES / features.entries().max(1)).clamp(1, MOST_RESTARTS);
    let runs =
        (0..restarts).map(|_| lloyd(features, &columns, &seeding::seeds(features, &columns, k, &mut rng), threads));
    runs.min_by(|a, b| a.inertia.total_cmp(&b.inertia)).expect("there is at least one restart")
}

fn lloyd(features: &Features, columns: &PerNode<(u32, f32)>, seeds: &[usize], threads: usize) -> Clustering {
    let mut labels = vec![u32::MAX; features.rows()];
    for (label, &row) in (0..).zip(seeds) {
        labels[row] = label;
    }
    let mut before = f64::INFINITY;
    let mut round = 1;
    loop {
        let centroids = Centroids::of(features, columns, &labels, seeds.len());
        let (nearest, squares) = centroids.assign(features, threads);
        let inertia: f64 = squares.iter().sum();
        if nearest == labels || round == MOST_ROUNDS || before - inertia <= LEAST_GAIN * inertia {
            return by_size(features, &centroids, &nearest, &squares);
        }
        labels = nearest;
        before = inertia;
        round += 1;
    }
}

fn by_size(features: &Features, centroids: &Centroids, labels: &[u32], squares: &[f64]) -> Clustering {
    let mut sizes = vec![0_usize; centroids.squares.len()];
    for &label in labels.iter() {
        sizes[label as usize] += 1;
    }
    let mut order: Vec<_> = (0..sizes.len()).collect();
    order.sort_by_key(|&label| std::cmp::Reverse(sizes[label]));
    let mut ranks = vec![0; sizes.len()];
    for (rank, &label) in (0..).zip(&order) {
        ranks[label] = rank;
    }

    let mut by_rank = vec![Vec::new(); sizes.len()];
    for (column, &node) in features.nodes().iter().enumerate() {
        for &(label, mean) in centroids.column(column).iter() {
            by_rank[ranks[label as usize] as usize].push((node, mean));
        }
    }
    by_rank.truncate(sizes.iter().filter(|&&size| size > 0).count());
    Clustering {
        labels: labels.iter().map(|&label| ranks[label as usize]).collect(),
        distances: squares.iter().map(|square| square.sqrt()).collect(),
        centroids: by_rank,
        inertia: squares.iter().sum(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::components::Closed;
    use crate::types::graph::Graph;

    fn features(rows: impl Iterator<Item = Vec<(u32, u32)>>, unit: bool) -> Features {
        let graph = Graph::from_pairs((0..99).map(|node| (node.to_string(), "99".into())), false).unwrap();
        let closed = |row: Vec<(u32, u32)>| {
            let nodes = row.into_iter().map(|(node, count)| (NodeId(node), count)).collect();
            Closed { nodes, ..Closed::default() }
        };
        Features::new(&rows.map(closed).collect::<Vec<_>>(), unit, &graph.names)
    }

    #[test]
    fn centroids_are_the_means_of_their_clusters_and_the_largest_comes_first() {
        let rows = [vec![(50, 9)], vec![(1, 2)], vec![(1, 4), (2, 3)], vec![(50, 11)], vec![(1, 3)]];
        let clusters = fit(&features(rows.into_iter(), false), 2, 1, 1);
        assert_eq!(clusters.labels, [1, 0, 0, 1, 0]);
        assert_eq!(clusters.centroids, [vec![(NodeId(1), 3.0), (NodeId(2), 1.0)], vec![(NodeId(50), 10.0)]]);
        assert_eq!(clusters.inertia, 10.0);
    }

    #[test]
    fn copies_do_not_make_more_clusters() {
        let clusters = fit(&features((0..30).map(|n| vec![(n % 3, 1 + n), (7, 1 + n)]), true), 10, 1, 1);
        assert_eq!(clusters.centroids.len(), 3);
    }

    #[test]
    fn threads_change_nothing() {
        let features = features((0..9000).map(|n| vec![(n % 37, 1 + n % 5), (40 + n % 53, 2)]), true);
        assert_eq!(fit(&features, 5, 7, 1), fit(&features, 5, 7, 2));
    }
}
