//! Two stages of work at once, joined by a bounded channel of batches.

use crossbeam::channel;

use crate::error::{Error, Result};

/// Enough that neither stage waits for the other's every batch.
const BATCHES_AHEAD: usize = 4;

/// Takes an item, and its size in the unit of the batch.
pub type Give<'a, T> = &'a mut dyn FnMut(T, usize) -> Result<()>;

/// Has `take` take what `make` gives, in order. Unless there is only one of `threads`, `make` runs on a thread of its
/// own, and hands its items over whenever their sizes add up to `batch_size`.
pub fn run<T: Send>(
    threads: usize,
    batch_size: usize,
    make: impl FnOnce(Give<T>) -> Result<()> + Send,
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    if threads == 1 {
        return make(&mut |item, _| take(item));
    }
    let (sender, batches) = channel::bounded(BATCHES_AHEAD);
    let make_batches = move || {
        let send = |batch| sender.send(batch).map_err(|_| Error::failure("the next stage has stopped"));
        let mut batch = Vec::new();
        let mut filled = 0;
        let made = make(&mut |item, size| {
            batch.push(item);
            filled += size.max(1);
            if filled < batch_size {
                return Ok(());
            }
            filled = 0;
            send(std::mem::take(&mut batch))
        });
        made.and(send(batch))
    };
    std::thread::scope(|scope| {
        let maker = scope.spawn(make_batches);
        let taken = batches.into_iter().flatten().try_for_each(take);
        // If both failed, the error of `take` says why.
        taken.and(maker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is taken of the numbers below 1,000, and the outcome, when either stage fails at some number.
    fn taken(threads: usize, maker_fails_at: u32, taker_fails_at: u32) -> (Vec<u32>, Option<String>) {
        let check = |number, bad, stage| if number == bad { Err(Error::failure(stage)) } else { Ok(()) };
        let mut taken = Vec::new();
        let make =
            |give: Give<u32>| (0..1000).try_for_each(|n| check(n, maker_fails_at, "maker").and_then(|()| give(n, 1)));
        let outcome = run(threads, 7, make, |n| check(n, taker_fails_at, "taker").map(|()| taken.push(n)));
        (taken, outcome.err().map(|error| error.to_string()))
    }

    #[test]
    fn everything_before_the_first_failure_is_taken_in_order() {
        for threads in [1, 2] {
            assert_eq!(taken(threads, 1000, 1000), ((0..1000).collect(), None));
            assert_eq!(taken(threads, 100, 1000), ((0..100).collect(), Some("maker".into())));
            assert_eq!(taken(threads, 100, 10), ((0..10).collect(), Some("taker".into())));
        }
    }
}
