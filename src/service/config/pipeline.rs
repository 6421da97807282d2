//! Everything that can be said of one pipeline, by flags or in a config.

use std::path::{Path, PathBuf};

use clap::Args;
use serde::{Deserialize, Deserializer};

use super::OutputOptions;
use super::webhook::WebhookOptions;
use crate::io::files::GraphOptions;
use crate::io::kafka::KafkaOptions;
use crate::io::records::FormatOptions;
use crate::service::stream::StreamOptions;
use crate::types::settings::{AlertOptions, MethodOptions};

/// A `[[pipeline]]`, or the defaults for all of them, or the flags of `run`.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[command(next_help_heading = "Pipeline")]
pub struct PipelineOptions {
    /// Names the pipeline, its state and its output topics; with --config, chooses one pipeline
    #[arg(long, env = "RIPPLEWATCH_NAME")]
    pub name: Option<String>,
    /// The topics of readings, separated by commas
    #[arg(long, env = "RIPPLEWATCH_TOPIC", value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_more")]
    pub topic: Option<Vec<String>>,
    /// A topic of timestamped additions and removals of edges
    #[arg(long, env = "RIPPLEWATCH_EDGE_TOPIC", value_name = "TOPIC")]
    pub edge_topic: Option<String>,
    /// A model from `train`, read again when the file changes
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    pub model: Option<PathBuf>,
    /// A grid from `grid`: records are then positions, and the cells are the graph
    #[arg(long, env = "RIPPLEWATCH_GRID", value_name = "FILE")]
    pub grid: Option<PathBuf>,
    #[command(flatten)]
    pub kafka: KafkaOptions,
    #[command(flatten)]
    pub graph: GraphOptions,
    #[command(flatten)]
    pub method: MethodOptions,
    #[command(flatten)]
    pub alerts: AlertOptions,
    #[command(flatten)]
    pub format: FormatOptions,
    #[command(flatten)]
    pub stream: StreamOptions,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub webhook: WebhookOptions,
}

impl PipelineOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        // A graph and a grid are two answers to one question, so either one here beats both of `other`.
        let other_grid = other.grid.filter(|_| !self.graph.is_given());
        let other_graph = if self.grid.is_some() { GraphOptions::default() } else { other.graph };
        Self {
            name: self.name.or(other.name),
            topic: self.topic.or(other.topic),
            edge_topic: self.edge_topic.or(other.edge_topic),
            model: self.model.or(other.model),
            grid: self.grid.or(other_grid),
            kafka: self.kafka.or(other.kafka),
            graph: self.graph.or(other_graph),
            method: self.method.or(other.method),
            alerts: self.alerts.or(other.alerts),
            format: self.format.or(other.format),
            stream: self.stream.or(other.stream),
            output: self.output.or(other.output),
            webhook: self.webhook.or(other.webhook),
        }
    }

    pub(super) fn relative_to(&mut self, folder: &Path) {
        for path in [&mut self.model, &mut self.grid, &mut self.method.holidays].into_iter().flatten() {
            *path = folder.join(&path);
        }
        self.kafka.relative_to(folder);
        self.graph.relative_to(folder);
        self.format.relative_to(folder);
    }
}

fn one_or_more<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a topic or a list of topics")]
    enum Topics {
        Lone(String),
        Several(Vec<String>),
    }
    Topics::deserialize(from).map(|topics| match topics {
        Topics::Lone(topic) => Some(vec![topic]),
        Topics::Several(topics) => Some(topics),
    })
}
