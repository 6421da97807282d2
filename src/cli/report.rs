//! The `report` command.

use std::io::Write as _;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::io::files::{GraphOptions, SignalOptions, read_signal};
use crate::io::setup::{Loader, Setup, context};
use crate::io::spool::Spool;
use crate::tools::export::{OutFile, for_each_event};
use crate::tools::report::Report;
use crate::types::settings::{AlertOptions, MethodOptions};

const EXAMPLES: &str = "\
Examples:
  ripplewatch report --graph roads.csv --model roads.model \\
      --events events.jsonl --input speeds.csv --out report.html
  ripplewatch detect --graph roads.csv --input speeds.csv --step 5m \\
      --direction below |
    ripplewatch report --graph roads.csv --step 5m --events - --out day.html";

/// Draw events as one HTML file: bottlenecks, alerts, faulty sensors, the largest components and the patterns
///
/// With --input, the readings that the events were found in, it also draws their values.
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files or globs of JSON events, as `detect` prints them; - for stdin
    #[arg(long, env = "RIPPLEWATCH_EVENTS", value_name = "FILE", num_args = 1.., required = true)]
    events: Vec<PathBuf>,
    /// The model that the events were found with; without one, give --step
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// Where to write the report
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Its heading
    #[arg(long, env = "RIPPLEWATCH_TITLE", default_value = "Activity report", value_name = "TEXT")]
    title: String,
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    method: MethodOptions,
}

pub fn run(args: Args) -> Result<()> {
    if args.signal.is_stream() && args.events.iter().any(|path| path.as_os_str() == "-") {
        return Err(Error::usage("--events and --input cannot both be stdin; give one of them as a file"));
    }
    let file = OutFile::create(Some(&args.out))?;
    let loader = Loader::open(args.model.as_deref(), &args.method, &AlertOptions::default(), None)?;
    let graph = loader.read_graph(None, &args.graph)?.graph;
    let Setup { settings, graph, model } = loader.bind(graph)?;

    let mut report = Report::new(&graph, &settings.method, model.as_deref());
    for_each_event(&args.events, |record| report.add(record))?;
    if !args.signal.input.is_empty() {
        let mut readings = Spool::new(settings.method.step, settings.method.aggregate);
        read_signal(&args.signal, &context(&settings), &graph.names, |batch| readings.push(&batch.readings))?;
        report.add_readings(&readings)?;
    }
    if graph.names.unknown() > 0 {
        tracing::warn!(
            "nodes of the events, the readings or the model that are not in the graph: {}",
            graph.names.unknown()
        );
    }
    file.fill(|out| out.write_all(report.render(&args.title).as_bytes()))?;
    tracing::info!("wrote {}", args.out.display());
    Ok(())
}
