//! A floor that has been cut into cells.

use foldhash::HashMap;

use super::floor::{Pixel, pixel_at};
use crate::types::graph::{Graph, GraphBuilder, Key, NodeId, Place};
use crate::types::settings::{Aggregate, MethodOptions};

/// The cells of a floor. Their names, and their ids in [`Grid::graph`], are their numbers from 0.
#[derive(Debug, PartialEq)]
pub struct Grid {
    /// The side of a pixel, in the units of the positions.
    pub(super) pixel_side: f64,
    /// The sorted pixels of each cell. None is empty.
    pub(super) cells: Vec<Vec<Pixel>>,
    owners: HashMap<Pixel, NodeId>,
}

impl Grid {
    /// The grid of these cells, unless two of them share a pixel.
    pub(super) fn new(pixel_side: f64, mut cells: Vec<Vec<Pixel>>) -> Option<Self> {
        for cell in cells.iter_mut() {
            cell.sort_unstable();
        }
        let owned = (0..).zip(&cells).flat_map(|(number, cell)| cell.iter().map(move |&pixel| (pixel, NodeId(number))));
        let owners: HashMap<_, _> = owned.collect();
        (owners.len() == cells.iter().map(Vec::len).sum::<usize>()).then_some(Self { pixel_side, cells, owners })
    }

    /// What positions imply unless a model or the user says otherwise: an empty cell counts as 0.
    pub fn method() -> MethodOptions {
        MethodOptions { aggregate: Some(Aggregate::Sum), ..MethodOptions::default() }
    }

    /// Tells this grid from others. A model stores it, so it must be the same in every release.
    pub fn checksum(&self) -> u32 {
        let mut sum = crc32fast::Hasher::new();
        sum.update(&self.pixel_side.to_le_bytes());
        for cell in &self.cells {
            sum.update(&(cell.len() as u64).to_le_bytes());
            for index in cell.as_flattened() {
                sum.update(&index.to_le_bytes());
            }
        }
        sum.finalize()
    }

    /// The cell that holds a point, at the cost of one hash look-up.
    #[inline]
    pub fn locate(&self, x: f64, y: f64) -> Option<NodeId> {
        self.owner(pixel_at(x, y, self.pixel_side)?)
    }

    pub(super) fn owner(&self, pixel: Pixel) -> Option<NodeId> {
        self.owners.get(&pixel).copied()
    }

    /// The graph of the cells that touch, with their centres. If `directed`, each edge runs both ways.
    pub fn graph(&self, directed: bool) -> Graph {
        let key = |node: NodeId| Key::of_value(node.0.into()).expect("the number of cells is limited");
        let mut builder = GraphBuilder::new(directed);
        for (number, centre) in (0..).zip(self.centres()) {
            builder.add_place(key(NodeId(number)), Place { position: Some(centre), ..Place::default() });
        }
        builder
            .add_edges(self.touching().into_iter().flat_map(|(a, b)| [(key(a), key(b)), (key(b), key(a))]).collect());
        builder.build(1)
    }

    /// Each pair of cells that share a stretch of border, once and in order.
    pub fn touching(&self) -> Vec<(NodeId, NodeId)> {
        let mut pairs = Vec::new();
        for (&[row, column], &cell) in &self.owners {
            let others = [[row + 1, column], [row, column + 1]].into_iter().filter_map(|pixel| self.owner(pixel));
            pairs.extend(others.filter(|&other| other != cell).map(|other| (cell.min(other), cell.max(other))));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// The area of each cell.
    pub fn areas(&self) -> impl Iterator<Item = f64> {
        self.cells.iter().map(|cell| cell.len() as f64 * self.pixel_side.powi(2))
    }

    /// The x and y of the middle of each cell.
    pub(super) fn centres(&self) -> impl Iterator<Item = [f64; 2]> {
        self.cells.iter().map(|cell| {
            let mean = |axis: usize| cell.iter().map(|pixel| f64::from(pixel[axis])).sum::<f64>() / cell.len() as f64;
            // Eighths of a pixel are exact enough, and short to write.
            [1, 0].map(|axis| ((mean(axis) + 0.5) * 8.0).round() / 8.0 * self.pixel_side)
        })
    }
}
