//! The Louvain method, seeded, with each level refined again on the way back down.

use std::collections::VecDeque;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::network::{self, Network, Tally};

/// On a small network the result depends on the random order, so the best of several runs is kept, up to about this many edges.
const RESTART_EDGES: usize = 500_000;
const MOST_RESTARTS: usize = 10;
/// A smaller gain, for each unit of a vertex's degree, is rounding, and could move it back and forth for ever.
const LEAST_GAIN: f64 = 1e-10;

/// The community of each vertex, numbered without gaps. Each community is connected.
pub fn partition(network: &Network, resolution: f64, seed: u64) -> Vec<u32> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let runs = (0..(RESTART_EDGES / network.edges().max(1)).clamp(1, MOST_RESTARTS)).map(|_| {
        let labels = cluster(network, resolution, &mut rng);
        (network.modularity(&labels, resolution).iter().sum::<f64>(), labels)
    });
    runs.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is at least one run").1
}

fn cluster(network: &Network, resolution: f64, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let labels = moved(network, (0..network.vertices() as u32).collect(), resolution, rng);
    if network::count(&labels) == network.vertices() {
        return labels;
    }
    let above = cluster(&network.contracted(&labels), resolution, rng);
    moved(network, labels.iter().map(|&label| above[label as usize]).collect(), resolution, rng)
}

/// Moves each vertex to the neighbouring community that gains most, and then those that a move disturbed.
fn moved(network: &Network, mut labels: Vec<u32>, resolution: f64, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let mut totals = vec![0.0; network.vertices()];
    for (&label, &degree) in labels.iter().zip(&network.degrees) {
        totals[label as usize] += degree as f64;
    }
    let by_chance = resolution / totals.iter().sum::<f64>();
    let mut order: Vec<_> = (0..network.vertices()).collect();
    order.shuffle(rng);
    let mut waiting = vec![true; order.len()];
    let mut tally = Tally::new(order.len());
    let mut queue = VecDeque::from(order);
    while let Some(vertex) = queue.pop_front() {
        let own = labels[vertex];
        let degree = network.degrees[vertex] as f64;
        waiting[vertex] = false;
        totals[own as usize] -= degree;
        tally.add(network.links(vertex), &labels);
        let gain = |label: u32, weight: u32| f64::from(weight) - by_chance * degree * totals[label as usize];
        let stay = (own, gain(own, tally.weight(own)) + LEAST_GAIN * degree);
        let offers = tally.take().map(|(label, weight)| (label, gain(label, weight)));
        let (best, _) = offers.fold(stay, |best, offer| if offer.1 > best.1 { offer } else { best });
        totals[best as usize] += degree;
        labels[vertex] = best;
        if best == own {
            continue;
        }
        for other in network.links(vertex).iter().map(|&(other, _)| other as usize) {
            if labels[other] != best && !std::mem::replace(&mut waiting[other], true) {
                queue.push_back(other);
            }
        }
    }
    network.pieces(&labels)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Six cliques of five, each joined to the next by one edge. Inner edges are given both ways.
    fn ring_of_cliques() -> Network {
        let inner = (0..30).flat_map(|a| (0..30).map(move |b| (a, b))).filter(|(a, b)| a != b && a / 5 == b / 5);
        Network::new(30, inner.chain((0..6).map(|clique| (5 * clique, (5 * clique + 6) % 30))).collect())
    }

    #[test]
    fn cliques_are_found_with_their_known_modularity() {
        let network = ring_of_cliques();
        let labels = partition(&network, 1.0, 3);
        assert!(labels.iter().copied().eq((0..30).map(|vertex| vertex / 5)));
        let modularity: f64 = network.modularity(&labels, 1.0).iter().sum();
        assert!((modularity - (10.0 / 11.0 - 1.0 / 6.0)).abs() < 1e-12, "{modularity}");
    }

    #[test]
    fn resolution_sets_the_size_of_communities() {
        let counts = [0.01, 1.0, 100.0].map(|resolution| network::count(&partition(&ring_of_cliques(), resolution, 1)));
        assert_eq!(counts, [1, 6, 30]);
    }
}
