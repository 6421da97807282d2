//! The `check` command.

use std::path::PathBuf;
use std::sync::Arc;

use super::source::{Source, SourceArgs};
use crate::error::{Error, Result};
use crate::io::records::Decoder;
use crate::io::tracks::Grid;
use crate::service::config::{self, PipelineOptions};
use crate::tools::check::{self, Check, Origins};
use crate::types::reading::Reading;
use crate::types::time::{Span, Step};

const EXAMPLES: &str = "\
Examples:
  ripplewatch check --graph roads.csv --input speeds.xlsx
  ripplewatch check --graph roads.csv --input 'speeds/*.csv.gz' --step 5m \\
      --direction below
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
    let mut source = flags.open(model.as_deref())?;
    let mut origins = Origins { graph_files: std::mem::take(&mut source.graph_files), ..Origins::default() };
    let mut sampled = Vec::new();
    match pipeline {
        Some(pipeline) if !has_files => {
            sampled = read_topics(&PipelineOptions { grid, ..pipeline }, sample.into(), &mut source, &mut origins)?;
        }
        Some(PipelineOptions { edge_topic: Some(topic), .. }) => {
            tracing::warn!("with a signal from files no topic is read, so the graph lacks the changes in {topic}");
        }
        _ => {}
    }
    let mut check = Check::new(&source.graph, has_step.then_some(&source.settings), source.model.as_deref());
    if has_files {
        origins.signal_files = source.examine(|batch| check.push(&batch.readings))?;
    } else {
        check.push(&sampled)?;
    }
    let report = check.finish(origins)?;
    if json {
        super::print(serde_json::to_string(&report).map_err(Error::failure)? + "\n")
    } else {
        super::print(report)
    }
}

/// The readings of the newest `records` records. The changes of any edge topic go to the graph of `source`.
fn read_topics(
    pipeline: &PipelineOptions,
    records: u64,
    source: &mut Source,
    origins: &mut Origins,
) -> Result<Vec<Reading>> {
    let no_topic = || Error::usage("the config names no topic; add topic = \"...\" to it, or give a file with --input");
    let topics = pipeline.topic.as_deref().filter(|topics| !topics.is_empty()).ok_or_else(no_topic)?;
    pipeline.stream.check()?;
    let cluster = pipeline.kafka.cluster()?;
    let method = &source.settings.method;
    let mut decoder = Decoder::new(&pipeline.format, method.timezone.clone(), Arc::clone(&source.graph.names))?
        .with_min_weight(method.min_weight);
    if let Some(grid) = pipeline.grid.as_deref().map(Grid::read).transpose()? {
        decoder = decoder.with_positions(Arc::new(move |x, y| grid.locate(x, y)));
    }
    // The readings come first, so that every change that was published before them is there.
    let (readings, sampled) = check::newest_readings(&cluster, topics, &mut decoder, records)?;
    origins.topics = Some(sampled);
    if let Some(topic) = &pipeline.edge_topic {
        let (changes, sampled) = check::edge_changes(&cluster, topic, &mut decoder)?;
        for change in changes {
            source.graph.edges.schedule(change);
        }
        origins.edge_topic = Some(sampled);
    }
    Ok(readings)
}
