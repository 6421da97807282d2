//! One pipeline as it is asked for: checked, but with nothing read or contacted yet.

use std::sync::Arc;
use std::time::Duration;

use super::clock::{Clock, SystemClock};
use super::setup::PipelineSetup;
use super::sinks::{self, Listener, Sink};
use super::topics::{Topics, check_name};
use super::transport::{Destination, Source, Transport};
use super::watch::FileWatch;
use crate::engine::events::Event;
use crate::error::{Error, Result};
use crate::io::kafka::Attempt;
use crate::service::config::{Guarantee, PipelineOptions};
use crate::service::telemetry::Meters;
use crate::types::time::Span;

/// Well within the time that a transaction may stay open.
pub const MAX_COMMIT_INTERVAL: Span = Span(10 * Span::SECOND.0);

/// A graph, a model and the topics that they serve.
pub struct Pipeline {
    pub(super) name: String,
    pub(super) brokers: String,
    pub(super) transport: Arc<dyn Transport>,
    pub(super) clock: Arc<dyn Clock>,
    pub(super) topics: Topics,
    pub(super) options: PipelineOptions,
    /// Replaces the files that `options` would name.
    pub(super) given: Option<PipelineSetup>,
    pub(super) listener: Option<Listener>,
    /// The config that `options` came from, and the flags that override it.
    pub(super) config: Option<(FileWatch, PipelineOptions)>,
}

impl Pipeline {
    /// The pipeline that `options` describe.
    pub fn new(options: PipelineOptions) -> Result<Self> {
        let unnamed =
            || Error::usage("the pipeline has no name; give --name, which also names its topics, or --config");
        let name = options.name.clone().ok_or_else(unnamed)?;
        check_name(&name).map_err(|error| error.at("--name"))?;
        options.stream.check()?;
        options.webhook.check()?;
        if options.output.commit_interval > Some(MAX_COMMIT_INTERVAL) {
            return Err(Error::usage(format!("--commit-interval must be at most {MAX_COMMIT_INTERVAL}")));
        }
        if options.grid.is_some() && options.graph.is_given() {
            return Err(Error::usage("a grid is its own graph; give either --grid or --graph"));
        }
        let cluster = options.kafka.cluster()?;
        let topics = Topics::new(&name, &options)?;
        Ok(Self {
            name,
            brokers: cluster.brokers().into(),
            transport: Arc::new(cluster),
            clock: Arc::new(SystemClock::default()),
            topics,
            options,
            given: None,
            listener: None,
            config: None,
        })
    }

    /// Uses `setup` instead of reading a graph and a model from files.
    pub fn with_detector(self, setup: PipelineSetup) -> Self {
        Self { given: Some(setup), ..self }
    }

    /// Takes the mutes of `config` whenever it changes, unless `flags` override them.
    pub fn following(self, config: Option<FileWatch>, flags: &PipelineOptions) -> Self {
        Self { config: config.map(|config| (config, flags.clone())), ..self }
    }

    /// Calls `listener` with the events of each commit, on the pipeline's own thread.
    pub fn on_events(self, listener: impl Fn(&[Event]) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// The sinks of a new session.
    pub(super) fn sinks(&self, meters: &Meters) -> Result<Vec<Box<dyn Sink>>> {
        let mut sinks = sinks::open(&self.name, &self.options, meters)?;
        if let Some(listener) = &self.listener {
            sinks.push(Box::new(Arc::clone(listener)));
        }
        Ok(sinks)
    }

    /// Its `transactional.id`, and the consumer group that shows its offsets.
    pub(super) fn id(&self) -> String {
        format!("ripplewatch.{}", self.name)
    }

    pub(super) fn source(&self) -> Attempt<Box<dyn Source>> {
        self.transport.source(&self.id())
    }

    /// A destination for its output and state, which fences any earlier one.
    pub(super) fn destination(&self) -> Attempt<Box<dyn Destination>> {
        let id = self.is_exactly_once().then(|| self.id());
        self.transport.destination(id.as_deref(), &self.topics.outputs())
    }

    pub(super) fn is_exactly_once(&self) -> bool {
        self.options.output.guarantee.unwrap_or_default() == Guarantee::ExactlyOnce
    }

    pub(super) fn commit_interval(&self) -> Duration {
        Duration::from_secs_f64(self.options.output.commit_interval.unwrap_or(Span::SECOND).seconds())
    }
}
