//! The stream with the real decoder and machine, on topics that are lists and a clock that is a number.

mod jumps;
mod silence;
mod simulation;

use prost::Message;

use super::{Content, Stream, StreamOptions};
use crate::engine::events::Event;
use crate::engine::machine::Machine;
use crate::io::records::{Decoder, FormatOptions, Record};
use crate::types::graph::Graph;
use crate::types::settings::{AlertOptions, MethodOptions};
use crate::types::time::{Span, Time};
use crate::types::wire::{InputRecord, StreamState};

const NODES: u32 = 12;
/// Event times are seconds from here, years before the clock, unless a test is about a live feed.
const ORIGIN: i64 = 1_600_000_020;
const CLOCK: i64 = ORIGIN + 100_000_000;

/// What a commit keeps.
#[derive(Clone, Default)]
struct Committed {
    checkpoints: Vec<Vec<u8>>,
    stream: Vec<u8>,
    events: usize,
    rejected: usize,
}

struct Rig {
    method: String,
    options: StreamOptions,
    until_end: bool,
    /// Each partition's records; the last holds edge changes if `has_edges`.
    topics: Vec<Vec<InputRecord>>,
    has_edges: bool,
    now: Time,
    machine: Machine,
    stream: Stream,
    decoder: Decoder,
    committed: Committed,
    events: Vec<String>,
    /// Partition, offset, and the counts of late and stray readings.
    rejected: Vec<(usize, i64, usize, usize)>,
}

/// A machine on a ring of nodes, with layers of a minute.
fn machine(method: &str) -> Machine {
    let method: MethodOptions =
        toml::from_str(&format!("step = '1m'\nthreads = 1\nreport_size = 3\n{method}")).unwrap();
    let alerts = AlertOptions { alerts_per_day: Some(200.0), ..AlertOptions::default() };
    let ring = (0..NODES).map(|node| (node.to_string(), ((node + 1) % NODES).to_string()));
    Machine::new(method.resolve(&alerts, None).unwrap(), Graph::from_pairs(ring, false).unwrap(), None).unwrap()
}

fn decoder(machine: &Machine) -> Decoder {
    Decoder::new(&FormatOptions::default(), Default::default(), machine.graph().names.clone()).unwrap()
}

fn lines(machine: &Machine, events: &[Event]) -> Vec<String> {
    let line = |event| {
        let mut line = Vec::new();
        machine.encoder().json_line(event, &mut line);
        String::from_utf8(line).unwrap()
    };
    events.iter().map(line).collect()
}

