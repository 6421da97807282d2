//! Collects settings, a graph and a model, and makes detectors and models from them.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, SystemTime};

use serde::Deserialize;

use super::detector::{Detector, reading};
use super::model::Model;
use super::settings::{Aggregate, Direction, Mute, Normalize, Preset};
use crate::engine::machine::Machine;
use crate::error::{Error, Result};
use crate::io::setup::{Loader, Setup};
use crate::io::spool::Spool;
use crate::train::{TrainOptions, Training};
use crate::types::graph::{Graph, GraphBuilder, NameError, Place};
use crate::types::settings::{AlertOptions, MethodOptions, Threshold};
use crate::types::time::{Span, Step};

/// Readings of the history are sorted this many at a time, which costs less than one at a time.
const BATCH_READINGS: usize = 4096;

/// Makes a [`Detector`], or trains a [`Model`].
///
/// Each setting is the flag of the command with the same name, and has the same default. Only the step is required,
/// unless a model gives it. A wrong setting is reported by [`build`](Self::build), [`restore`](Self::restore) or
/// [`train`](Self::train), and the message names the flag.
///
/// ```
/// use std::time::Duration;
/// use ripplewatch::{Builder, ErrorKind, Preset};
///
/// let roads = Builder::new().preset(Preset::Traffic).edges([("north", "centre"), ("centre", "south")]);
/// assert_eq!(roads.build().unwrap_err().kind(), ErrorKind::Usage);
/// assert!(roads.step(Duration::from_secs(300)).build().is_ok());
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Builder {
    method: MethodOptions,
    alerts: AlertOptions,
    training: TrainOptions,
    edges: Vec<[Box<str>; 2]>,
    places: BTreeMap<String, Place>,
    model: Option<Model>,
    /// The first setting that was wrong.
    error: Option<Error>,
}

/// The sections of a config that the library has a use for.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Config {
    method: MethodOptions,
    alerts: AlertOptions,
}

impl Builder {
    /// A builder with no settings and an empty graph.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds edges, each from a source to a target.
    pub fn edges<N: AsRef<str>>(mut self, edges: impl IntoIterator<Item = (N, N)>) -> Self {
        for (source, target) in edges {
            self.edges.push([source.as_ref().into(), target.as_ref().into()]);
        }
        self
    }

    /// Says what messages call `node`.
    pub fn label(mut self, node: &str, label: &str) -> Self {
        self.places.entry(node.into()).or_default().label = Some(label.into());
        self
    }

    /// Adds a tag to `node`. Its alerts carry the tag, and a [`Mute`] can name it.
    pub fn tag(mut self, node: &str, tag: &str) -> Self {
        self.places.entry(node.into()).or_default().tags.push(tag.into());
        self
    }

    /// Sets the length of a layer, from a millisecond to a year.
    pub fn step(mut self, step: Duration) -> Self {
        let step = i64::try_from(step.as_micros()).ok().map(Span).and_then(Step::new);
        self.method.step = self.check(step.ok_or_else(|| Error::usage("the step must be from 1 ms to a year")));
        self
    }

