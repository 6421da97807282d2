//! The `ripplewatch` command.

fn main() -> std::process::ExitCode {
    ripplewatch::main()
}
