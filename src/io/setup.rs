//! Loads a model, the settings that go with it and a graph. Every command, the service and the library do it here.
//!
//! The order is fixed: the model decides the settings, the settings say how to read the graph, and the model's
//! nodes are then matched with the graph's.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::engine::model::{Model, ModelFile, unusable};
use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::files::table::Account;
use crate::io::files::{self, Context, GraphOptions};
use crate::io::tracks::Grid;
use crate::types::graph::{Graph, GraphBuilder};
use crate::types::settings::{AlertOptions, MethodOptions, Mute, Settings};

/// The limit of a protobuf message.
const MAX_MODEL_BYTES: u64 = i32::MAX as u64;

/// What a machine is made from.
#[derive(Clone)]
pub struct Setup {
    pub settings: Settings,
    pub graph: Graph,
    pub model: Option<Arc<Model>>,
}

/// A [`Setup`] that does not have its graph yet.
pub struct Loader {
    pub settings: Settings,
    model: Option<ModelFile>,
}

/// A graph that was read from files.
pub struct LoadedGraph {
    pub graph: Graph,
    /// The grid that it was made from, if any.
    pub grid: Option<Grid>,
    /// What was understood of each file of edges or nodes.
    pub files: Vec<Account>,
}

impl Loader {
    /// Reads the `model`, if there is one, and resolves the settings.
    ///
    /// `implied` holds the defaults of the kind of input, such as [`Grid::method`]. A model replaces them.
    pub fn open(
        model: Option<&Path>,
        method: &MethodOptions,
        alerts: &AlertOptions,
        implied: Option<MethodOptions>,
    ) -> Result<Self> {
        let model = model.map(read_model).transpose()?;
        let implied = implied.filter(|_| model.is_none()).unwrap_or_default();
        Self::new(model, &method.clone().or(implied), alerts)
    }

    /// Resolves the settings for a `model` that is already in memory.
    pub fn new(model: Option<ModelFile>, method: &MethodOptions, alerts: &AlertOptions) -> Result<Self> {
        let mut settings = method.resolve(alerts, model.as_ref().map(ModelFile::method))?;
        if let Some(path) = &settings.holidays {
            let dates = files::read_holidays(path, &settings.method.timezone)?;
            settings.method.calendar.holidays.extend(dates);
        }
        Ok(Self { settings, model })
    }

    /// Reads the `grid` if there is one, and otherwise the files that `options` name.
    pub fn read_graph(&self, grid: Option<&Path>, options: &GraphOptions) -> Result<LoadedGraph> {
        let method = &self.settings.method;
        let directed = method.directed;
        let Some(path) = grid else {
            let (graph, files) =
                files::examine_graph(options, &context(&self.settings), directed, Weights::of(method))?;
            return Ok(LoadedGraph { graph, grid: None, files });
        };
        if options.is_given() {
            return Err(Error::usage("a grid is its own graph; leave out --graph and --nodes, or --grid"));
        }
        let grid = Grid::read(path)?;
        if method.grid.is_some_and(|trained| trained != grid.checksum()) {
            let fault = "the model was trained with another grid, whose cells have the same numbers but other places; give \
                         that grid, or train again with this one";
            return Err(Error::usage(fault).at(path.display()));
        }
        Ok(LoadedGraph { graph: grid.graph(directed), grid: Some(grid), files: Vec::new() })
    }

    /// Matches the model's nodes with those of `graph`.
    pub fn bind(self, graph: Graph) -> Result<Setup> {
        let Self { settings, model } = self;
        graph.names.limit_unknown(settings.max_unknown_nodes);
        let model = model.map(|file| file.bind(&graph.names).map(Arc::new)).transpose()?;
        for mute in &settings.mutes {
            warn_of_unmatched(mute, &graph);
        }
        Ok(Setup { settings, graph, model })
    }
}

/// Loads for work that needs no settings and no edges. The nodes are optional too.
pub fn load_nodes(model: Option<&Path>, grid: Option<&Path>, options: &GraphOptions) -> Result<(Graph, Option<Model>)> {
    let graph = match grid {
        Some(path) => Grid::read(path)?.graph(false),
        None if options.is_given() => {
            let file = Some(options.file.clone().unwrap_or_default());
            let context = Context { timezone: Default::default(), step: None, threads: 1 };
            files::read_graph(&GraphOptions { file, ..options.clone() }, &context, true, Weights::default())?
        }
        None => GraphBuilder::new(true).build(1),
    };
    let model = model.map(|path| read_model(path)?.bind(&graph.names)).transpose()?;
    Ok((graph, model))
}

fn read_model(path: &Path) -> Result<ModelFile> {
    let source = path.display().to_string();
    let unreadable = |cause: std::io::Error| Error::io(unusable(&source, &Error::failure(&cause)), &cause);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_MODEL_BYTES {
        return Err(unusable(&source, &Error::failure("it is over the limit of 2 GiB")));
    }
    let mut bytes = Vec::new();
    file.take(MAX_MODEL_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    ModelFile::from_bytes(&bytes, &source)
}

/// What the readers of files need to know of `settings`.
pub fn context(settings: &Settings) -> Context {
    Context { timezone: settings.method.timezone.clone(), step: Some(settings.method.step), threads: settings.threads }
}

/// Without a warning, a mistyped name would show only when the unwanted alert is raised.
pub fn warn_of_unmatched(mute: &Mute, graph: &Graph) {
    for node in mute.nodes().iter().filter(|node| graph.names.get(node).is_none()) {
        tracing::warn!("--mute names the node {node:?}, which is not in the graph");
    }
    for tag in mute.tags().iter().filter(|tag| !graph.places.has_tag(tag)) {
        tracing::warn!("--mute names the tag {tag:?}, which no node has; tags come from --nodes");
    }
}
