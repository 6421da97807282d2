//! Cutting a list down to what fits a view.

/// Keeps the `most` items of greatest `weight`, in the order that they had.
pub fn keep_heaviest<T>(items: impl IntoIterator<Item = T>, most: usize, weight: impl Fn(&T) -> f64) -> Vec<T> {
    let mut items: Vec<_> = items.into_iter().enumerate().collect();
    if items.len() > most {
        items.select_nth_unstable_by(most, |a, b| weight(&b.1).total_cmp(&weight(&a.1)).then(a.0.cmp(&b.0)));
        items.truncate(most);
        items.sort_unstable_by_key(|(at, _)| *at);
    }
    items.into_iter().map(|(_, item)| item).collect()
}
