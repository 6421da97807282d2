//! A model, the settings that go with it and a graph, read in the one order that works.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use crate::engine::model::{Model, ModelFile, unusable};
use crate::error::{Error, Result};
use crate::io::files::Context;
use crate::types::graph::Graph;
use crate::types::settings::{Method, Mute, Settings};

/// The limit of a protobuf message.
const MAX_MODEL_BYTES: u64 = i32::MAX as u64;

/// What a machine is made from.
#[derive(Clone)]
pub struct Setup {
    pub settings: Settings,
    pub graph: Graph,
    pub model: Option<Arc<Model>>,
}

impl Setup {
    /// The model's method decides the `settings`, and those say how to read the `graph`, to which the model is
    /// then bound. Whatever else `graph` finds is passed on.
    pub fn read<T>(
        model: Option<&Path>,
        settings: impl FnOnce(Option<&Method>) -> Result<Settings>,
        graph: impl FnOnce(&Settings) -> Result<(Graph, T)>,
    ) -> Result<(Self, T)> {
        let file = model.map(read_model).transpose()?;
        let settings = settings(file.as_ref().map(ModelFile::method))?;
        let (graph, found) = graph(&settings)?;
        graph.names.limit_unknown(settings.max_unknown_nodes);
        let model = file.map(|file| file.bind(&graph.names).map(Arc::new)).transpose()?;
        for mute in settings.mutes.iter() {
            warn_of_unmatched(mute, &graph);
        }
        Ok((Self { settings, graph, model }, found))
    }
}

/// Reads the model at `path`.
pub fn read_model(path: &Path) -> Result<ModelFile> {
    let source = path.display().to_string();
    let unreadable = |cause| unusable(&source, &Error::failure(cause));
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

/// A mute that matches nothing is found out only when somebody is woken.
fn warn_of_unmatched(mute: &Mute, graph: &Graph) {
    for node in mute.nodes().iter().filter(|node| graph.names.get(node).is_none()) {
        tracing::warn!("--mute names the node {node:?}, which is not in the graph");
    }
    for tag in mute.tags().iter().filter(|tag| !graph.places.has_tag(tag)) {
        tracing::warn!("--mute names the tag {tag:?}, which no node has; tags come from --nodes");
    }
}
