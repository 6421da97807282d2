//! The flags that `detect`, `train` and their kin share, and the graph and readings that they name.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::events::Event;
use crate::export::Found;
use crate::graph::{Graph, GraphBuilder, NodeId};
use crate::input::table::Account;
use crate::input::{self, Batch, Context, GraphOptions, SignalOptions};
use crate::layers::Spool;
use crate::machine::Machine;
use crate::mask::Baseline;
use crate::model::{Model, ModelFile};
use crate::playlists::Sequences;
use crate::replay::replay;
use crate::settings::{AlertOptions, MethodOptions, Settings};
use crate::tracks::Grid;

/// Where the data is, and the method to apply to it.
#[derive(Debug, clap::Args)]
pub struct SourceArgs {
    /// A grid from `grid`: it is the graph, and --input holds positions (time,id,x,y)
    #[arg(long, env = "RIPPLEWATCH_GRID", value_name = "FILE", help_heading = "Graph")]
    pub grid: Option<PathBuf>,
    #[command(flatten)]
    pub graph: GraphOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    /// Files or globs of sequences, such as playlists, one a line: they give the graph and the signal
    #[arg(long, env = "RIPPLEWATCH_SEQUENCES", value_name = "FILE", num_args = 1.., help_heading = "Signal")]
    #[arg(conflicts_with_all = ["input", "grid"])]
    pub sequences: Vec<PathBuf>,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    pub alerts: AlertOptions,
}

/// A graph that has been read, and readings that are ready to be.
pub struct Source {
    pub settings: Settings,
    pub graph: Graph,
    /// What was understood of each file of the graph.
    pub graph_files: Vec<Account>,
    pub model: Option<Arc<Model>>,
    readings: Readings,
    context: Context,
}

enum Readings {
    Signal(SignalOptions),
    Positions(SignalOptions, Grid),
    Sequences(Sequences),
}

impl SourceArgs {
    /// Reads the model, if there is one, and then the graph, as the model's method says.
    pub fn open(self, model: Option<&Path>) -> Result<Source> {
        let model = model.map(ModelFile::read).transpose()?;
        let implied = match &self.grid {
            _ if model.is_some() => MethodOptions::default(),
            Some(_) => Grid::method(),
            None if !self.sequences.is_empty() => Sequences::method(),
            None => MethodOptions::default(),
        };
        let settings = self.method.clone().or(implied).resolve(&self.alerts, model.as_ref().map(ModelFile::method))?;
        let ((graph, graph_files), readings) = self.read_graph(&settings)?;
        graph.names.limit_unknown(settings.max_unknown_nodes);
        let model = model.map(|model| model.bind(&graph.names).map(Arc::new)).transpose()?;
        for node in settings.mutes.iter().flat_map(|mute| mute.nodes()).filter(|node| graph.names.get(node).is_none()) {
            tracing::warn!("--mute names the node {node:?}, which is not in the graph");
        }
        Ok(Source { context: context(&settings), settings, graph, graph_files, model, readings })
    }

    fn read_graph(self, settings: &Settings) -> Result<((Graph, Vec<Account>), Readings)> {
        let method = &settings.method;
        let given = |options| input::examine_graph(options, &context(settings), method.directed, method.min_weight);
        if let Some(path) = &self.grid {
            if self.graph.is_given() {
                return Err(Error::usage("a grid is its own graph; leave out --graph and --nodes, or --grid"));
            }
            let grid = Grid::read(path)?;
            return Ok(((grid.graph(method.directed), Vec::new()), Readings::Positions(self.signal, grid)));
        }
        if self.sequences.is_empty() {
            return Ok((given(&self.graph)?, Readings::Signal(self.signal)));
        }
        let sequences = Sequences::read(&self.sequences, &self.signal, method)?;
        let graph = match self.graph.file {
            Some(_) => given(&self.graph)?,
            None => (sequences.graph(&described_nodes(&self.graph, &context(settings))?, method), Vec::new()),
        };
        Ok((graph, Readings::Sequences(sequences)))
    }
}

