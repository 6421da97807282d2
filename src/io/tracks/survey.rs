//! One pass over the positions, which keeps what both the cells and the signal need.

use foldhash::HashMap;

use super::floor::{self, CELL_SIDE, Floor, MAX_PIXELS, Pixel};
use super::{Grid, cells};
use crate::engine::layers::Aggregator;
use crate::error::{Error, Result};
use crate::io::spool::Spool;
use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::settings::Aggregate;
use crate::types::time::{Layer, Step, Time};

/// Positions by pixel. Memory is proportional to the floor; a long history goes to disk.
pub struct Survey {
    pixel_side: f64,
    step: Step,
    /// Pixels are numbered as they are met, and stand as nodes in `sightings`.
    numbers: HashMap<Pixel, NodeId>,
    /// Each pixel, and how many positions it holds.
    visits: Vec<(Pixel, u64)>,
    sightings: Spool,
}

/// A grid, and the people who were seen on it.
pub struct Station {
    /// The cells.
    pub grid: Grid,
    pub(super) step: Step,
    sightings: Spool,
    /// The cell of each pixel in `sightings`.
    owners: Vec<NodeId>,
}

impl Survey {
    /// An empty survey, for cells of about `cell_area` and a signal with this `step`.
    pub fn new(cell_area: f64, step: Step) -> Self {
        Self {
            pixel_side: cell_area.sqrt() / f64::from(CELL_SIDE),
            step,
            numbers: HashMap::default(),
            visits: Vec::new(),
            sightings: Spool::new(step, Aggregate::Sum),
        }
    }

    /// Takes one position.
    pub fn add(&mut self, time: Time, who: &str, x: f64, y: f64) -> Result<()> {
        let pixel = floor::pixel_at(x, y, self.pixel_side).ok_or_else(|| {
            Error::failure(format!(
                "the position {x}, {y} of {who:?} at {time} is too far from 0, 0 for cells this small; \
                 mend it, name it with --missing, or raise --cell-area"
            ))
        })?;
        let node = *self.numbers.entry(pixel).or_insert_with(|| {
            self.visits.push((pixel, 0));
            NodeId(self.visits.len() as u32 - 1)
        });
        if self.visits.len() > MAX_PIXELS {
            return Err(floor::too_large());
        }
        self.visits[node.index()].1 += 1;
        self.sightings.push(&[Reading::sighting(time, node, who)])
    }

    /// Cuts the floor. The cells do not depend on the order of the positions.
    pub fn finish(self) -> Result<Station> {
        if self.visits.is_empty() {
            return Err(Error::failure("there are no positions; check --input"));
        }
        let floor = Floor::around(self.visits.iter().map(|(pixel, _)| *pixel).collect())?;
        let count = |pixel| self.numbers.get(pixel).map_or(0.0, |node| self.visits[node.index()].1 as f64);
        let cells = cells::cut(&floor, floor.pixels.iter().map(count).collect());
        let cells = cells.iter().map(|cell| cell.iter().map(|&at| floor.pixels[at as usize]).collect()).collect();
        let grid = Grid::new(self.pixel_side, cells).expect("each pixel is claimed once");
        let owner = |&(pixel, _): &(Pixel, u64)| grid.owner(pixel).expect("the floor holds every position");
        Ok(Station {
            owners: self.visits.iter().map(owner).collect(),
            grid,
            step: self.step,
            sightings: self.sightings,
        })
    }
}

impl Station {
    /// Visits each layer in which anybody was seen, with the distinct people in each cell that had any.
    pub(super) fn for_each_layer(&self, mut visit: impl FnMut(Layer, &[(NodeId, f64)]) -> Result<()>) -> Result<()> {
        let mut aggregator = Aggregator::new(Aggregate::Sum);
        self.sightings.replay(|layer, mut open| {
            for (node, _) in open.sightings.iter_mut() {
                *node = self.owners[node.index()];
            }
            visit(layer, &aggregator.seal(open).values)
        })
    }
}
