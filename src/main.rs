//! The `ripplewatch` command.

/// It asks for huge pages, so that the engine's scattered reads need fewer page walks. It also replaces `malloc`,
/// because librdkafka allocates each record on one thread and frees it on another, which takes a lock in glibc.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ripplewatch::main()
}
