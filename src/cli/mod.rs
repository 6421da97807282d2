//! The command line: a file for each command, holding its flags, its help and what it calls.

mod check;
mod communities;
mod demo;
mod detect;
mod evaluate;
mod export;
mod grid;
mod help;
mod logging;
mod publish;
mod report;
mod run;
mod simulate;
mod source;
mod train;
mod walk;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::error::{Error, ErrorKind, Result};

const EXAMPLES: &str = "\
Time is cut into layers of one --step. A node whose value passes the threshold
in a layer is an activation. Activations that follow each other along edges
form a component: one crowd, jam or rumour.

Examples:
  ripplewatch demo
  ripplewatch train --graph roads.csv --input history.csv --step 5m \\
      --preset traffic --out roads.model
  ripplewatch detect --graph roads.csv --input today.csv --model roads.model";

/// Follows activity as it spreads over a network, and alerts when it is unusual
#[derive(Debug, Parser)]
#[command(name = "ripplewatch", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logs: logging::LogOptions,
}

#[derive(Debug, Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is only ever one")]
enum Command {
    Demo(demo::Args),
    Check(check::Args),
    Detect(detect::Args),
    Train(train::Args),
    Run(run::Args),
    Publish(publish::Args),
    Evaluate(evaluate::Args),
    Report(report::Args),
    Export(export::Args),
    Communities(communities::Args),
    Walk(walk::Args),
    Grid(grid::Args),
    Simulate(simulate::Args),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(ripplewatch completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Cli { command, logs } = parse();
    let outcome = logs.start(matches!(command, Command::Run(_))).and_then(|()| dispatch(command));
    match outcome {
        Err(error) if !error.is_output_closed() => {
            logs.fatal(&error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        }
        _ => ExitCode::SUCCESS,
    }
}

fn parse() -> Cli {
    let mut command = Cli::command();
    if std::env::args_os().any(|arg| arg == "-h") {
        command = help::shorten(command);
    }
    Cli::from_arg_matches_mut(&mut command.get_matches_mut()).unwrap_or_else(|error| error.format(&mut command).exit())
}

fn dispatch(command: Command) -> Result<()> {
    match command {
        Command::Demo(args) => demo::run(args),
        Command::Check(args) => check::run(args),
        Command::Detect(args) => detect::run(args),
        Command::Train(args) => train::run(args),
        Command::Run(args) => run::run(args),
        Command::Publish(args) => publish::run(args),
        Command::Evaluate(args) => evaluate::run(args),
        Command::Report(args) => report::run(args),
        Command::Export(args) => export::run(args),
        Command::Communities(args) => communities::run(args),
        Command::Walk(args) => walk::run(args),
        Command::Grid(args) => grid::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ripplewatch", &mut script);
            print(String::from_utf8_lossy(&script))
        }
    }
}

/// Writes to stdout. Unlike `print!`, it does not panic when the reader has gone.
fn print(text: impl std::fmt::Display) -> Result<()> {
    write!(std::io::stdout().lock(), "{text}").map_err(|cause| Error::writing("to stdout", &cause))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_flags_of_a_command_clash() {
        Cli::command().debug_assert();
    }

    /// A line that `--help` has wrapped cannot be pasted.
    #[test]
    fn every_command_has_examples_that_fit_a_narrow_terminal() {
        let top = Cli::command();
        for command in top.get_subcommands().chain([&top]) {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let longest = help.lines().filter(|line| line.starts_with("  ")).map(str::len).max();
            assert!(longest.is_some_and(|len| len < 80), "{}: {help}", command.get_name());
        }
    }
}
