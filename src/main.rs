//! The `ripplewatch` command.

/// It asks for huge pages, so that the engine's scattered reads need fewer page walks. It also replaces `malloc`,
/// because librdkafka allocates each record on one thread and frees it on another, which takes a lock in glibc.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in `mimalloc.h`, for which the crate has no name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
/// Fetched buffers come in all sizes. If freed memory is kept for the default of a second, its peak rises with time.
const PURGE_DELAY_MILLIS: std::ffi::c_long = 10;

fn main() -> std::process::ExitCode {
    // The commands on files soon use freed memory again, and would be slower.
    if std::env::args_os().any(|argument| argument == "run") {
        #[allow(unsafe_code)]
        // SAFETY: no other thread has been started, so none reads the option.
        unsafe {
            libmimalloc_sys::mi_option_set_default(PURGE_DELAY, PURGE_DELAY_MILLIS);
        }
    }
    ripplewatch::main()
}
