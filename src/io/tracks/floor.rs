//! The floor: the pixels on which people were seen, and the narrow gaps between them.

use crate::error::{Error, Result};

/// Pixels along the side of a square cell of the area that was asked for.
pub const CELL_SIDE: i32 = 8;
/// The largest floor, in cells of that area.
const MAX_CELLS: usize = 100_000;
pub const MAX_PIXELS: usize = MAX_CELLS * (CELL_SIDE * CELL_SIDE) as usize;
/// The farthest row or column, which leaves room for margins in an `i32`.
pub const MAX_INDEX: i32 = 1 << 30;
/// The floor reaches this many pixels past the outermost positions.
const MARGIN: i32 = 2;

/// A row and a column.
pub type Pixel = [i32; 2];

/// The pixel that holds a point, if pixels of this `side` reach that far.
#[inline]
pub fn pixel_at(x: f64, y: f64, side: f64) -> Option<Pixel> {
    let index = |at: f64| Some((at / side).floor()).filter(|index| index.abs() <= f64::from(MAX_INDEX / 2));
    Some([index(y)? as i32, index(x)? as i32])
}

/// The stretches of adjacent pixels in the rows of a sorted list.
pub fn runs(pixels: &[Pixel]) -> impl Iterator<Item = &[Pixel]> {
    pixels.chunk_by(|a, b| [a[0], a[1] + 1] == *b)
}

pub fn too_large() -> Error {
    Error::failure(format!(
        "the floor is larger than {MAX_CELLS} cells; raise --cell-area, which is in the units of x and y, squared"
    ))
}

/// Pixels by number, with those beside each.
pub struct Floor {
    /// Sorted.
    pub pixels: Vec<Pixel>,
    /// The four that share a side with each. At the border, a missing neighbour is the pixel itself.
    pub beside: Vec<[u32; 4]>,
}

impl Floor {
    /// The floor around `visited`. Gaps of up to two cells are filled; a wider one is a wall or a kiosk.
    pub fn around(visited: Vec<Pixel>) -> Result<Self> {
        let mut pixels = visited;
        // Each pass works along rows and then transposes, so two make a square.
        for by in [CELL_SIDE, CELL_SIDE, MARGIN - CELL_SIDE, MARGIN - CELL_SIDE] {
            pixels = stretched(pixels, by)?;
        }
        if pixels.len() > MAX_PIXELS {
            return Err(too_large());
        }
        pixels.sort_unstable();
        let beside = |(at, &[row, column]): (usize, &Pixel)| {
            [[row, column - 1], [row, column + 1], [row - 1, column], [row + 1, column]]
                .map(|other| pixels.binary_search(&other).unwrap_or(at) as u32)
        };
        Ok(Self { beside: pixels.iter().enumerate().map(beside).collect(), pixels })
    }

    /// The parts that cannot be reached from one another.
    pub fn islands(&self) -> Vec<Vec<u32>> {
        let mut islands = Vec::new();
        let mut seen = vec![false; self.pixels.len()];
        for first in 0..self.pixels.len() as u32 {
            let mut island = Vec::new();
            let mut ahead = vec![first];
            while let Some(at) = ahead.pop() {
                if !std::mem::replace(&mut seen[at as usize], true) {
                    island.push(at);
                    ahead.extend(self.beside[at as usize]);
                }
            }
            islands.extend((!island.is_empty()).then_some(island));
        }
        islands
    }

    /// `values`, one a pixel, spread over about half a cell and never across a wall.
    pub fn blurred(&self, mut values: Vec<f64>) -> Vec<f64> {
        for _ in 0..CELL_SIDE * CELL_SIDE / 2 {
            let mean = |(own, beside): (&f64, &[u32; 4])| {
                (own + beside.iter().map(|&other| values[other as usize]).sum::<f64>()) / 5.0
            };
            values = values.iter().zip(&self.beside).map(mean).collect();
        }
        values
    }
}

/// `pixels` with each run made longer, or shorter, `by` so many at both ends, and transposed.
fn stretched(mut pixels: Vec<Pixel>, by: i32) -> Result<Vec<Pixel>> {
    pixels.sort_unstable();
    let mut transposed = Vec::new();
    let mut reached = [i32::MIN; 2];
    for run in runs(&pixels) {
        let [row, first] = run[0];
        let [_, last] = run[run.len() - 1];
        let from = if row == reached[0] { (first - by).max(reached[1] + 1) } else { first - by };
        transposed.extend((from..=last + by).map(|column| [column, row]));
        reached = [row, last + by];
        if transposed.len() > 2 * MAX_PIXELS {
            return Err(too_large());
        }
    }
    Ok(transposed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_narrow_gap_is_floor_and_a_wide_one_is_not() {
        let islands = |gap: i32| Floor::around(vec![[-3, -9], [-3, gap - 8]]).unwrap().islands().len();
        assert_eq!((islands(2 * CELL_SIDE), islands(2 * CELL_SIDE + 1)), (1, 2));
    }
}
