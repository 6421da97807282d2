//! The `check` command.

use std::path::PathBuf;

use super::source::SourceArgs;
use crate::check::{Check, Report};
use crate::error::{Error, Result};
use crate::time::{Span, Step};

const EXAMPLES: &str = "\
Examples:
  ripplewatch check --graph roads.csv --input speeds.xlsx
  ripplewatch check --graph roads.csv --input 'speeds/*.csv.gz' --step 5m --direction below
  ripplewatch check --config ripplewatch.toml";

/// Say how a graph and a signal are understood, and whether the settings suit them
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Take the step, the method and the baselines from this model
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// Print the findings as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let json = args.json;
    let report = check_files(args)?;
    match json {
        true => super::print(serde_json::to_string(&report).map_err(Error::failure)? + "\n"),
        false => super::print(report),
    }
}

fn check_files(Args { model, mut source, .. }: Args) -> Result<Report> {
    let has_sequences = !source.sequences.is_empty();
    let has_signal = has_sequences || !source.signal.input.is_empty();
    let has_step = has_sequences || source.method.step.is_some() || model.is_some();
    if !has_step {
        if source.signal.start.is_some() && source.signal.interval.is_none() {
            return Err(Error::usage("--start needs the time between rows; give --step or --interval"));
        }
        // The files can be read with any step, and the report then suggests one.
        source.method.step = Step::new(Span::MINUTE);
    }
    let source = source.open(model.as_deref())?;
    let mut check = Check::new(&source.graph, has_step.then_some(&source.settings), source.model.as_deref());
    let files = if has_signal { source.examine(|batch| check.push(&batch.readings))? } else { Vec::new() };
    check.finish(source.graph_files.clone(), files)
}
