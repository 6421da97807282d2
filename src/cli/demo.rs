//! The `demo` command: the whole service on a simulated station.

mod stage;
mod story;

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::channel::{self, Receiver, RecvTimeoutError};

use self::stage::Stage;
use super::print;
use crate::engine::events::record::Record;
use crate::engine::events::{Encoder, Event};
use crate::engine::model::Model;
use crate::error::{Error, Result};
use crate::io::kafka::KafkaOptions;
use crate::io::spool::Spool;
use crate::service::web::{Board, Server, WebOptions};
use crate::service::{self, Control, Mode, PipelineSetup};
use crate::tools::publish::Publisher;
use crate::tools::report::Report;
use crate::tools::simulate::{Incident, Layout, Station};
use crate::train::{TrainOptions, Training};
use crate::types::reading::Reading;
use crate::types::settings::{AlertOptions, MethodOptions, Preset, Settings};
use crate::types::time::Span;

const EXAMPLES: &str = "\
Examples:
  ripplewatch demo
  ripplewatch demo --loop
  ripplewatch demo --layout hall --seed 7 --brokers localhost:9092";

/// One of each kind.
const INCIDENTS_IN_ONE_DAY: usize = 4;
/// At the usual speed, about one every 20 seconds while trains run.
const INCIDENTS_A_DAY_IN_LOOP: usize = 72;
/// The loop opens in the morning rush, when there is something to see.
const LOOP_OPENS_AT: Span = Span(7 * Span::HOUR.0);

/// Run the whole service on a simulated station, with nothing else installed
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Keep running, with the live page, until Ctrl-C
    #[arg(long = "loop")]
    endless: bool,
    /// With --loop, simulated seconds in a second
    #[arg(long, default_value_t = 60, value_name = "X", requires = "endless", value_parser = clap::value_parser!(u32).range(1..))]
    speed: u32,
    /// Where to write the report [default: a new file in the temporary folder]
    #[arg(long, value_name = "FILE", conflicts_with = "endless")]
    out: Option<PathBuf>,
    /// The shape of the station
    #[arg(long, value_enum, default_value_t)]
    layout: Layout,
    /// Decides the timetable, the noise and the incidents
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Ordinary days to learn from
    #[arg(long, default_value_t = 14, value_name = "DAYS", value_parser = clap::value_parser!(u32).range(2..=366))]
    history_days: u32,
    #[command(flatten)]
    kafka: KafkaOptions,
    #[command(flatten)]
    web: WebOptions,
}

/// A station, and what has been learned of it.
struct Demo {
    station: Station,
    settings: Settings,
    model: Arc<Model>,
    /// The first day after the history.
    today: u32,
}

pub fn run(args: Args) -> Result<()> {
    // Whatever can be refused is, before the wait for training.
    let server = args.endless.then(|| Server::bind_anywhere(&args.web)).transpose()?;
    let stage = Stage::new(args.kafka)?;
    let station = Station::new(args.layout, args.seed);
    print(story::opening(station.graph(), args.history_days))?;
    let demo = Demo::train(station, args.history_days)?;
    print(story::patterns(&demo.model, demo.station.graph()))?;
    match server {
        Some(server) => demo.keep_running(&stage, server, args.speed),
        None => demo.run_one_day(&stage, args.out),
    }
}

impl Demo {
    fn train(station: Station, days: u32) -> Result<Self> {
        let method = MethodOptions { step: Some(Station::step()), preset: Some(Preset::Crowd), ..Default::default() };
        let settings = method.resolve(&AlertOptions::default(), None)?;
        let mut history = Spool::new(settings.method.step, settings.method.aggregate);
        (0..days).try_for_each(|day| history.push(&station.day(day, 0).readings))?;
        let options = TrainOptions::default().with_preset(settings.method.preset);
        let trained =
            Training { history: &history, graph: station.graph(), settings: &settings, options: &options }.run()?;
        Ok(Self { station, settings, model: Arc::new(trained.model), today: days })
    }

    fn detector(&self) -> PipelineSetup {
        PipelineSetup::new(self.settings.clone(), self.station.graph().clone(), Some(Arc::clone(&self.model)))
    }

