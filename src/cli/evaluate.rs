//! The `evaluate` command.

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::io::files::{Context, LabelOptions, read_labels};
use crate::tools::evaluate::{AlertScore, ForecastScore, Seen, score_alerts};
use crate::tools::export::for_each_event;
use crate::types::settings::Zone;
use crate::types::time::{Step, Time};

const EXAMPLES: &str = "\
Examples:
  ripplewatch evaluate --events events.jsonl --labels incidents.csv
  ripplewatch detect --graph g.csv --input live.csv --model m --members \\
      | ripplewatch evaluate --events -";

/// Score alerts against labelled incidents, and forecasts against what happened
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Files or globs of events from `detect`, or - for stdin. Forecasts are scored if it had --members
    #[arg(long, value_name = "FILE", num_args = 1.., required = true)]
    events: Vec<PathBuf>,
    /// The known incidents: start, end, and nodes separated by spaces
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// An alert may come this long after an incident's end [default: the step of the closed events]
    #[arg(long, env = "RIPPLEWATCH_STEP")]
    step: Option<Step>,
    /// The start of the period to score [default: that of the events]
    #[arg(long, value_name = "TIME")]
    from: Option<Time>,
    /// Its end [default: that of the events]
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Time zone of label times written without one [default: UTC]
    #[arg(long, env = "RIPPLEWATCH_TIMEZONE", value_name = "ZONE")]
    timezone: Option<Zone>,
    #[command(flatten)]
    columns: LabelOptions,
}

#[derive(Serialize)]
struct Score {
    #[serde(flatten)]
    alerts: Option<AlertScore>,
    #[serde(skip_serializing_if = "Option::is_none")]
    forecast: Option<ForecastScore>,
}

pub fn run(args: Args) -> Result<()> {
    let mut seen = Seen::default();
    for_each_event(&args.events, |record| {
        seen.add(record);
        Ok(())
    })?;
    let alerts = args.labels.as_deref().map(|labels| score(&args, labels, &seen)).transpose()?;
    let score = Score { alerts, forecast: seen.forecasts.score() };
    if score.alerts.is_none() && score.forecast.is_none() {
        return Err(Error::usage(
            "there is nothing to score; give --labels, or events from `detect` with --model and --members",
        ));
    }
    super::print(format_args!("{}\n", serde_json::to_string_pretty(&score).map_err(Error::failure)?))
}

fn score(args: &Args, labels: &Path, seen: &Seen) -> Result<AlertScore> {
    let context = Context { timezone: args.timezone.clone().unwrap_or_default(), step: None, threads: 1 };
    let labels = read_labels(labels, &args.columns, &context)?;
    let step = args
        .step
        .map(Step::span)
        .or(seen.step)
        .ok_or_else(|| Error::usage("no closed event shows the step; give --step"))?;
    let period =
        args.from.or(seen.period.map(|period| period.0)).zip(args.until.or(seen.period.map(|period| period.1)));
    let (from, until) = period
        .filter(|(from, until)| from < until)
        .ok_or_else(|| Error::usage("the period to score is empty; give --from and --until"))?;
    let labelled: HashSet<_> = labels.iter().flat_map(|label| &label.nodes).collect();
    let unseen: Vec<_> = labelled.into_iter().filter(|&node| !seen.nodes.contains(node)).collect();
    let only_labelled = unseen.len();
    if let Some(node) = unseen.into_iter().min() {
        tracing::warn!(
            "labelled nodes that no event names: {only_labelled}, such as {node:?}; labels must use the graph's names"
        );
    }
    let score = score_alerts(&seen.alerts, &labels, step, &(from..until), seen.nodes.len() + only_labelled);
    if score.incidents < labels.len() {
        tracing::info!("{} labels begin outside {from} to {until} and are left out", labels.len() - score.incidents);
    }
    Ok(score)
}
