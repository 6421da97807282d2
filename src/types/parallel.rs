//! Fork and join, for work that is already cut into one part a thread.

use std::cell::Cell;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder, Yield};

/// How long a thread stays awake for the next fork or join. Waking a core costs more, above all a virtual one.
const AWAKE: Duration = Duration::from_millis(2);

/// A thread for each core but the caller's. They are kept, since a large layer forks several times in a few
/// milliseconds. Where none can be started, the caller does everything.
static POOL: LazyLock<Option<ThreadPool>> = LazyLock::new(|| {
    let others = std::thread::available_parallelism().map_or(1, usize::from).max(2) - 1;
    ThreadPoolBuilder::new().num_threads(others).thread_name(|_| "worker".into()).build().ok()
});

/// Runs `work` on every part at once and returns the results in order.
///
/// The first part runs on the calling thread, so a single part starts no thread.
pub fn run<P: Send, R: Send>(parts: impl IntoIterator<Item = P>, work: impl Fn(P) -> R + Sync) -> Vec<R> {
    let mut parts = parts.into_iter();
    let Some(first) = parts.next() else { return Vec::new() };
    let others: Vec<_> = parts.collect();
    let Some(pool) = others.first().and_then(|_| POOL.as_ref()) else {
        return std::iter::once(first).chain(others).map(work).collect();
    };
    let work = &work;
    let mut results = others.iter().map(|_| None).collect::<Vec<_>>();
    let unfinished = &AtomicUsize::new(others.len());
    let first = pool.in_place_scope(|scope| {
        for (part, result) in others.into_iter().zip(&mut results) {
            scope.spawn(move |_| {
                *result = Some(work(part));
                pool.spawn(stay_awake);
                unfinished.fetch_sub(1, Relaxed);
            });
        }
        let first = work(first);
        let done_at = Instant::now();
        while unfinished.load(Relaxed) > 0 && done_at.elapsed() < AWAKE {
            std::thread::yield_now();
        }
        first
    });
    std::iter::once(first).chain(results.into_iter().flatten()).collect()
}

/// Has a thread of the pool look for work until none has come for a while. Any other thread may take its core.
fn stay_awake() {
    thread_local!(static IS_AWAKE: Cell<bool> = const { Cell::new(false) });
    if IS_AWAKE.replace(true) {
        return;
    }
    let mut worked_at = Instant::now();
    while worked_at.elapsed() < AWAKE {
        match rayon_core::yield_now() {
            Some(Yield::Executed) => worked_at = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    IS_AWAKE.set(false);
}

/// The length of the parts that share `len` items among `threads`, none shorter than `least`.
pub fn part_len(len: usize, threads: usize, least: usize) -> usize {
    len.div_ceil(threads.min(len / least).max(1)).max(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_when_there_are_more_parts_than_cores_and_parts_fork_again() {
        let sums = run(0..300, |outer| run(0..3, |inner| outer * inner).iter().sum::<u32>());
        assert_eq!(sums, (0..300).map(|outer| 3 * outer).collect::<Vec<_>>());
    }

    #[test]
    #[should_panic = "the third part"]
    fn a_panic_reaches_the_caller() {
        run(0..4, |part| assert!(part != 2, "the third part"));
    }
}
