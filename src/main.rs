//! The `ripplewatch` command.

/// It asks for huge pages, which spare the engine's scattered reads most of their page walks.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    ripplewatch::main()
}
