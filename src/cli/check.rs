//! The `check` command.

use std::path::PathBuf;
use std::sync::Arc;

use super::source::{Source, SourceArgs};
use crate::check::{Check, Report, Topics, sample};
use crate::config::{self, PipelineOptions};
use crate::decode::Decoder;
use crate::error::{Error, Result};
use crate::time::{Span, Step};
use crate::tracks::Grid;

const EXAMPLES: &str = "\
Examples:
  ripplewatch check --graph roads.csv --input speeds.xlsx
  ripplewatch check --graph roads.csv --input 'speeds/*.csv.gz' --step 5m --direction below
  ripplewatch check --config ripplewatch.toml";

/// Say how a graph and a signal are understood, and whether the settings suit them
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// With --config and no --input, how many of the newest records to read from the topics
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
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    let Args { sample, model, json, source: mut flags } = args;
    let has_files = !flags.signal.input.is_empty() || !flags.sequences.is_empty();
    let read_config = if has_files { config::offline_pipeline } else { config::pipeline };
    let pipeline = flags.config.as_deref().map(|path| read_config(path, flags.name.as_deref())).transpose()?;
    let model = model.or(pipeline.clone().and_then(|pipeline| flags.fill_from(pipeline)));
    let grid = flags.grid.clone();

    let has_step = flags.method.step.is_some() || model.is_some() || !flags.sequences.is_empty();
    if !has_step {
        if flags.signal.start.is_some() && flags.signal.interval.is_none() {
            return Err(Error::usage("--start needs the time between rows; give --step or --interval"));
        }
        // The data can be read with any step, and the report then suggests one.
        flags.method.step = Step::new(Span::MINUTE);
    }
    let source = flags.open(model.as_deref())?;
    let mut check = Check::new(&source.graph, has_step.then_some(&source.settings), source.model.as_deref());
    let report = match pipeline {
        Some(pipeline) if !has_files => {
            check_topics(check, &source, &PipelineOptions { grid, ..pipeline }, sample as usize)?
        }
        _ => {
            let files = if has_files { source.examine(|batch| check.push(&batch.readings))? } else { Vec::new() };
            check.finish(&source.graph_files, files, None)?
        }
    };
    if json {
        super::print(serde_json::to_string(&report).map_err(Error::failure)? + "\n")
    } else {
        super::print(report)
    }
}

fn check_topics(mut check: Check, source: &Source, pipeline: &PipelineOptions, records: usize) -> Result<Report> {
    let no_topic = || Error::usage("the config names no topic; add topic = \"...\" to it, or give a file with --input");
    let topics = pipeline.topic.as_deref().filter(|topics| !topics.is_empty()).ok_or_else(no_topic)?;
    pipeline.stream.check()?;
    let mut decoder =
        Decoder::new(&pipeline.format, source.settings.method.timezone.clone(), Arc::clone(&source.graph.names))?;
    if let Some(grid) = pipeline.grid.as_deref().map(Grid::read).transpose()? {
        decoder = decoder.with_positions(Arc::new(move |x, y| grid.locate(x, y)));
    }
    if let Some(topic) = &pipeline.edge_topic {
        tracing::info!("the changes in {topic} are not read, so the graph is as its files give it");
    }
    let sample = sample(&pipeline.kafka.cluster()?, topics, &mut decoder, records)?;
    check.push(&sample.readings)?;
    check.finish(&source.graph_files, Vec::new(), Some(Topics::new(topics, &sample)))
}