fn context(settings: &Settings) -> Context {
    Context { timezone: settings.method.timezone.clone(), step: Some(settings.method.step), threads: settings.threads }
}

/// Whatever `options` say of the nodes, for uses that can do without edges.
fn described_nodes(options: &GraphOptions, context: &Context) -> Result<Graph> {
    if !options.is_given() {
        return Ok(GraphBuilder::new(true).build(1));
    }
    let file = options.file.clone().or(Some(Vec::new()));
    input::read_graph(&GraphOptions { file, ..options.clone() }, context, true, None)
}

/// Reads the nodes that a grid or `options` describe, and a model on them. All of these are optional.
pub fn open_nodes(options: &GraphOptions, grid: Option<&Path>, model: Option<&Path>) -> Result<(Graph, Option<Model>)> {
    let model = model.map(ModelFile::read).transpose()?;
    let graph = match grid {
        Some(path) => Grid::read(path)?.graph(false),
        None => described_nodes(options, &Context { timezone: Default::default(), step: None, threads: 1 })?,
    };
    let model = model.map(|model| model.bind(&graph.names)).transpose()?;
    Ok((graph, model))
}

impl Source {
    /// Whether the readings arrive over time, and so can be read only once.
    pub fn is_stream(&self) -> bool {
        matches!(&self.readings, Readings::Signal(signal) | Readings::Positions(signal, _) if signal.is_stream())
    }

    /// Hands `sink` the readings as they stand, and warns of those from nodes outside the graph.
    pub fn read(&self, sink: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        self.examine(sink).map(drop)
    }

    /// Like [`Source::read`], and also says what was understood of each file of a signal.
    pub fn examine(&self, mut sink: impl FnMut(&Batch) -> Result<()>) -> Result<Vec<Account>> {
        let names = &self.graph.names;
        let (mut unknown, mut example) = (0, None::<NodeId>);
        let mut sink = |batch: &Batch| {
            if names.unknown() > 0 {
                let mut outside =
                    batch.readings.iter().map(|reading| reading.node).filter(|node| node.index() >= names.in_graph());
                example = example.or_else(|| outside.clone().next());
                unknown += outside.by_ref().count();
            }
            sink(batch)
        };
        let mut files = Vec::new();
        match &self.readings {
            Readings::Signal(signal) => files = input::examine_signal(signal, &self.context, names, &mut sink)?,
            Readings::Positions(signal, grid) => {
                files = input::read_positions(signal, &self.context, &|x, y| grid.locate(x, y), sink)?;
            }
            Readings::Sequences(sequences) => sequences.read_signal(self.settings.method.step, names, sink)?,
        }
        if let Some(example) = example.map(|node| names.name(node)) {
            tracing::warn!(
                "{unknown} readings are from nodes that are not in the graph, such as {example:?}; those have no neighbours"
            );
        }
        Ok(files)
    }

    /// All the readings, sorted into layers.
    pub fn history(&self) -> Result<Spool> {
        let mut history = Spool::new(self.settings.method.step, self.settings.method.aggregate);
        self.read(|batch| history.push(&batch.readings))?;
        Ok(history)
    }

    /// Visits the components that `detect` would print for a file, with all their `members` or without.
    pub fn for_each_component(&self, members: bool, mut visit: impl FnMut(Found) -> Result<()>) -> Result<()> {
        let (settings, graph) = (Settings { members, ..self.settings.clone() }, self.graph.clone());
        let (history, method) = (self.history()?, &self.settings.method);
        let mut machine = match &self.model {
            Some(model) => Machine::new(settings, graph, Some(Arc::clone(model)))?,
            None => Machine::with_baseline(settings, graph, Arc::new(Baseline::fit(&history, method, &|_| true)?)),
        };
        replay(&history, &mut machine, &|_| true, &mut |events: &mut Vec<Event>| {
            events.drain(..).try_for_each(|event| match event {
                Event::Closed(closed, verdict) => visit(Found::new(closed, verdict, method.step, &self.graph.names)),
                _ => Ok(()),
            })
        })
    }
}
