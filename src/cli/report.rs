//! The `report` command.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::events::record::Record;
use crate::input::{self, Context, GraphOptions, Source, Text};
use crate::model::ModelFile;
use crate::report::Report;
use crate::settings::{AlertOptions, MethodOptions};

const EXAMPLES: &str = "\
Examples:
  ripplewatch report --graph roads.csv --model roads.model --events events.jsonl --out report.html
  ripplewatch detect --graph roads.csv --input speeds.csv --step 5m --direction below |
    ripplewatch report --graph roads.csv --step 5m --events - --out report.html";

/// Draw events as one HTML file: alerts, bottlenecks, a timeline, the largest components and the patterns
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
    method: MethodOptions,
}

pub fn run(args: Args) -> Result<()> {
    let model = args.model.as_deref().map(ModelFile::read).transpose()?;
    let settings = args.method.resolve(&AlertOptions::default(), model.as_ref().map(ModelFile::method))?;
    let method = &settings.method;
    let context = Context { timezone: method.timezone.clone(), step: Some(method.step), threads: settings.threads };
    let graph = input::read_graph(&args.graph, &context, method.directed, method.min_weight)?;
    graph.names.limit_unknown(settings.max_unknown_nodes);
    let model = model.map(|model| model.bind(&graph.names)).transpose()?;

    let mut report = Report::new(&graph, method, model.as_ref());
    for source in Source::expand(&args.events)? {
        Text::open(&source, None, "--encoding")?.for_each_line(|_, line| match line.trim() {
            "" => Ok(()),
            line => report.add(Record::parse(line)?),
        })?;
    }
    if graph.names.unknown() > 0 {
        tracing::warn!("nodes of the events or the model that are not in the graph: {}", graph.names.unknown());
    }
    std::fs::write(&args.out, report.render(&args.title))
        .map_err(|cause| Error::writing(args.out.display(), &cause))?;
    tracing::info!("wrote {}", args.out.display());
    Ok(())
}
