//! The `check` command.

use std::path::PathBuf;

use super::source::HistoryArgs;
use crate::error::{Error, Result};
use crate::tools::check::{Check, Origins};

const EXAMPLES: &str = "\
Examples:
  ripplewatch check --graph roads.csv --input speeds.xlsx
  ripplewatch check --graph roads.csv --input 'speeds/*.csv.gz' --step 5m \\
      --direction below
  ripplewatch check --graph roads.csv --brokers localhost:9092 --topic speeds
  ripplewatch check --config ripplewatch.toml";

/// Say how a graph and a signal are understood, and whether the settings suit them
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How many of the newest records to read from the topics, unless --from or --until is given
    #[arg(long, env = "RIPPLEWATCH_SAMPLE", value_name = "RECORDS", default_value_t = 200_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    sample: u32,
    /// Take the method and the baselines from this model
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// Print the findings as one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: HistoryArgs,
}

pub fn run(args: Args) -> Result<()> {
    let Args { sample, model, json, source } = args;
    let mut flags = source.resolve()?;
    if let Some(topics) = flags.topics.as_mut().filter(|topics| topics.from.is_none() && topics.until.is_none()) {
        topics.newest = Some(sample.into());
    }
    let has_signal = flags.has_files() || flags.topics.is_some();
    let model = model.or(flags.configured_model.take());

    let has_step = flags.method.step.is_some() || model.is_some();
    if !has_step && flags.signal.start.is_some() && flags.signal.interval.is_none() {
        return Err(Error::usage("--start needs the time between rows; give --step or --interval"));
    }
    flags.step_is_optional = true;
    let mut source = flags.open(model.as_deref())?;
    let graph_files = std::mem::take(&mut source.graph_files);
    let mut origins = Origins { graph_files, edge_topic: source.edge_topic.take(), ..Origins::default() };
    let mut check = Check::new(&source.graph, source.has_step.then_some(&source.settings), source.model.as_deref());
    if has_signal {
        (origins.signal_files, origins.topics) = source.examine(|batch| check.push(&batch.readings))?;
    }
    let report = check.finish(origins)?;
    if json {
        super::print(serde_json::to_string(&report).map_err(Error::failure)? + "\n")
    } else {
        super::print(report)
    }
}
