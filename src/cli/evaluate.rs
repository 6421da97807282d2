//! The `evaluate` command.

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use serde::Serialize;

use crate::error::{Error, Result};
use crate::evaluate::{AlertScore, ForecastScore, Forecasts, score_alerts};
use crate::events::record::Record;
use crate::input::{Context, LabelOptions, Source, Text, read_labels};
use crate::settings::Zone;
use crate::time::{Span, Step, Time};

const EXAMPLES: &str = "\
Examples:
  ripplewatch evaluate --events events.jsonl --labels incidents.csv
  ripplewatch detect --graph g.csv --input live.csv --model m --members | ripplewatch evaluate --events -";

/// Score alerts against labelled incidents, and forecasts against what happened
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// JSON Lines from `detect`, or - for stdin. Forecasts are scored if it had --members
    #[arg(long, value_name = "FILE")]
    events: PathBuf,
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

/// What a file of events says.
#[derive(Default)]
struct Seen {
    alerts: Vec<(Time, String)>,
    forecasts: Forecasts,
    nodes: HashSet<String>,
    period: Option<(Time, Time)>,
    step: Option<Span>,
}

impl Seen {
    fn read(path: &Path) -> Result<Self> {
        let mut seen = Self::default();
        Text::open(&Source::new(path), None, "--encoding")?.for_each_line(|_, line| {
            if !line.trim().is_empty() {
                seen.add(Record::parse(line)?);
            }
            Ok(())
        })?;
        Ok(seen)
    }

    fn add(&mut self, record: Record) {
        let mut cover = |start: Time, end: Time| {
            self.period = Some(self.period.map_or((start, end), |(from, until)| (from.min(start), until.max(end))))
        };
        match record {
            Record::Opened(opened) => self.forecasts.opened(opened),
            Record::Merged { id, .. } => self.forecasts.merged(&id),
            Record::Closed(closed) => {
                cover(closed.start, closed.end);
                self.forecasts.closed(
                    &closed,
                    *self.step.insert(Span((closed.end.0 - closed.start.0) / i64::from(closed.width.max(1)))),
                );
                self.nodes.extend(closed.nodes.into_keys());
            }
            Record::Anomaly(alert) => {
                cover(alert.start.unwrap_or(alert.time), alert.time);
                self.nodes.insert(alert.node.clone());
                self.alerts.push((alert.time, alert.node));
            }
            Record::Other => {}
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let seen = Seen::read(&args.events)?;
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
    let labelled =
        labels.iter().flat_map(|label| &label.nodes).filter(|node| !seen.nodes.contains(*node)).collect::<HashSet<_>>();
    let score = score_alerts(&seen.alerts, &labels, step, &(from..until), seen.nodes.len() + labelled.len());
    if score.incidents < labels.len() {
        tracing::info!("{} labels begin outside {from} to {until} and are left out", labels.len() - score.incidents);
    }
    Ok(score)
}
