//! How far two clusterings of the same rows agree.

/// The adjusted Rand index: 1 for the same clusters under any numbers, and about 0 for unrelated ones.
pub fn adjusted_rand_index(first: &[u32], second: &[u32]) -> f64 {
    let both = pairs_together(first.iter().zip(second));
    let in_first = pairs_together(first.iter());
    let in_second = pairs_together(second.iter());
    let by_chance = in_first * in_second / pairs(first.len());
    let most = (in_first + in_second) / 2.0;
    if most > by_chance { (both - by_chance) / (most - by_chance) } else { 1.0 }
}

fn pairs(among: usize) -> f64 {
    (among * among.saturating_sub(1) / 2) as f64
}

/// How many pairs of rows have the same label.
fn pairs_together<L: Ord>(labels: impl Iterator<Item = L>) -> f64 {
    let mut labels: Vec<_> = labels.collect();
    labels.sort_unstable();
    labels.chunk_by(|a, b| a == b).map(|same| pairs(same.len())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agreement_ignores_numbering_and_discounts_chance() {
        let with = |other: [u32; 4]| adjusted_rand_index(&[0, 0, 1, 1], &other);
        for (found, expected) in
            [(with([1, 1, 0, 0]), 1.0), (with([0, 0, 1, 2]), 4.0 / 7.0), (with([0, 1, 0, 1]), -0.5)]
        {
            assert!((found - expected).abs() < 1e-12, "{found} is not {expected}");
        }
    }
}
