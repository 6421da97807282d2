//! Sessions, workers and the supervisor on a cluster in memory, with a clock that only sleeping moves.

mod clock;
mod continuity;
mod session;
mod supervisor;
mod worker;

use std::ops::Range;
use std::sync::Arc;

use self::clock::TestClock;
use super::clock::Clock;
use super::config::PipelineOptions;
use super::session::Session;
use super::telemetry::Meters;
use super::transport::memory::MemoryCluster;
use super::web::Board;
use super::{Pipeline, PipelineSetup};
use crate::io::kafka::Attempt;
use crate::types::graph::Graph;
use crate::types::wire::InputRecord;

/// Event times are seconds from this whole minute.
const ORIGIN: i64 = 1_600_000_020;

/// A cluster with the input topic `in`, and a clock. Clones share both.
#[derive(Clone)]
struct Rig {
    cluster: MemoryCluster,
    clock: Arc<TestClock>,
}

impl Rig {
    fn new() -> Self {
        let rig = Self { cluster: MemoryCluster::default(), clock: Arc::default() };
        rig.cluster.lock().create("in");
        rig
    }

    /// A pipeline called `p` with layers of a minute, and with the keys of `config`.
    fn pipeline(&self, config: &str) -> Pipeline {
        let base = "name = 'p'\ntopic = 'in'\nkafka.brokers = 'unused'\nmethod = { step = '1m', threads = 1 }";
        let options = toml::from_str::<PipelineOptions>(config).unwrap().or(toml::from_str(base).unwrap());
        let settings = options.method.resolve(&options.alerts, None).unwrap();
        let setup = PipelineSetup::new(settings, Graph::from_pairs([("a", "b")], false).unwrap(), None);
        let pipeline = Pipeline::new(options).unwrap().with_detector(setup);
        Pipeline { transport: Arc::new(self.cluster.clone()), clock: self.clock.clone(), ..pipeline }
    }

    /// Writes an activation for every ten seconds of these minutes, a millisecond apart.
    fn send(&self, minutes: Range<i64>) {
        for seconds in (minutes.start * 60..minutes.end * 60).step_by(10) {
            self.send_record(format!(r#"{{"time": {}, "node": "a"}}"#, ORIGIN + seconds).into());
        }
    }

    fn send_record(&self, payload: Vec<u8>) {
        self.clock.skip(std::time::Duration::from_millis(1));
        let timestamp_millis = Some(self.clock.now().0 / 1000);
        let record = InputRecord { timestamp_millis, payload: Some(payload), ..InputRecord::default() };
        self.cluster.lock().topic("in").unwrap().append(record);
    }

    fn run_to_the_end(&self, config: &str) -> Attempt<()> {
        let pipeline = self.pipeline(config);
        let mut running = Running::open(&pipeline, true)?;
        while !running.session.is_finished() {
            running.turn()?;
        }
        running.session.finish(&mut running.meters)
    }

    #[track_caller]
    fn assert_refused(&self, config: &str, words: &[&str]) {
        let error = self.run_to_the_end(config).unwrap_err();
        assert!(matches!(error, crate::io::kafka::BrokerError::Fatal(_)), "{error}");
        assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
    }

    /// The widths of the closed components that are committed.
    fn closed(&self) -> Vec<u64> {
        let records = self.cluster.lock().topic("p.components").unwrap().records.clone();
        let events =
            records.iter().map(|record| serde_json::from_slice::<serde_json::Value>(record.payload()).unwrap());
        events.filter(|event| event["type"] == "closed").map(|event| event["width"].as_u64().unwrap()).collect()
    }

    fn end_of(&self, topic: &str) -> i64 {
        self.cluster.lock().topic(topic).unwrap().end
    }
}

fn meters() -> Meters {
    Meters::new("p", Board::default().add("p"), 0.5)
}

/// A session with what its methods need.
struct Running<'a> {
    pipeline: &'a Pipeline,
    session: Session<'a>,
    meters: Meters,
}

impl<'a> Running<'a> {
    fn open(pipeline: &'a Pipeline, until_end: bool) -> Attempt<Self> {
        pipeline.topics.prepare(&*pipeline.transport.admin()?, &pipeline.options.output)?;
        let mut meters = meters();
        let session = Session::open(pipeline, pipeline.given.as_ref().unwrap(), until_end, &mut meters)?;
        Ok(Self { pipeline, session, meters })
    }

    fn turn(&mut self) -> Attempt<()> {
        self.session.turn(self.pipeline.given.as_ref().unwrap(), &mut self.meters)
    }

    fn run_for(&mut self, seconds: u64) -> Attempt<()> {
        let until = self.pipeline.clock.uptime() + std::time::Duration::from_secs(seconds);
        while self.pipeline.clock.uptime() < until {
            self.turn()?;
        }
        Ok(())
    }
}