    /// Chooses the defaults of the settings that are not set.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.method.preset = Some(preset.inner());
        self
    }

    /// Sets how a node's readings in one layer are combined.
    pub fn aggregate(mut self, aggregate: Aggregate) -> Self {
        self.method.aggregate = Some(aggregate.inner());
        self
    }

    /// Sets what a node's value is compared with.
    pub fn normalize(mut self, normalize: Normalize) -> Self {
        self.method.normalize = Some(normalize.inner());
        self
    }

    /// Makes a node active when it is strictly beyond this.
    pub fn threshold(mut self, threshold: f64) -> Self {
        self.method.threshold = Some(Threshold::Fixed(threshold));
        self
    }

    /// Sets on which side of the threshold a node is active.
    pub fn direction(mut self, direction: Direction) -> Self {
        self.method.direction = Some(direction.inner());
        self
    }

    /// Sets whether activity travels from source to target only.
    pub fn directed(mut self, directed: bool) -> Self {
        self.method.directed = Some(directed);
        self
    }

    /// Sets the time zone of the time of day, by a name such as `Europe/Zurich`.
    pub fn timezone(mut self, name: &str) -> Self {
        self.method.timezone = self.check(name.parse().map_err(Error::usage));
        self
    }

    /// Sets the alert budget.
    pub fn alerts_per_day(mut self, alerts: f64) -> Self {
        self.alerts.alerts_per_day = Some(alerts);
        self
    }

    /// Adds a mute.
    pub fn mute(mut self, mute: Mute) -> Self {
        let mute = self.check(mute.inner());
        self.alerts.mute.get_or_insert_default().extend(mute);
        self
    }

    /// Sets how many patterns [`train`](Self::train) learns. The command calls it `--k`.
    pub fn patterns(mut self, count: usize) -> Self {
        let count = count.to_string().parse();
        self.training.k = self.check(count.map_err(|_| Error::usage("the number of patterns must be from 1 to 10000")));
        self
    }

    /// Sets any other setting, from TOML with the `[method]` and `[alerts]` sections of a config.
    ///
    /// It replaces earlier settings of the same name, and adds its mutes.
    ///
    /// ```
    /// let builder = ripplewatch::Builder::new().config("[method]\nstep = '5m'\nmembers = true\nthreads = 1");
    /// assert!(builder.build().is_ok());
    /// ```
    pub fn config(mut self, toml: &str) -> Self {
        let Some(Config { method, mut alerts }) = self.check(parse_config(toml)) else { return self };
        self.alerts.mute.get_or_insert_default().extend(alerts.mute.take().unwrap_or_default());
        Self { method: method.or(self.method), alerts: alerts.or(self.alerts), ..self }
    }

    /// Makes detectors classify and alert by `model`. It brings its settings, and any that are set here must agree.
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), ..self }
    }

    /// Makes a detector that has seen nothing.
    pub fn build(&self) -> Result<Detector> {
        self.machine().map(Detector::of)
    }

    /// Makes a detector that continues from a `state` that [`Detector::save`] gave.
    ///
    /// The graph, the model and the mutes may differ from those of the saved detector, but not the step or the
    /// aggregate. So this is also the way to change them without losing the open components.
    pub fn restore(&self, state: &[u8]) -> Result<Detector> {
        let mut machine = self.machine()?;
        machine.restore([state]).map_err(|error| error.at("the saved state"))?;
        Ok(Detector::of(machine))
    }

    /// Learns a model from `history`: readings as [`Detector::push`] takes them, in any order.
    ///
    /// A history of more than about half a million values is sorted in a temporary file. A [`model`](Self::model)
    /// that was set is not used.
    pub fn train<N: AsRef<str>>(
        &self,
        history: impl IntoIterator<Item = (SystemTime, N, Option<f64>)>,
    ) -> Result<Model> {
        let Setup { settings, graph, .. } = self.load(None)?;
        let mut spool = Spool::new(settings.method.step, settings.method.aggregate);
        let mut batch = Vec::with_capacity(BATCH_READINGS);
        for (index, (time, node, value)) in history.into_iter().enumerate() {
            let reading = reading(&graph.names, time, node.as_ref(), value);
            batch.push(reading.map_err(|error| error.at(format_args!("the history at index {index}")))?);
            if batch.len() == BATCH_READINGS {
                spool.push(&batch)?;
                batch.clear();
            }
        }
        spool.push(&batch)?;
        let options = self.training.clone().with_preset(settings.method.preset);
        let trained = Training { history: &spool, graph: &graph, settings: &settings, options: &options }.run()?;
        for note in &trained.notes {
            tracing::info!("{note}");
        }
        Model::from_bytes(&trained.model.to_bytes(&graph.names))
    }

    fn check<T>(&mut self, setting: Result<T>) -> Option<T> {
        setting.map_err(|error| self.error.get_or_insert(error)).ok()
    }

    fn machine(&self) -> Result<Machine> {
        let Setup { settings, graph, model } = self.load(self.model.as_ref())?;
        Machine::new(settings, graph, model)
    }

    fn load(&self, model: Option<&Model>) -> Result<Setup> {
        if let Some(error) = &self.error {
            return Err(error.clone());
        }
        let loader = Loader::new(model.map(Model::decode).transpose()?, &self.method, &self.alerts)?;
        let graph =
            self.graph(loader.settings.method.directed).map_err(|cause| Error::failure(cause).at("the graph"))?;
        loader.bind(graph)
    }

    fn graph(&self, directed: bool) -> Result<Graph, NameError> {
        let mut graph = GraphBuilder::new(directed);
        for [source, target] in &self.edges {
            let source = graph.key(source)?;
            let target = graph.key(target)?;
            graph.add_edge(source, target);
        }
        for (node, place) in &self.places {
            let node = graph.key(node)?;
            graph.add_place(node, place.clone());
        }
        Ok(graph.build(1))
    }
}

fn parse_config(toml: &str) -> Result<Config> {
    let config: Config = toml::from_str(toml).map_err(|cause| Error::usage(&cause).caused_by(cause))?;
    if config.method.min_weight.or(config.method.max_weight).is_some() {
        return Err(Error::usage(
            "these edges have no weights; remove min_weight and max_weight, and filter the edges",
        ));
    }
    Ok(config)
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Builder");
        fields.field("method", &self.method).field("alerts", &self.alerts).field("model", &self.model);
        fields.field("edges", &self.edges.len()).finish_non_exhaustive()
    }
}
