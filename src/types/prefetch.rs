//! Asks for memory before it is needed.
//!
//! The hot loops wait for cache misses one at a time, because each ends in a branch that cannot be
//! guessed. A hint some items ahead lets the misses overlap.

/// How many items ahead a loop looks: about one miss's worth of work.
pub const AHEAD: usize = 8;

/// Hints that `item` is about to be read. It changes nothing that a program can observe.
#[inline]
pub fn prefetch<T>(item: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: a prefetch never faults, whatever the address, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(item.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// Hints that `items[at]` is about to be read, if there is one.
#[inline]
pub fn prefetch_at<T>(items: &[T], at: usize) {
    prefetch(items.as_ptr().wrapping_add(at));
}
