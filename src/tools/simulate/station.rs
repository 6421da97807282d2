//! The timetable of a simulated station, and its days with their incidents.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::crowd::Crowd;
use super::floor::{Floor, Layout};
use crate::types::graph::{Graph, NodeId};
use crate::types::reading::Reading;
use crate::types::time::{Layer, Span, Step, Time};

/// Monday 6 January 2025.
const FIRST_DAY: Time = Time(1_736_121_600_000_000);
const LAYERS_PER_MINUTE: i64 = 4;
const LAYERS_PER_DAY: i64 = 1440 * LAYERS_PER_MINUTE;
/// The minutes of the day in which trains run.
const SERVICE: std::ops::Range<i64> = 330..1400;
/// The minutes of the day in which a night-time crowd may begin.
const NIGHT: std::ops::Range<i64> = 75..225;
/// The chance that a single person activates a sensor in one layer: by day, and by night.
const PASSER_BY: [f64; 2] = [0.002, 0.0003];

/// What is wrong in an incident.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A crowd between two doors that no timetabled one joins.
    NewRoute,
    /// A timetabled route, walked backwards.
    ReversedFlow,
    /// A crowd that stops halfway for 5 to 15 minutes.
    Stall,
    /// A timetabled route, at night.
    NightCrowd,
}

impl Kind {
    /// Its name in plain words.
    pub fn name(self) -> &'static str {
        match self {
            Self::NewRoute => "new route",
            Self::ReversedFlow => "reversed flow",
            Self::Stall => "stall",
            Self::NightCrowd => "night-time crowd",
        }
    }
}

/// A planted incident.
#[derive(Debug, Clone)]
pub struct Incident {
    /// What is wrong.
    pub kind: Kind,
    /// When its crowd started.
    pub start: Time,
    /// When its crowd had gone.
    pub end: Time,
    /// Where its crowd went, from door to door.
    pub route: Vec<NodeId>,
    /// Every sensor that its crowd activated.
    pub nodes: Vec<NodeId>,
}

/// One simulated day.
pub struct Day {
    /// Bare activations, in time order.
    pub readings: Vec<Reading>,
    /// In time order.
    pub incidents: Vec<Incident>,
}

/// A timetabled flow of people.
struct Line {
    route: Vec<NodeId>,
    /// Minutes between trains, and from the start of service to the first.
    headway: i64,
    offset: i64,
}

/// A floor and a timetable, both fixed by the layout and the seed.
pub struct Station {
    seed: u64,
    floor: Floor,
    lines: Vec<Line>,
}

impl Station {
    /// Each platform gets a line of arrivals to one exit, and every other one departures from another.
    pub fn new(layout: Layout, seed: u64) -> Self {
        let floor = Floor::new(layout);
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut exits = floor.exits.clone();
        let mut lines = Vec::new();
        exits.shuffle(&mut rng);
        for (at, &platform) in floor.platforms.iter().enumerate() {
            let departures = (at % 2 == 0).then(|| (exits[(at + 1) % exits.len()], platform));
            for (from, to) in [(platform, exits[at % exits.len()])].into_iter().chain(departures) {
                let headway = [30, 40, 60][rng.random_range(0..3)];
                lines.push(Line {
                    route: floor.route(from, to, &mut rng),
                    headway,
                    offset: rng.random_range(0..headway),
                });
            }
        }
        Self { seed, floor, lines }
    }

    /// The step in which a crowd moves on by one sensor.
    pub fn step() -> Step {
        Step::new(Span(Span::MINUTE.0 / LAYERS_PER_MINUTE)).expect("15 s is a step")
    }

    /// The sensors, with labels, positions in metres and tags.
    pub fn graph(&self) -> &Graph {
        &self.floor.graph
    }

    /// Day number `day`, counted from a Monday, with this many incidents of the four kinds in turn.
    pub fn day(&self, day: u32, incidents: usize) -> Day {
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(u64::from(day) + 1);
        let midnight = Self::step().layer_of(FIRST_DAY) + i64::from(day) * LAYERS_PER_DAY;
        let mut active = Vec::new();
        for line in &self.lines {
            // Every second train does not run at weekends.
            let headway = line.headway as usize * if day % 7 >= 5 { 2 } else { 1 };
            for minute in (SERVICE.start + line.offset..SERVICE.end).step_by(headway) {
                let start = midnight + minute * LAYERS_PER_MINUTE + rng.random_range(-4..=12);
                active.extend(Crowd { route: &line.route, start, stall: 0 }.walk(&self.floor, &mut rng));
            }
        }
        let kinds = [Kind::NewRoute, Kind::ReversedFlow, Kind::Stall, Kind::NightCrowd];
        let plant = |at: usize| {
            self.plant(kinds[(day as usize * incidents + at) % kinds.len()], midnight, &mut active, &mut rng)
        };
        let mut incidents: Vec<_> = (0..incidents).map(plant).collect();
        incidents.sort_by_key(|incident| incident.start);
        for layer in 0..LAYERS_PER_DAY {
            let chance = PASSER_BY[usize::from(!SERVICE.contains(&(layer / LAYERS_PER_MINUTE)))];
            let passed = (0..self.floor.graph.names.in_graph() as u32).filter(|_| rng.random_bool(chance));
            active.extend(passed.map(|node| (midnight + layer, NodeId(node))));
        }
        active.sort_unstable();
        active.dedup();
        Day {
            readings: active
                .into_iter()
                .map(|(layer, node)| Reading::bare(Self::step().start_of(layer), node))
                .collect(),
            incidents,
        }
    }

    fn plant(&self, kind: Kind, midnight: Layer, active: &mut Vec<(Layer, NodeId)>, rng: &mut ChaCha8Rng) -> Incident {
        let mut route = self.lines.choose(rng).expect("a station has lines").route.clone();
        match kind {
            Kind::NewRoute => route = self.new_route(rng),
            Kind::ReversedFlow => route.reverse(),
            Kind::Stall | Kind::NightCrowd => {}
        }
        let minute = rng.random_range(if kind == Kind::NightCrowd { NIGHT } else { SERVICE });
        let stall = if kind == Kind::Stall { rng.random_range(5..=15) * LAYERS_PER_MINUTE } else { 0 };
        let start = midnight + minute * LAYERS_PER_MINUTE;
        let walked = Crowd { route: &route, start, stall }.walk(&self.floor, rng);
        let mut nodes: Vec<_> = walked.iter().map(|(_, node)| *node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let last = walked.last().map_or(start, |(layer, _)| *layer);
        active.extend(walked);
        Incident { kind, start: Self::step().start_of(start), end: Self::step().end_of(last), route, nodes }
    }

    fn new_route(&self, rng: &mut ChaCha8Rng) -> Vec<NodeId> {
        let doors = [&self.floor.platforms[..], &self.floor.exits[..]].concat();
        let joined = |a, b| self.lines.iter().any(|line| line.route.contains(&a) && line.route.contains(&b));
        let pairs: Vec<_> = doors
            .iter()
            .flat_map(|&a| doors.iter().map(move |&b| (a, b)))
            .filter(|&(a, b)| a != b && !joined(a, b))
            .collect();
        let &(from, to) = pairs.choose(rng).expect("no line joins two platforms");
        self.floor.route(from, to, rng)
    }
}
