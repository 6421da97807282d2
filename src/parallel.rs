//! Fork and join, for work that is already cut into one part a thread.

/// Runs `work` on every part at once and returns the results in order.
///
/// The first part runs on the calling thread, so a single part starts no thread.
pub fn run<P: Send, R: Send>(parts: impl IntoIterator<Item = P>, work: impl Fn(P) -> R + Sync) -> Vec<R> {
    let mut parts = parts.into_iter().peekable();
    let Some(first) = parts.next() else { return Vec::new() };
    if parts.peek().is_none() {
        return vec![work(first)];
    }
    let work = &work;
    let joined = crossbeam::scope(|scope| {
        let workers: Vec<_> = parts.map(|part| scope.spawn(move |_| work(part))).collect();
        std::iter::once(Ok(work(first))).chain(workers.into_iter().map(|worker| worker.join())).collect()
    });
    joined.and_then(|results| results).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The length of the parts that share `len` items among `threads`, none shorter than `least`.
pub fn part_len(len: usize, threads: usize, least: usize) -> usize {
    len.div_ceil(threads.min(len / least).max(1)).max(1)
}
