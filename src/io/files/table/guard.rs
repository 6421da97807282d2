//! Turns a library's panic on a damaged file into an error.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static GUARDING: Cell<bool> = const { Cell::new(false) };
}

/// The outcome of `read`. The Parquet and xlsx libraries assert things that a damaged file breaks.
///
/// After an error the caller must drop whatever `read` worked on.
pub fn guarded<T, E: Display>(read: impl FnOnce() -> Result<T, E>) -> Result<T, String> {
    static SET_HOOK: Once = Once::new();
    SET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !GUARDING.get() {
                report(panic);
            }
        }));
    });
    let outer = GUARDING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    GUARDING.set(outer);
    outcome.map_or_else(|_| Err("it is damaged".into()), |read| read.map_err(|cause| cause.to_string()))
}