fn activation(seconds: i64) -> String {
    format!(r#"{{"time": {}, "node": "0"}}"#, ORIGIN + seconds)
}

impl Rig {
    fn live(partitions: usize, options: &str) -> Self {
        Self::new(partitions, false, options, false, "")
    }

    fn to_the_end(partitions: usize, options: &str) -> Self {
        Self::new(partitions, false, options, true, "")
    }

    fn new(partitions: usize, has_edges: bool, options: &str, until_end: bool, method: &str) -> Self {
        let (machine, options): (_, StreamOptions) = (machine(method), toml::from_str(options).unwrap());
        let now = Time::from_seconds(CLOCK).unwrap();
        let mut rig = Self {
            stream: Stream::new(options.timing(machine.settings().method.step, until_end), &machine, now),
            decoder: decoder(&machine),
            method: method.into(),
            topics: vec![Vec::new(); partitions + usize::from(has_edges)],
            committed: Committed::default(),
            events: Vec::new(),
            rejected: Vec::new(),
            options,
            until_end,
            has_edges,
            now,
            machine,
        };
        rig.crash();
        rig
    }

    /// Forgets all that was not committed, and starts again.
    fn crash(&mut self) {
        self.events.truncate(self.committed.events);
        self.rejected.truncate(self.committed.rejected);
        self.machine = machine(&self.method);
        self.machine.restore(&self.committed.checkpoints).unwrap();
        self.decoder = decoder(&self.machine);
        let timing = self.options.timing(self.machine.settings().method.step, self.until_end);
        self.stream = Stream::new(timing, &self.machine, self.now);
        for number in 0..self.topics.len() {
            let edges = self.has_edges && number + 1 == self.topics.len();
            self.stream.add("t", number as i32, if edges { Content::Edges } else { Content::Readings });
        }
        let decode = |_, held: &InputRecord| {
            let mut readings = Vec::new();
            self.decoder.readings(&Record::of(held.payload()), &mut readings).unwrap();
            readings
        };
        self.stream.restore(StreamState::decode(&self.committed.stream[..]).unwrap(), decode);
    }

    fn commit(&mut self, full: bool) {
        let checkpoint = self.machine.checkpoint(full);
        let mut checkpoints =
            if checkpoint.full { Vec::new() } else { std::mem::take(&mut self.committed.checkpoints) };
        checkpoints.push(checkpoint.bytes);
        let stream = self.stream.save().encode_to_vec();
        self.committed = Committed { checkpoints, stream, events: self.events.len(), rejected: self.rejected.len() };
    }

    fn write(&mut self, partition: usize, payload: String) {
        let offset = self.topics[partition].len() as i64;
        let timestamp_millis = Some(self.now.0 / 1000);
        let record = InputRecord { offset, timestamp_millis, payload: Some(payload.into()), ..InputRecord::default() };
        self.topics[partition].push(record);
    }

    /// Writes an activation of one node for each of these times.
    fn write_times(&mut self, partition: usize, seconds: impl IntoIterator<Item = i64>) -> &mut Self {
        for seconds in seconds {
            self.write(partition, activation(seconds));
        }
        self
    }

    /// Reads up to `most` records of a partition, and says whether there were any.
    fn read(&mut self, partition: usize, most: usize) -> bool {
        let first = self.stream.partitions()[partition].position.next_offset().unwrap_or(0) as usize;
        self.stream.reach(partition, first as i64);
        let mut any = false;
        for record in self.topics[partition].iter().skip(first).take(most) {
            if !self.stream.wants(partition) {
                break;
            }
            let mut readings = Vec::new();
            let mut changes = Vec::new();
            if self.stream.partitions()[partition].content == Content::Edges {
                self.decoder.edges(&Record::of(record.payload()), &mut changes).unwrap();
                assert_eq!(self.stream.offer_edges(partition, &changes), 0, "an edge change missed its layer");
            } else {
                self.decoder.readings(&Record::of(record.payload()), &mut readings).unwrap();
                self.stream.offer(partition, &mut readings, record.timestamp_millis, || record.clone());
            }
            self.stream.reach(partition, record.offset + 1);
            any = true;
        }
        any
    }

    fn advance(&mut self) -> bool {
        let mut events = Vec::new();
        let more = self.stream.advance(&mut self.machine, &mut events);
        self.events.extend(lines(&self.machine, &events));
        let rejected = self.stream.take_rejected().into_iter();
        self.rejected.extend(rejected.map(|each| (each.partition, each.record.offset, each.late, each.stray)));
        more
    }

    /// Moves the clock on, and tells the stream where the partitions end.
    fn tick(&mut self, span: Span) {
        self.now = self.now + span;
        self.stream.set_clock(self.now);
        for (partition, records) in self.topics.iter().enumerate() {
            self.stream.note_end(partition, records.len() as i64, self.now);
        }
    }

    /// Reads and seals all that can be, with the clock standing still.
    fn drain(&mut self) -> &mut Self {
        self.tick(Span(0));
        loop {
            let sealed = self.machine.next_layer();
            let read = (0..self.topics.len()).filter(|&partition| self.read(partition, 50)).count();
            if !self.advance() && read == 0 && sealed == self.machine.next_layer() {
                return self;
            }
        }
    }

    fn wait(&mut self, seconds: i64) -> &mut Self {
        self.drain();
        for _ in 0..seconds {
            self.tick(Span::SECOND);
            self.drain();
        }
        self
    }

    /// The seconds up to which layers are sealed.
    fn sealed(&self) -> Option<i64> {
        self.machine.next_layer().map(|layer| layer.0 * 60 - ORIGIN)
    }

    /// The widths of the components that have closed.
    fn closed(&self) -> Vec<u64> {
        let events = self.events.iter().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        events.filter(|event| event["type"] == "closed").map(|event| event["width"].as_u64().unwrap()).collect()
    }
}

/// Every ten seconds of these minutes.
fn minutes(range: std::ops::Range<i64>) -> impl Iterator<Item = i64> + Clone {
    (range.start * 60..range.end * 60).step_by(10)
}
