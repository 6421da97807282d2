//! The `ripplewatch` command, and the settings that apply to its whole process.

#![allow(unsafe_code)]

/// It asks for huge pages, so that the engine's scattered reads need fewer page walks. It also replaces `malloc`,
/// because librdkafka allocates each record on one thread and frees it on another, which takes a lock in glibc.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in `mimalloc.h`, for which the crate has no name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;
/// Fetched buffers come in all sizes. If freed memory is kept for the default of a second, its peak rises with time.
const PURGE_DELAY_MILLIS: std::ffi::c_long = 10;

/// From OpenSSL's `crypto.h`.
const OPENSSL_INIT_NO_ATEXIT: u64 = 0x0008_0000;

unsafe extern "C" {
    fn OPENSSL_init_crypto(options: u64, settings: *const std::ffi::c_void) -> std::ffi::c_int;
}

fn main() -> std::process::ExitCode {
    // OpenSSL would free its locks at exit, and crash a Kafka client that still runs on a background thread.
    // SAFETY: the settings may be null.
    unsafe { OPENSSL_init_crypto(OPENSSL_INIT_NO_ATEXIT, std::ptr::null()) };
    // The commands on files soon use freed memory again, and would be slower.
    if std::env::args_os().any(|argument| argument == "run") {
        // SAFETY: no other thread has been started, so none reads the option.
        unsafe { libmimalloc_sys::mi_option_set_default(PURGE_DELAY, PURGE_DELAY_MILLIS) };
    }
    ripplewatch::main()
}
