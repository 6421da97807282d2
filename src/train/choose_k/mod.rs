//! The number of patterns, by silhouette.
//!
//! All the work is on a sample of the components, so its cost does not grow with the history.

mod agreement;
mod silhouette;

use agreement::adjusted_rand_index;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use silhouette::Distances;

use crate::engine::patterns::{Features, kmeans};
use crate::error::Result;
use crate::io::files::Progress;
use crate::types::parallel;

/// The silhouette costs the square of this.
const SAMPLE: usize = 2000;
/// Tried first. The gaps on both sides of the best are then tried too.
const LADDER: [usize; 19] = [2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 30, 36, 43, 50, 57, 64];
const OTHER_SEEDS: u64 = 2;
/// Under this silhouette, clusters overlap too much to be called natural.
const WEAK: f64 = 0.25;

/// One number of patterns, tried on the sample.
struct Trial {
    k: usize,
    labels: Vec<u32>,
    silhouette: f64,
    /// The mean agreement with the patterns that other seeds give.
    across_seeds: f64,
}

/// The best number of patterns for `features`, which have at least two rows. Logs how it was chosen.
pub fn choose(features: &Features, seed: u64, threads: usize) -> Result<usize> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut rows = rand::seq::index::sample(&mut rng, features.rows(), SAMPLE.min(features.rows())).into_vec();
    rows.sort_unstable();
    let sample = features.select(&rows);
    let search = Search { distances: Distances::new(&sample), sample, seed, threads };

    // With more, most patterns would be one component each.
    let most = (rows.len() / 2).clamp(2, LADDER[LADDER.len() - 1]);
    let ladder: Vec<_> = LADDER.into_iter().filter(|&k| k < most).chain([most]).collect();
    let mut trials = search.try_all(&ladder);
    let Some(rough) = best(&trials).map(|trial| trial.k) else {
        tracing::warn!("the components are all alike, so there is one pattern");
        return Ok(1);
    };
    let gaps = ladder.windows(2).filter(|pair| pair.contains(&rough)).flat_map(|pair| pair[0] + 1..pair[1]);
    trials.extend(search.try_all(&gaps.collect::<Vec<_>>()));
    trials.sort_by_key(|trial| trial.k);

    let chosen = best(&trials).expect("there was a best before");
    tracing::info!("choosing k on {} of {} components", rows.len(), features.rows());
    report(&trials, chosen, most);
    Ok(chosen.k)
}

/// The highest silhouette, and among equals the fewest patterns.
fn best(trials: &[Trial]) -> Option<&Trial> {
    trials.iter().rev().max_by(|a, b| a.silhouette.total_cmp(&b.silhouette))
}

struct Search {
    sample: Features,
    distances: Distances,
    seed: u64,
    threads: usize,
}

impl Search {
    /// The trials of those `ks` for which the sample has enough distinct components, in order.
    fn try_all(&self, ks: &[usize]) -> Vec<Trial> {
        let progress = Progress::new("choosing k", ks.iter().sum::<usize>() as u64);
        let threads = self.threads;
        let parts = parallel::run(0..threads.min(ks.len()), |first| {
            let own = ks[first..].iter().step_by(threads);
            own.filter_map(|&k| self.try_one(k).inspect(|_| progress.advance(k as u64))).collect::<Vec<_>>()
        });
        let mut trials: Vec<_> = parts.into_iter().flatten().collect();
        trials.sort_by_key(|trial| trial.k);
        trials
    }

    fn try_one(&self, k: usize) -> Option<Trial> {
        let fit = |offset| kmeans::fit(&self.sample, k, self.seed.wrapping_add(offset), 1);
        let labels = Some(fit(0)).filter(|clusters| clusters.centroids.len() == k)?.labels;
        let agreement: f64 = (1..=OTHER_SEEDS).map(|offset| adjusted_rand_index(&labels, &fit(offset).labels)).sum();
        let silhouette = self.distances.silhouette(&labels, k);
        let across_seeds = agreement / OTHER_SEEDS as f64;
        Some(Trial { k, labels, silhouette, across_seeds })
    }
}

fn report(trials: &[Trial], chosen: &Trial, most: usize) {
    tracing::info!("  k  silhouette  across seeds  across nearby k");
    for (at, trial) in trials.iter().enumerate() {
        let nearby = [at.wrapping_sub(1), at + 1].into_iter().filter_map(|other| trials.get(other));
        let agreements: Vec<_> = nearby.map(|other| adjusted_rand_index(&trial.labels, &other.labels)).collect();
        let mean = agreements.iter().sum::<f64>() / agreements.len() as f64;
        let across_k = if agreements.is_empty() { "-".into() } else { format!("{mean:.2}") };
        let Trial { k, silhouette, across_seeds, .. } = trial;
        let mark = if *k == chosen.k { "  chosen" } else { "" };
        tracing::info!("{k:>3}  {silhouette:>10.4}  {across_seeds:>12.2}  {across_k:>15}{mark}");
    }
    if chosen.silhouette < WEAK {
        tracing::warn!("the best silhouette is under {WEAK}, so no number of patterns is a natural one");
    } else if chosen.k + 2 >= most && most > 4 {
        tracing::warn!("the silhouette may rise beyond k = {most}, the most that is tried; give --k for more");
    }
}
