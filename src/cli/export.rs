//! The `export` command.

use std::path::PathBuf;

use clap::ValueEnum;

use super::source::SourceArgs;
use crate::engine::components::CausalGraph;
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::tools::export::{self, Each, Found, Output, OutputOptions, Selection, components, patterns};
use crate::types::graph::Graph;

const EXAMPLES: &str = "\
Examples:
  ripplewatch export components --graph feed.csv --input posts.csv --step 1m \\
      --directed --largest 10
  ripplewatch export components --events events.jsonl --out components.csv
  ripplewatch export features --graph roads.csv --input speeds.csv \\
      --model roads.model --out features.parquet
  ripplewatch export aacs --model roads.model --nodes sensors.csv \\
      --out patterns.graphml";

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum What {
    /// A row for each component; as GraphML, their causal graphs
    Components,
    /// Static features: a row, or an edge, for each component and node
    Features,
    /// A row for each activation of each component
    Activations,
    /// A row for each causal edge of each component
    Edges,
    /// A row for each activation of each pattern's average component; as GraphML, with the edges
    Aacs,
    /// A row for each causal edge of those
    AacEdges,
    /// A row for each pattern, with its tags and their purity
    Tags,
}

/// Write components, features or patterns as CSV, Parquet or GraphML
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    what: What,
    #[command(flatten)]
    output: OutputOptions,
    /// A model from `train`: gives the patterns, and classifies components
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// Take the components from these files of events, or - for stdin, and not from readings
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with_all = ["input", "sequences"])]
    events: Vec<PathBuf>,
    #[command(flatten)]
    selection: Selection,
    /// Do not scale static features to unit length [default: as the model does]
    #[arg(long, env = "RIPPLEWATCH_RAW_FEATURES")]
    raw_features: bool,
    /// Seed of the random grouping that tag purity is compared with
    #[arg(long, env = "RIPPLEWATCH_SEED", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    source: SourceArgs,
}

/// What to write, and where.
struct Job {
    what: What,
    raw_features: bool,
    seed: u64,
    out: Output,
}

pub fn run(args: Args) -> Result<()> {
    let Args { what, model, events, selection, raw_features, seed, source, .. } = args;
    let out = args.output.open(what != What::Tags)?;
    let what = match what {
        What::Components | What::Activations if out.is_graph() => What::Edges,
        What::Aacs if out.is_graph() => What::AacEdges,
        _ => what,
    };
    let job = Job { what, raw_features, seed, out };
    if !events.is_empty() || matches!(what, What::Aacs | What::AacEdges) {
        let (graph, model) = source.open_nodes(model.as_deref())?;
        let each = |visit: &mut dyn FnMut(Found) -> Result<()>| export::read_components(&events, &graph.names, visit);
        return job.write(selection.of(each), &graph, model.as_ref(), None);
    }
    let source = source.open(model.as_deref())?;
    let members = matches!(what, What::Activations | What::Edges);
    let causal = members.then(|| CausalGraph::new(&source.graph.edges, &source.settings.method));
    let each = |visit: &mut dyn FnMut(Found) -> Result<()>| source.for_each_component(members, visit);
    job.write(selection.of(each), &source.graph, source.model.as_deref(), causal.as_ref())
}

impl Job {
    fn write(self, each: impl Each, graph: &Graph, model: Option<&Model>, causal: Option<&CausalGraph>) -> Result<()> {
        let no_model = || Error::usage("patterns are in a model; give the --model that `ripplewatch train` wrote");
        let learned = || model.map(|model| &model.index.patterns).ok_or_else(no_model);
        let unit = !self.raw_features && model.is_none_or(|model| model.index.classifier.unit());
        match (self.what, causal) {
            (What::Components, _) => components::summaries(each, self.out),
            (What::Features, _) => components::features(each, graph, unit, self.out),
            (What::Activations, Some(_)) => components::activations(each, graph, self.out),
            (What::Edges, Some(causal)) => components::causal_edges(each, graph, causal, self.out),
            (What::Activations | What::Edges, None) => {
                Err(Error::usage("causal graphs are found from the readings; give --graph and --input, not --events"))
            }
            (What::Aacs, _) => patterns::aacs(learned()?, graph, self.out),
            (What::AacEdges, _) => patterns::aac_edges(learned()?, graph, self.out),
            (What::Tags, _) => patterns::tags(each, learned()?, graph, self.seed, self.out),
        }
    }
}
