//! The flags that `detect`, `train` and their kin share, and the graph and readings that they name.

use std::path::Path;
use std::sync::Arc;

use crate::error::Result;
use crate::graph::{Graph, NodeId};
use crate::input::{self, Batch, Context, GraphOptions, SignalOptions};
use crate::layers::Spool;
use crate::model::{Model, ModelFile};
use crate::settings::{AlertOptions, MethodOptions, Settings};

/// Where the data is, and the method to apply to it.
#[derive(Debug, clap::Args)]
pub struct SourceArgs {
    #[command(flatten)]
    pub graph: GraphOptions,
    #[command(flatten)]
    pub signal: SignalOptions,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    pub alerts: AlertOptions,
}

/// A graph that has been read, and readings that are ready to be.
pub struct Source {
    pub settings: Settings,
    pub graph: Graph,
    pub model: Option<Arc<Model>>,
    signal: SignalOptions,
    context: Context,
}

impl SourceArgs {
    /// Reads the model, if there is one, and then the graph, as the model's method says.
    pub fn open(self, model: Option<&Path>) -> Result<Source> {
        let model = model.map(ModelFile::read).transpose()?;
        let settings = self.method.resolve(&self.alerts, model.as_ref().map(ModelFile::method))?;
        let method = &settings.method;
        let context = Context { timezone: method.timezone.clone(), step: Some(method.step), threads: settings.threads };
        let graph = input::read_graph(&self.graph, &context, method.directed, method.min_weight)?;
        graph.names.limit_unknown(settings.max_unknown_nodes);
        let model = model.map(|model| model.bind(&graph.names).map(Arc::new)).transpose()?;
        for node in settings.mutes.iter().flat_map(|mute| mute.nodes()).filter(|node| graph.names.get(node).is_none()) {
            tracing::warn!("--mute names the node {node:?}, which is not in the graph");
        }
        Ok(Source { settings, graph, model, signal: self.signal, context })
    }
}

impl Source {
    /// Whether the readings arrive over time, and so can be read only once.
    pub fn is_stream(&self) -> bool {
        self.signal.is_stream()
    }

    /// Hands `sink` the readings as they stand, and warns of those from nodes outside the graph.
    pub fn read(&self, mut sink: impl FnMut(&Batch) -> Result<()>) -> Result<()> {
        let names = &self.graph.names;
        let (mut unknown, mut example) = (0, None::<NodeId>);
        input::read_signal(&self.signal, &self.context, names, |batch| {
            if names.unknown() > 0 {
                let mut outside =
                    batch.readings.iter().map(|reading| reading.node).filter(|node| node.index() >= names.in_graph());
                example = example.or_else(|| outside.clone().next());
                unknown += outside.by_ref().count();
            }
            sink(batch)
        })?;
        if let Some(example) = example.map(|node| names.name(node)) {
            tracing::warn!(
                "{unknown} readings are from nodes that are not in the graph, such as {example:?}; those have no neighbours"
            );
        }
        Ok(())
    }

    /// All the readings, sorted into layers.
    pub fn history(&self) -> Result<Spool> {
        let mut history = Spool::new(self.settings.method.step, self.settings.method.aggregate);
        self.read(|batch| history.push(&batch.readings))?;
        Ok(history)
    }
}
