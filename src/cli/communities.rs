//! The `communities` command.

use std::path::PathBuf;

use super::source::{Source, SourceArgs};
use crate::engine::components::{CausalGraph, Member};
use crate::error::{Error, Result};
use crate::tools::communities::{self, Community};
use crate::tools::export::Kind::{Count, Real, Text, Time};
use crate::tools::export::{Found, Output, OutputOptions, Selection, Value};
use crate::types::graph::Names;

const EXAMPLES: &str = "\
Examples:
  ripplewatch communities --graph feed.csv --input posts.csv --step 10m \\
      --directed
  ripplewatch communities --graph feed.csv --input posts.csv --step 10m \\
      --component 2235622-ann --membership who.csv";

/// Split one component's causal graph into communities, by the Louvain method
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The id of the component [default: the largest]
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    component: Option<String>,
    /// Above 1 for smaller communities, below 1 for larger ones
    #[arg(long, default_value_t = 1.0)]
    resolution: f64,
    /// Seed of the search
    #[arg(long, env = "RIPPLEWATCH_SEED", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutputOptions,
    /// Also write the community of each activation, to a .csv or .parquet file
    #[arg(long, value_name = "FILE")]
    membership: Option<PathBuf>,
    /// A model from `train`, for its settings and baselines
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    #[command(flatten)]
    source: SourceArgs,
}

pub fn run(args: Args) -> Result<()> {
    if !(1e-6..=1e6).contains(&args.resolution) {
        return Err(Error::usage("--resolution must be between 0.000001 and 1000000"));
    }
    let out = args.output.open(false)?;
    let membership = args.membership.as_deref().map(Output::table_at).transpose()?;
    let source = args.source.open(args.model.as_deref())?;
    let found = component(&source, args.component)?;
    let causal = CausalGraph::new(&source.graph.edges, &source.settings.method);
    let all = communities::find(&found.closed, &causal, args.resolution, args.seed);
    tracing::info!(
        "component {:?} has {} activations and {} causal edges: {} communities, modularity {:.4}",
        found.id,
        found.closed.size,
        found.closed.edges,
        all.len(),
        all.iter().map(|community| community.modularity).sum::<f64>()
    );
    membership.map_or(Ok(()), |out| write_membership(&all, &found, &source.graph.names, out))?;
    write_communities(&all, &found, &source.graph.names, out)
}

/// The component with this `id`, or else the largest.
fn component(source: &Source, id: Option<String>) -> Result<Found> {
    let selection = Selection { largest: Some(1), component: id, min_size: None };
    let mut chosen = None;
    selection.of(|visit: &mut dyn FnMut(Found) -> Result<()>| source.for_each_component(true, visit))(&mut |found| {
        chosen = Some(found);
        Ok(())
    })?;
    chosen.ok_or_else(|| {
        Error::failure("there is no component; see with `ripplewatch check` whether the settings fit the data")
    })
}

fn write_communities(all: &[Community], found: &Found, names: &Names, out: Output) -> Result<()> {
    let extent = [("community", Count), ("size", Count), ("width", Count), ("spread", Count)];
    out.table(&[extent, [("start", Time), ("end", Time), ("modularity", Real), ("node", Text)]].concat(), |table| {
        for (number, community) in all.iter().enumerate() {
            let (first, last) = community.layers();
            let (spread, node) = community.nodes();
            table.row(&[
                number.into(),
                community.members.len().into(),
                (last - first + 1).into(),
                spread.into(),
                found.time_of(first).into(),
                found.time_of(last + 1).into(),
                Value::Real(community.modularity),
                names.name(node).into(),
            ])?;
        }
        Ok(())
    })
}

fn write_membership(all: &[Community], found: &Found, names: &Names, out: Output) -> Result<()> {
    out.table(&[("community", Count), ("node", Text), ("layer", Count), ("time", Time)], |table| {
        for (number, community) in all.iter().enumerate() {
            for &Member { layer, node } in &community.members {
                table.row(&[number.into(), names.name(node).into(), layer.into(), found.time_of(layer).into()])?;
            }
        }
        Ok(())
    })
}
