//! The `run` command.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use tokio::signal::unix::{SignalKind, signal};

use crate::error::{Error, Result};
use crate::service::config::{Config, PipelineOptions};
use crate::service::telemetry;
use crate::service::web::{Server, WebOptions};
use crate::service::{self, Control, FileWatch, Mode, Pipeline};

const EXAMPLES: &str = "\
Examples:
  ripplewatch run --graph roads.csv --model roads.model \\
      --brokers localhost:9092 --topic speeds --name roads
  ripplewatch run --graph roads.csv --step 5m --brokers localhost:9092 \\
      --topic speeds --name trial --until-end
  ripplewatch run --config cities.toml

SIGTERM commits and stops. A changed model file, and changed mutes in the config, are taken with no restart.";

/// Watch Kafka topics, and write components and alerts to others
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A TOML file of one or more pipelines; flags and variables override it
    #[arg(long, env = "RIPPLEWATCH_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Stop at the present end of the topics, and close what is open
    #[arg(long, env = "RIPPLEWATCH_UNTIL_END", value_parser = BoolishValueParser::new())]
    until_end: bool,
    /// The consumer group through which instances share the pipelines [default: ripplewatch.FIRST-NAME.owners]
    #[arg(long, env = "RIPPLEWATCH_GROUP")]
    group: Option<String>,
    #[command(flatten)]
    pipeline: PipelineOptions,
    #[command(flatten)]
    web: WebOptions,
}

pub fn run(args: Args) -> Result<()> {
    let watch = args.config.as_deref().map(FileWatch::new);
    let config = args.config.as_deref().map_or_else(|| Ok(Config::default()), Config::read)?;
    let web = args.web.or(config.web.clone());
    // The first of the whole config, so that an instance with --name meets the others.
    let first_name = config.pipelines[0].name.as_deref().or(args.pipeline.name.as_deref()).unwrap_or_default();
    let group = args.group.or(config.group.clone()).unwrap_or_else(|| format!("ripplewatch.{first_name}.owners"));
    let mode = if args.until_end { Mode::UntilEnd } else { Mode::Shared(group) };
    let plan = |own: PipelineOptions| {
        let place = own.name.as_ref().map(|name| format!("pipeline {name}"));
        let pipeline = Pipeline::new(args.pipeline.clone().or(own));
        let pipeline = pipeline.map_err(|error| place.into_iter().fold(error, Error::at))?;
        Ok(pipeline.following(watch.clone(), &args.pipeline))
    };
    let pipelines = config.select(args.pipeline.name.as_deref())?.into_iter().map(plan).collect::<Result<_>>()?;
    serve(pipelines, mode, Server::bind(&web)?, &Control::default())
}

/// Serves HTTP and signals on this thread while the pipelines run on theirs.
pub(super) fn serve(pipelines: Vec<Pipeline>, mode: Mode, server: Server, control: &Control) -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(cannot_start)?;
    runtime.block_on(attend(pipelines, mode, server, control))
}

async fn attend(pipelines: Vec<Pipeline>, mode: Mode, server: Server, control: &Control) -> Result<()> {
    let listen = |kind| signal(kind).map_err(cannot_start);
    let mut terminate = listen(SignalKind::terminate())?;
    let mut interrupt = listen(SignalKind::interrupt())?;
    let mut hang_up = listen(SignalKind::hangup())?;
    let board = server.board();
    let metrics = telemetry::install()?;
    let remote = control.clone();
    let http = server.serve(board.clone(), move || metrics.render());
    let service = tokio::task::spawn_blocking(move || service::run(pipelines, &mode, &board, &remote));
    tokio::pin!(http, service);
    loop {
        tokio::select! {
            ended = &mut service => return ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic.into_panic())),
            failed = &mut http => {
                control.stop();
                return failed;
            }
            _ = terminate.recv() => control.stop(),
            _ = interrupt.recv() => control.stop(),
            _ = hang_up.recv() => control.reload(),
        }
    }
}

fn cannot_start(cause: std::io::Error) -> Error {
    Error::failure(format!("cannot start the service: {cause}"))
}
