//! The floor plans. Each character is a sensor, joined to those beside, above and below it.

use std::collections::{BTreeMap, VecDeque};

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;

use crate::types::graph::{Graph, GraphBuilder, NodeId, Place};

const METRES_APART: f64 = 10.0;

/// The shape of a simulated station.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Layout {
    /// Six platforms off one concourse
    #[default]
    Terminus,
    /// Four platforms over two narrow underpasses
    Through,
    /// An open hall with doors on every side
    Hall,
}

impl Layout {
    /// Digits are platforms, `N`, `S`, `E` and `W` the passages to the exits, `.` is the concourse
    /// and `:` an underpass. A door is the end of a platform or passage farthest from the middle.
    fn plan(self) -> &'static [&'static str] {
        match self {
            Self::Terminus => &[
                "     1  2  3  4  5  6     ",
                "     1  2  3  4  5  6     ",
                "     1  2  3  4  5  6     ",
                "     1  2  3  4  5  6     ",
                "     1  2  3  4  5  6     ",
                "     1  2  3  4  5  6     ",
                "    ..................    ",
                "WWWW..................EEEE",
                "    ..................    ",
                "            S             ",
                "            S             ",
                "            S             ",
                "            S             ",
            ],
            Self::Through => &[
                "        N            ",
                "        N            ",
                "        N            ",
                "111111111111111      ",
                "        :     :      ",
                "        :     :      ",
                "        2222222222222",
                "        :     :      ",
                "        :     :      ",
                "333333333333333      ",
                "        :     :      ",
                "        :     :      ",
                "        4444444444444",
                "        :     :      ",
                "  WWWW...........EEEE",
                "      ...........    ",
            ],
            Self::Hall => &[
                "     1    N    2     ",
                "     1    N    2     ",
                "     1    N    2     ",
                "   ...............   ",
                "   ...............   ",
                "   ...............   ",
                "WWW...............EEE",
                "   ...............   ",
                "   ...............   ",
                "   ...............   ",
                "     3    S    4     ",
                "     3    S    4     ",
                "     3    S    4     ",
            ],
        }
    }
}

/// The sensors of a layout, and its doors.
pub struct Floor {
    pub graph: Graph,
    pub platforms: Vec<NodeId>,
    pub exits: Vec<NodeId>,
}

/// The label and the tag of a sensor that lies this far `across` the plan, from 0 to 1.
fn area(mark: char, across: f64) -> (String, &'static str) {
    let side = ["west", "centre", "east"][(across * 3.0) as usize];
    match mark {
        '.' => (format!("Concourse {side}"), "concourse"),
        ':' => (format!("{} underpass", if across < 0.5 { "West" } else { "East" }), "underpass"),
        'N' => ("North exit".into(), "exit"),
        'S' => ("South exit".into(), "exit"),
        'E' => ("East exit".into(), "exit"),
        'W' => ("West exit".into(), "exit"),
        number => (format!("Platform {number}"), "platform"),
    }
}

impl Floor {
    pub fn new(layout: Layout) -> Self {
        let plan = layout.plan();
        let height = plan.len();
        let width = plan[0].len();
        let name = |row: usize, column: usize| format!("{}{:02}", char::from(b'A' + row as u8), column + 1);
        let mut builder = GraphBuilder::new(false);
        let mut keys = BTreeMap::new();
        let mut doors = BTreeMap::new();
        for (row, line) in plan.iter().enumerate() {
            for (column, mark) in line.chars().enumerate().filter(|(_, mark)| *mark != ' ') {
                let key = builder.key(&name(row, column)).expect("the names are short");
                let (label, tag) = area(mark, column as f64 / width as f64);
                let position = Some([column, height - 1 - row].map(|cells| cells as f64 * METRES_APART));
                builder.add_place(key, Place { label: Some(label), position, tags: vec![tag.into()] });
                let before = [(row.wrapping_sub(1), column), (row, column.wrapping_sub(1))];
                for &other in before.iter().filter_map(|cell| keys.get(cell)) {
                    builder.add_edge(other, key);
                }
                keys.insert((row, column), key);
                if mark.is_alphanumeric() {
                    let end = ((2 * row).abs_diff(height) + (2 * column).abs_diff(width), row, column);
                    doors
                        .entry(mark)
                        .and_modify(|door: &mut (usize, usize, usize)| *door = end.max(*door))
                        .or_insert(end);
                }
            }
        }
        let graph = builder.build(1);
        let doors_of = |platforms| {
            let doors = doors.iter().filter(|(mark, _)| mark.is_numeric() == platforms);
            doors.filter_map(|(_, &(_, row, column))| graph.names.get(&name(row, column))).collect()
        };
        Self { platforms: doors_of(true), exits: doors_of(false), graph }
    }

    /// One of the shortest ways from one sensor to another.
    pub fn route(&self, from: NodeId, to: NodeId, rng: &mut ChaCha8Rng) -> Vec<NodeId> {
        let neighbours = |node| self.graph.edges.sources(node).iter().copied();
        let mut distances = BTreeMap::from([(to, 0)]);
        let mut queue = VecDeque::from([to]);
        while let Some(node) = queue.pop_front() {
            let farther = distances[&node] + 1;
            for next in neighbours(node) {
                distances.entry(next).or_insert_with(|| {
                    queue.push_back(next);
                    farther
                });
            }
        }
        let onward = |node: &NodeId| {
            neighbours(*node).filter(|next| distances[next] < distances[node]).collect::<Vec<_>>().choose(rng).copied()
        };
        std::iter::successors(Some(from), onward).collect()
    }
}
