//! The `detect` command.

use std::io::Write;
use std::path::PathBuf;

use super::source::{HistoryArgs, Source};
use crate::engine::events::{Encoder, Event};
use crate::engine::machine::Machine;
use crate::error::{Error, Result};
use crate::io::replay::{finish, replay, seal_before};
use crate::io::sanity::Outcome;
use crate::io::spool::Spool;
use crate::types::handover::{self, Give};
use crate::types::settings::Normalize;
use crate::types::time::{Span, Time};

const EXAMPLES: &str = "\
Examples:
  ripplewatch detect --graph roads.csv --input speeds.csv.gz --step 5m \\
      --direction below
  ripplewatch detect --graph roads.csv --input today.csv --model roads.model
  ripplewatch detect --graph roads.csv --model roads.model \\
      --brokers localhost:9092 --topic speeds --from 7d
  tail -f -n +1 live.csv | ripplewatch detect --graph roads.csv --input - \\
      --model roads.model";

/// Events gathered before they are handed to the thread that writes them.
const BATCH_EVENTS: usize = 1024;

/// Find components and alerts in files, topics or stdin, and print them as JSON Lines
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A model from `train`: classifies components and raises alerts
    #[arg(long, env = "RIPPLEWATCH_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// On stdin, how far a reading may lag behind the latest one [default: 0s]
    #[arg(long, env = "RIPPLEWATCH_LATENESS", value_name = "SPAN")]
    lateness: Option<Span>,
    #[command(flatten)]
    source: HistoryArgs,
}

pub fn run(args: Args) -> Result<()> {
    let source = args.source.resolve()?.open(args.model.as_deref())?;
    if source.is_stream() { follow(&source, args.lateness.unwrap_or_default()) } else { replay_file(&source) }
}

fn print_events(encoder: &Encoder, events: &[Event], buffer: &mut Vec<u8>) -> Result<()> {
    buffer.clear();
    for event in encoder.prefetching(events) {
        encoder.json_line(event, buffer);
    }
    std::io::stdout().lock().write_all(buffer).map_err(|cause| Error::writing("to stdout", &cause))
}

fn count_closed(events: &[Event]) -> u64 {
    events.iter().filter(|event| matches!(event, Event::Closed(..))).count() as u64
}

fn replay_file(source: &Source) -> Result<()> {
    let (history, mut machine) = source.ready_to_replay(source.settings.clone())?;
    let components = print_replay(&history, &mut machine, source.settings.threads)?;
    // Only a fixed threshold warms up on a file.
    warn_of_end(source, &machine, components, source.settings.method.normalize == Normalize::None);
    Ok(())
}

/// Says why there may be no events. Where `warms_up`, that may be because the input was too short.
fn warn_of_end(source: &Source, machine: &Machine, components: u64, warms_up: bool) {
    let status = machine.status();
    match status.warmup.filter(|_| warms_up) {
        Some((seen, needed)) => tracing::warn!(
            "the input ended after {seen} of the {needed} layers of warm-up; give a --model or a shorter --warmup"
        ),
        None => source.warn_of_outcome(Outcome { activations: status.activations, components }),
    }
}

/// Prints the events of `history`, and returns the number of components.
fn print_replay(history: &Spool, machine: &mut Machine, threads: usize) -> Result<u64> {
    let encoder = machine.encoder();
    let mut buffer = Vec::new();
    let mut components = 0;
    let detect = |give: Give<_>| {
        replay(history, machine, &mut |events: &mut Vec<Event>| {
            let count = events.len();
            give(std::mem::take(events), count)
        })
    };
    handover::run(threads, BATCH_EVENTS, detect, |events| {
        components += count_closed(&events);
        print_events(&encoder, &events, &mut buffer)
    })?;
    Ok(components)
}

/// Prints each layer's events as soon as a later reading has sealed it.
fn follow(source: &Source, lateness: Span) -> Result<()> {
    let mut machine = Machine::new(source.settings.clone(), source.graph.clone(), source.model.clone())?;
    let step = source.settings.method.step;
    let encoder = machine.encoder();
    let mut buffer = Vec::new();
    let mut components = 0;
    let sink = &mut |events: &mut Vec<Event>| {
        components += count_closed(events);
        print_events(&encoder, events, &mut buffer)
    };
    let mut latest = Time::MIN;
    let mut measured = false;
    source.read(|batch| {
        for (at, reading) in batch.readings.iter().enumerate() {
            if reading.time < latest && step.end_of(step.layer_of(reading.time)) <= latest - lateness {
let time = reading.time;
let behind = Span(latest.0 - reading.time.0);
                let remedy = format!("sort the input by time, allow for it with --lateness {behind}, or give it as a file, which may be in any order");
                return Err(Error::failure(format!("the reading at {time} comes after one at {latest}; {remedy}")).at(batch.place(at)));
            }
            (latest, measured) = (latest.max(reading.time), measured || reading.value().is_some());
        }
        machine.push(&batch.readings, 0);
        seal_before(&mut machine, step.layer_of(latest - lateness), sink)
    })?;
    finish(&mut machine, sink)?;
    warn_of_end(source, &machine, components, measured || source.settings.alerts_per_day.is_some());
    Ok(())
}
