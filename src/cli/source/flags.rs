//! The flags that name a graph, readings and a method.

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::opened::{Readings, Source};
use super::topics::{TopicInput, TopicReadings};
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::io::files::table::Account;
use crate::io::files::{self, GraphOptions, SignalOptions};
use crate::io::setup::{LoadedGraph, Loader, Setup, context, load_nodes};
use crate::io::tracks::Grid;
use crate::service::config::{self, PipelineOptions};
use crate::tools::playlists::Sequences;
use crate::types::graph::Graph;
use crate::types::settings::{AlertOptions, MethodOptions};
use crate::types::time::{Span, Step};

/// Where the data is, and the method to apply to it.
#[derive(Debug, clap::Args)]
pub struct SourceArgs {
    /// A config for `run`: its graph, grid, method, alerts and model fill in for flags that are not given
    #[arg(long, env = "RIPPLEWATCH_CONFIG", value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Which pipeline of the config, if it has several
    #[arg(long, env = "RIPPLEWATCH_NAME")]
    pub name: Option<String>,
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
    /// Count the sequences this many at a time, each pool in layers of its own [default: all together]
    #[arg(long, env = "RIPPLEWATCH_POOL", value_name = "N", requires = "sequences", help_heading = "Signal")]
    pub pool: Option<NonZeroU32>,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    pub alerts: AlertOptions,
    /// The topics that stand in for files, once [`HistoryArgs`](super::HistoryArgs) has chosen them.
    #[arg(skip)]
    pub topics: Option<TopicInput>,
    /// Whether to open the source even if no step is given or found. Its settings then have an arbitrary one.
    #[arg(skip)]
    pub step_is_optional: bool,
    /// The model of the config, once that is read.
    #[arg(skip)]
    pub configured_model: Option<PathBuf>,
}

impl SourceArgs {
    /// Whether files of readings are named.
    pub fn has_files(&self) -> bool {
        !self.signal.input.is_empty() || !self.sequences.is_empty()
    }

    /// Reads `model` or else the config's, if there is one, and then the graph, as the model's method says.
    pub fn open(mut self, model: Option<&Path>) -> Result<Source> {
        self.read_config()?;
        self.open_with(model.or(self.configured_model.as_deref()))
    }

    /// Like [`SourceArgs::open`], for training: the config's model is the one that is yet to be made.
    pub fn open_without_model(mut self) -> Result<Source> {
        self.read_config()?;
        self.open_with(None)
    }

    /// Like [`SourceArgs::open`], for work that needs no readings and no edges. Even the nodes are optional.
    pub fn open_nodes(mut self, model: Option<&Path>) -> Result<(Graph, Option<Model>)> {
        self.read_config()?;
        load_nodes(model.or(self.configured_model.as_deref()), self.grid.as_deref(), &self.graph)
    }

    fn read_config(&mut self) -> Result<()> {
        if let Some(path) = &self.config {
            self.fill_from(config::offline_pipeline(path, self.name.as_deref())?);
        }
        Ok(())
    }

    /// Fills the gaps from `pipeline`, in place of reading `config`.
    pub(super) fn fill_from(&mut self, pipeline: PipelineOptions) {
        // A graph and a grid are two answers to one question, so a flag for either beats both.
        if self.grid.is_none() {
            self.grid = pipeline.grid.filter(|_| !self.graph.is_given() && self.sequences.is_empty());
            self.graph = std::mem::take(&mut self.graph).or(pipeline.graph);
        }
        self.method = std::mem::take(&mut self.method).or(pipeline.method);
        self.alerts = std::mem::take(&mut self.alerts).or(pipeline.alerts);
        self.config = None;
        self.configured_model = pipeline.model;
    }

    fn open_with(&self, model: Option<&Path>) -> Result<Source> {
        let implied = match &self.grid {
            Some(_) => Some(Grid::method()),
            None => (!self.sequences.is_empty()).then(Sequences::method),
        };
        let method = MethodOptions { pool: self.pool, ..self.method.clone() };
        let has_step = method.step.is_some() || model.is_some() || !self.sequences.is_empty();
        let load = |step| Loader::open(model, &MethodOptions { step, ..method.clone() }, &self.alerts, implied.clone());
        let may_lack_step = !has_step && (self.step_is_optional || self.can_show_step()?);
        // Readings are the same under any step, so any will do for finding their cadence.
        let loader = load(if may_lack_step { Step::new(Span::SECOND) } else { method.step })?;
        let (graph, graph_files, readings) = self.read_graph(&loader)?;
        let Setup { settings, mut graph, model } = loader.bind(graph)?;
        let edge_topic = match &readings {
            Readings::Topics(topics) => topics.read_edges(&mut graph, &settings.method)?,
            _ => None,
        };
        let context = context(&settings);
        let summary = OnceLock::new();
        let mut source =
            Source { context, settings, has_step, graph, graph_files, edge_topic, model, readings, summary };
        if !has_step {
            let step = if self.can_show_step()? { source.plain_step(self.step_is_optional)? } else { None };
            match step {
                Some(step) => {
                    tracing::info!("taking --step {step}, since that is how often a node reports");
                    source.settings = load(Some(step))?.settings;
                    source.has_step = true;
                }
                None if self.step_is_optional => {}
                None => {
                    return Err(Error::usage(
                        "no step is set, and the readings have no plain cadence; give --step, such as --step 5m",
                    ));
                }
            }
        }
        if let (None, Some(path)) = (&source.model, &self.grid) {
            source.settings.method.grid = Some(Grid::read(path)?.checksum());
        }
        Ok(source)
    }

    /// Whether the readings can be read once more, to find their cadence. That of positions is only a frame rate.
    fn can_show_step(&self) -> Result<bool> {
        let signal = &self.signal;
        let has_times = signal.start.is_none() || signal.interval.is_some();
        let has_files = !signal.input.is_empty() && has_times && signal.sources()?.iter().all(files::Source::is_file);
        Ok(self.grid.is_none() && (has_files || self.topics.is_some()))
    }

    fn read_graph(&self, loader: &Loader) -> Result<(Graph, Vec<Account>, Readings)> {
        if self.sequences.is_empty() {
            let LoadedGraph { graph, grid, files } = loader.read_graph(self.grid.as_deref(), &self.graph)?;
            let readings = match (&self.topics, grid) {
                (Some(input), grid) => {
                    Readings::Topics(TopicReadings::open(input, grid, &loader.settings.method)?.into())
                }
                (None, Some(grid)) => Readings::Positions(self.signal.clone(), grid),
                (None, None) => Readings::Signal(self.signal.clone()),
            };
            return Ok((graph, files, readings));
        }
        let method = &loader.settings.method;
        let sequences = Sequences::read(&self.sequences, &self.signal, method)?;
        if self.graph.file.is_some() {
            let LoadedGraph { graph, files, .. } = loader.read_graph(None, &self.graph)?;
            return Ok((graph, files, Readings::Sequences(sequences)));
        }
        let (nodes, _) = load_nodes(None, None, &self.graph)?;
        Ok((sequences.graph(&nodes, method), Vec::new(), Readings::Sequences(sequences)))
    }
}
