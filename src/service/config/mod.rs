//! The config file: sections that mirror the groups of flags, as defaults for any number of pipelines.

mod file;
mod hints;
mod output;
mod pipeline;
mod substitute;
#[cfg(test)]
mod tests;
mod webhook;

use std::path::Path;

use file::ConfigFile;
pub use output::{Guarantee, OutputOptions};
pub use pipeline::PipelineOptions;
pub use webhook::WebhookOptions;

use crate::error::{Error, Result};
use crate::service::web::WebOptions;

/// The sections that may hold credentials.
const CONNECTIONS: [&str; 4] = ["kafka", "format", "web", "webhook"];

/// Everything that a config file says.
#[derive(Debug, Clone)]
pub struct Config {
    /// The `[web]` section.
    pub web: WebOptions,
    /// The consumer group through which instances share the pipelines.
    pub group: Option<String>,
    /// Each `[[pipeline]]` with the defaults filled in. If there is none, the defaults are the one pipeline.
    pub pipelines: Vec<PipelineOptions>,
}

impl Default for Config {
    /// What an empty file says.
    fn default() -> Self {
        Self { web: WebOptions::default(), group: None, pipelines: vec![PipelineOptions::default()] }
    }
}

impl Config {
    /// Reads a config. Its relative paths start from its own folder.
    pub fn read(path: &Path) -> Result<Self> {
        ConfigFile::read(path)?.parse(&[])
    }

    /// The pipeline called `name`, or all of them.
    pub fn select(self, name: Option<&str>) -> Result<Vec<PipelineOptions>> {
        let Some(name) = name else { return Ok(self.pipelines) };
        let known = names(&self.pipelines);
        let found = self.pipelines.into_iter().find(|each| each.name.as_deref().is_none_or(|own| own == name));
        let unknown = || Error::usage(format!("the config has no pipeline called {name:?}; it has {known}"));
        Ok(vec![found.ok_or_else(unknown)?])
    }

    fn only(self, name: Option<&str>) -> Result<PipelineOptions> {
        <[_; 1]>::try_from(self.select(name)?).map(|[only]| only).map_err(|several| {
            Error::usage(format!("the config has several pipelines; choose with --name among {}", names(&several)))
        })
    }
}

/// The options of one pipeline of a config. `name` may be left out if there is only one.
///
/// The webhook is left out, so that only `run` needs its secret.
pub fn pipeline(path: &Path, name: Option<&str>) -> Result<PipelineOptions> {
    ConfigFile::read(path)?.parse(&["webhook"])?.only(name)
}

/// Like [`pipeline`], for work on files: the sections with credentials stay empty, so no secret need be there.
pub fn offline_pipeline(path: &Path, name: Option<&str>) -> Result<PipelineOptions> {
    ConfigFile::read(path)?.parse(&CONNECTIONS)?.only(name)
}

fn names(pipelines: &[PipelineOptions]) -> String {
    pipelines.iter().filter_map(|pipeline| pipeline.name.as_deref()).collect::<Vec<_>>().join(", ")
}