    fn run_one_day(&self, stage: &Stage, out: Option<PathBuf>) -> Result<()> {
        let graph = self.station.graph();
        let day = self.station.day(self.today, INCIDENTS_IN_ONE_DAY);
        print(format_args!("\nStreaming the next day, {} readings, through {stage}.\n", day.readings.len()))?;
        let mut publisher = stage.publisher(graph)?;
        day.readings.iter().try_for_each(|reading| publisher.send(reading))?;
        publisher.finish()?;

        let (sender, committed) = channel::unbounded();
        let pipeline = stage.pipeline(self.detector())?.on_events(move |events| _ = sender.send(events.to_vec()));
        service::run(vec![pipeline], &Mode::UntilEnd, &Board::default(), &Control::default())?;
        let events: Vec<_> = committed.try_iter().flatten().collect();
        print(story::outcome(&events, &day.incidents, graph))?;
        let path = save(&self.report(&events, &day.readings)?, out)?;
        print(format_args!("\nReport:    {}\nLive map:  run the demo again with --loop\n", path.display()))
    }

    fn report(&self, events: &[Event], readings: &[Reading]) -> Result<String> {
        let graph = self.station.graph();
        let mut report = Report::new(graph, &self.settings.method, Some(&self.model));
        let encoder = Encoder::new(Arc::clone(&graph.names), Station::step());
        let mut lines = Vec::new();
        for event in events.iter() {
            encoder.json_line(event, &mut lines);
        }
        String::from_utf8_lossy(&lines).lines().try_for_each(|line| report.add(Record::parse(line)?))?;
        let mut spool = Spool::new(self.settings.method.step, self.settings.method.aggregate);
        spool.push(readings)?;
        report.add_readings(&spool)?;
        Ok(report.render("A day at a simulated station"))
    }

    fn keep_running(&self, stage: &Stage, server: Server, speed: u32) -> Result<()> {
        let address = server.address();
        print(format_args!("\nStreaming through {stage}, at {speed} times real time. Ctrl-C stops it.\n"))?;
        print(format_args!("\nLive map:  http://{address}/\n\n"))?;
        // If stdout is blocked, alerts go unprinted, and the pipeline goes on.
        let (sender, alerts) = channel::bounded(256);
        let pipeline = stage.pipeline(self.detector())?.on_events(move |events| {
            let raised = events.iter().filter(|event| matches!(event, Event::Anomaly(_)));
            for alert in raised {
                _ = sender.try_send(alert.clone());
            }
        });
        let control = Control::default();
        let (running, stopped) = channel::bounded::<()>(0);
        let publisher = stage.publisher(self.station.graph())?;
        std::thread::scope(|scope| {
            let feeder = scope.spawn(|| self.feed(publisher, speed, &alerts, &stopped).inspect_err(|_| control.stop()));
            let served = super::run::serve(vec![pipeline], Mode::Alone, server, &control);
            drop(running);
            served.and(feeder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// Publishes day after day, and prints the alerts. A layer with no readings takes no time, so nights pass quickly.
    fn feed(
        &self,
        mut publisher: Publisher,
        speed: u32,
        alerts: &Receiver<Event>,
        stopped: &Receiver<()>,
    ) -> Result<()> {
        let pace = Duration::from_secs_f64(Station::step().span().seconds()) / speed;
        let mut due = Instant::now();
        let mut yesterday = Vec::<Incident>::new();
        for number in self.today.. {
            let day = self.station.day(number, INCIDENTS_A_DAY_IN_LOOP);
            let planted = [yesterday, day.incidents.clone()].concat();
            let layers = day.readings.chunk_by(|a, b| a.time == b.time);
            for layer in
                layers.skip_while(|layer| number == self.today && layer[0].time.0 % Span::DAY.0 < LOOP_OPENS_AT.0)
            {
                layer.iter().try_for_each(|reading| publisher.send(reading))?;
                publisher.flush()?;
                alerts.try_iter().try_for_each(|event| print(story::news(&event, &planted, self.station.graph())))?;
                // After a suspend it carries on, and does not rush to catch up.
                due = Instant::now().max(due + pace);
                if stopped.recv_deadline(due) != Err(RecvTimeoutError::Timeout) {
                    return Ok(());
                }
            }
            yesterday = day.incidents;
        }
        Ok(())
    }
}

fn save(report: &str, out: Option<PathBuf>) -> Result<PathBuf> {
    let (file, path) = match out {
        Some(path) => (std::fs::File::create(&path), path),
        None => {
            let made = tempfile::Builder::new().prefix("ripplewatch-demo-").suffix(".html").tempfile();
            let kept = made.and_then(|file| Ok(file.keep()?));
            let (file, path) = kept.map_err(|cause| Error::writing("a temporary file (give --out)", &cause))?;
            (Ok(file), path)
        }
    };
    file.and_then(|mut file| file.write_all(report.as_bytes()))
        .map_err(|cause| Error::writing(path.display(), &cause))?;
    Ok(path)
}
