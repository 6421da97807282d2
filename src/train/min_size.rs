//! The least size of the components that make patterns, when `--min-size` does not give it.
//!
//! k-means counts every component alike, so the many that last a layer or two would take most of the patterns.

/// The default `--report-size`: a component that is announced must be able to have a pattern.
const LARGEST: u64 = 10;
/// Where small components hold more than this share of the activations, they are what happens on the network.
const MOST_LEFT_OUT: f64 = 0.2;
/// The components that must remain for each pattern.
const PER_PATTERN: usize = 3;

/// The largest size that leaves out little of the activity, and keeps enough components for `k` patterns.
pub fn choose(sizes: impl Iterator<Item = u64> + Clone, k: usize) -> u64 {
    let total: u64 = sizes.clone().sum();
    let will_do = |&least: &u64| {
        let left_out: u64 = sizes.clone().filter(|&size| size < least).sum();
        let kept = sizes.clone().filter(|&size| size >= least).count();
        left_out as f64 <= MOST_LEFT_OUT * total as f64 && kept >= PER_PATTERN * k
    };
    (3..=LARGEST).rev().find(will_do).unwrap_or(2)
}

/// Says that `left_out` components were under `size`, if any were.
pub fn note(size: u64, left_out: usize) -> Option<String> {
    (left_out > 0).then(|| {
        format!("Patterns leave out components of under {size} activations, {left_out} in all; --min-size sets that.")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose_among(counts: &[(u64, usize)]) -> u64 {
        choose(counts.iter().flat_map(|&(size, count)| std::iter::repeat_n(size, count)), 20)
    }

    #[test]
    fn small_components_are_left_out_unless_they_are_the_activity_or_too_few_others_remain() {
        assert_eq!(choose_among(&[(3, 500), (100, 100)]), 10);
        assert_eq!(choose_among(&[(3, 5000), (100, 100)]), 3);
        assert_eq!(choose_among(&[(2, 100), (6, 40), (1000, 30)]), 6);
        assert_eq!(choose_among(&[(2, 10), (1000, 30)]), 2);
    }
}
