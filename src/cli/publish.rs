//! The `publish` command.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::builder::BoolishValueParser;

use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::files::{self, Context, GraphOptions, SignalOptions};
use crate::io::kafka::{Admin, BrokerError, KafkaOptions, NewTopic};
use crate::io::setup::Loader;
use crate::service::config;
use crate::tools::publish::{self, Encoding, Publisher, Style};
use crate::types::graph::GraphBuilder;
use crate::types::settings::{Method, MethodOptions, Zone};
use crate::types::time::Step;

const EXAMPLES: &str = "\
Examples:
  ripplewatch publish --brokers localhost:9092 --topic speeds \\
      --input speeds.csv
  ripplewatch publish --brokers localhost:9092 --topic speeds \\
      --input speeds.csv --speed 600
  ripplewatch publish --config ripplewatch.toml --input speeds.csv
  ripplewatch publish --brokers localhost:9092 --topic speeds \\
      --input '2024-*.csv.gz' --format protobuf --batch 1000
  ripplewatch publish --brokers localhost:9092 --topic tracks --positions \\
      --input tracks.csv
  ripplewatch publish --brokers localhost:9092 --topic links --edges \\
      --graph links.csv --directed";

const DEFAULT_PARTITIONS: u16 = 4;

/// Write a file of readings, positions or edges into a Kafka topic, in time order
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The topic to write, which is created if it is not there
    #[arg(long, env = "RIPPLEWATCH_TOPIC")]
    topic: Option<String>,
    /// Take the brokers, the topic and the method from a config of `run`
    #[arg(long, env = "RIPPLEWATCH_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// With --config, which pipeline
    #[arg(long, env = "RIPPLEWATCH_NAME")]
    name: Option<String>,
    /// How many partitions a new topic gets [default: 4, or 1 with --edges]
    #[arg(long, env = "RIPPLEWATCH_PARTITIONS", value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    partitions: Option<u16>,
    /// Replay at this many times real time [default: as fast as possible]
    #[arg(long, env = "RIPPLEWATCH_SPEED", value_name = "X", value_parser = speed)]
    speed: Option<f64>,
    /// The encoding of the records
    #[arg(long, env = "RIPPLEWATCH_FORMAT", default_value = "json")]
    format: Encoding,
    /// Put up to this many readings in one record [default: one, keyed by its node]
    #[arg(long, env = "RIPPLEWATCH_BATCH", value_name = "N")]
    batch: Option<NonZeroUsize>,
    /// The input is positions (time, id, x, y), for a pipeline that has a grid
    #[arg(long)]
    positions: bool,
    /// Publish the edges of --graph, as additions at their start and removals at their end
    #[arg(long, conflicts_with = "positions")]
    edges: bool,
    #[command(flatten)]
    method: FileMethod,
    #[command(flatten)]
    kafka: KafkaOptions,
    #[command(flatten)]
    signal: SignalOptions,
    #[command(flatten)]
    graph: GraphOptions,
}

/// The part of the method that affects how a file is read.
#[derive(Debug, clap::Args)]
struct FileMethod {
    /// Time zone of times written without one [default: UTC]
    #[arg(long, env = "RIPPLEWATCH_TIMEZONE", value_name = "ZONE")]
    timezone: Option<Zone>,
    /// With --start, the time between rows
    #[arg(long, env = "RIPPLEWATCH_STEP")]
    step: Option<Step>,
    /// With --edges, keep their direction; give it exactly when the pipeline has it
    #[arg(long, env = "RIPPLEWATCH_DIRECTED", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    directed: Option<bool>,
    /// With --edges, keep only those of at least this weight
    #[arg(long, env = "RIPPLEWATCH_MIN_WEIGHT", value_name = "W", allow_negative_numbers = true)]
    min_weight: Option<f64>,
    /// With --edges, keep only those of at most this weight
    #[arg(long, env = "RIPPLEWATCH_MAX_WEIGHT", value_name = "W", allow_negative_numbers = true)]
    max_weight: Option<f64>,
}

fn speed(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|speed: &f64| speed.is_finite() && *speed > 0.0).ok_or("give a number above 0, such as 60")
}

impl Args {
    /// These flags, with the gaps filled from the config and then from its model.
    fn with_config(mut self) -> Result<Self> {
        let Some(path) = &self.config else { return Ok(self) };
        let pipeline = config::pipeline(path, self.name.as_deref())?;
        let topics = if self.edges { Vec::from_iter(pipeline.edge_topic) } else { pipeline.topic.unwrap_or_default() };
        if self.topic.is_none() && topics.len() > 1 {
            return Err(Error::usage(format!("the pipeline reads {}; choose one with --topic", topics.join(", "))));
        }
        let FileMethod { timezone, step, directed, min_weight, max_weight } = self.method;
        let options = MethodOptions { timezone, step, directed, min_weight, max_weight, ..MethodOptions::default() }
            .or(pipeline.method);
        let Method { timezone, step, directed, min_weight, max_weight, .. } =
            Loader::open(pipeline.model.as_deref(), &options, &pipeline.alerts, None)?.settings.method;
        self.method =
            FileMethod { timezone: Some(timezone), step: Some(step), directed: Some(directed), min_weight, max_weight };
        self.topic = self.topic.or(topics.into_iter().next());
        self.positions |= pipeline.grid.is_some();
        self.kafka = self.kafka.or(pipeline.kafka);
        Ok(self)
    }
}

pub fn run(args: Args) -> Result<()> {
    let args = args.with_config()?;
    let cluster = args.kafka.cluster()?;
    let topic = args.topic.as_deref().ok_or_else(|| Error::usage("no topic is given; name one with --topic"))?;
    let FileMethod { timezone, step, directed, min_weight, max_weight } = args.method;
    let directed = directed.unwrap_or(false);
    let context = Context { timezone: timezone.unwrap_or_default(), step, threads: 1 };
    let graph = if args.edges {
        files::read_graph(&args.graph, &context, directed, Weights { min: min_weight, max: max_weight })?
    } else {
        // A mistyped file name should not leave a topic behind.
        args.signal.sources()?;
        GraphBuilder::default().build(1)
    };
    graph.names.limit_unknown(usize::MAX);

    let wanted = args.partitions.unwrap_or(if args.edges { 1 } else { DEFAULT_PARTITIONS });
    let new_topic = NewTopic { name: topic, partitions: wanted, replicas: None, settings: &[] };
    let partitions = Admin::new(&cluster)?.ensure(&new_topic).map_err(BrokerError::into_error)?;
    if args.partitions.is_some() && partitions != usize::from(wanted) {
        tracing::warn!("{topic} exists with {partitions} partitions, so --partitions {wanted} has no effect");
    }

    let style = Style { encoding: args.format, batch: args.batch, speed: args.speed };
    let mut publisher = Publisher::new(&cluster, topic, partitions, Arc::clone(&graph.names), style)?;
    let (what, outcome) = match (args.edges, args.positions) {
        (true, _) if directed => ("changes of directed edges", publish::edges(&graph, &mut publisher)),
        (true, _) => ("changes of undirected edges", publish::edges(&graph, &mut publisher)),
        (_, true) => ("positions", publish::positions(&args.signal, &context, &mut publisher)),
        _ => ("readings", publish::readings(&args.signal, &context, &mut publisher)),
    };
    // What came before a bad line of a stream is still delivered.
    let published = publisher.finish()?;
    if outcome.is_ok() || published.entries > 0 {
        tracing::info!("published {} {what} to {topic} in {} records", published.entries, published.records);
    }
    outcome
}
