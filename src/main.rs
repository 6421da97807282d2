//! The `ripplewatch` command.

/// It asks for huge pages, so that the engine's scattered reads need fewer page walks.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ripplewatch::main()
}
