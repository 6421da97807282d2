//! Superpixels over the counts of people: compact, connected, and smaller where the crowd is dense.
//!
//! As in SLIC, centres and cells are refined in turn. Cells grow outwards from their centres, pixel
//! by pixel, so none can reach across a wall or be disconnected.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::floor::{CELL_SIDE, Floor};

const ROUNDS: usize = 15;
/// Cells to the area that was asked for, on the emptiest and on the busiest floor.
const FINENESS: (f64, f64) = (0.4, 2.0);
const UNCLAIMED: u32 = u32::MAX;

/// Where a cell grows from.
struct Seed {
    centre: [f64; 2],
    /// The cell's own pixel that is nearest to the centre.
    pixel: u32,
}

/// The pixels of each cell, given how many positions each pixel of the floor holds.
pub fn cut(floor: &Floor, counts: Vec<f64>) -> Vec<Vec<u32>> {
    let cutter = Cutter { floor, fineness: fineness(floor.blurred(counts)) };
    let mut cells = Vec::new();
    for mut island in floor.islands() {
        let parts = (cutter.mass(&island) / f64::from(CELL_SIDE * CELL_SIDE)).round().max(1.0);
        cutter.halve(&mut island, parts as usize, &mut cells);
    }
    for _ in 0..ROUNDS {
        cells = cutter.grow(&cells.iter().map(|cell| cutter.seed(cell)).collect::<Vec<_>>());
    }
    cells.sort_by_cached_key(|cell| cutter.seed(cell).pixel);
    cells
}

/// How finely to cut at each pixel: by the root of the density, within limits, and 1 on average.
fn fineness(density: Vec<f64>) -> Vec<f64> {
    let mut fineness: Vec<_> = density.into_iter().map(f64::sqrt).collect();
    // The limits move the mean, which a few repeats bring back.
    for _ in 0..8 {
        let mean = fineness.iter().sum::<f64>() / fineness.len() as f64;
        for value in fineness.iter_mut() {
            *value = (*value / mean).clamp(FINENESS.0, FINENESS.1);
        }
    }
    fineness
}

struct Cutter<'a> {
    floor: &'a Floor,
    fineness: Vec<f64>,
}

impl Cutter<'_> {
    fn point(&self, pixel: u32) -> [f64; 2] {
        self.floor.pixels[pixel as usize].map(f64::from)
    }

    fn squared_distance(&self, pixel: u32, [row, column]: [f64; 2]) -> f64 {
        let point = self.point(pixel);
        (point[0] - row).powi(2) + (point[1] - column).powi(2)
    }

    fn mass(&self, pixels: &[u32]) -> f64 {
        pixels.iter().map(|&pixel| self.fineness[pixel as usize]).sum()
    }

    /// The first cells: `parts` of equal mass, by cutting across the longer side again and again.
    fn halve(&self, pixels: &mut [u32], parts: usize, cells: &mut Vec<Vec<u32>>) {
        if parts == 1 {
            return cells.push(pixels.to_vec());
        }
        let centre = self.seed(pixels).centre;
        let extent = |axis: usize| pixels.iter().map(|&pixel| (self.point(pixel)[axis] - centre[axis]).abs()).sum();
        let down: f64 = extent(0);
        let across: f64 = extent(1);
        pixels.sort_unstable_by_key(|&pixel| (self.floor.pixels[pixel as usize][usize::from(across > down)], pixel));
        let mut wanted = self.mass(pixels) * (parts / 2) as f64 / parts as f64;
        let within = pixels.iter().take_while(|&&pixel| {
            wanted -= self.fineness[pixel as usize];
            wanted > 0.0
        });
        let (first, second) = pixels.split_at_mut(within.count());
        self.halve(first, parts / 2, cells);
        self.halve(second, parts - parts / 2, cells);
    }

    fn seed(&self, cell: &[u32]) -> Seed {
        // Cells settle at an area that is proportional to one over the root of the weight.
        let weight = |pixel: u32| self.fineness[pixel as usize].powi(2);
        let total: f64 = cell.iter().map(|&pixel| weight(pixel)).sum();
        let centre =
            [0, 1].map(|axis| cell.iter().map(|&pixel| weight(pixel) * self.point(pixel)[axis]).sum::<f64>() / total);
        let nearest = cell.iter().copied().min_by_key(|&pixel| self.squared_distance(pixel, centre).to_bits());
        Seed { centre, pixel: nearest.expect("a cell holds at least its seed") }
    }

    /// Gives each pixel to the nearest centre whose cell has grown next to it.
    fn grow(&self, seeds: &[Seed]) -> Vec<Vec<u32>> {
        let mut owners = vec![UNCLAIMED; self.fineness.len()];
        let mut cells = vec![Vec::new(); seeds.len()];
        let mut claims: BinaryHeap<_> = (0..).zip(seeds).map(|(cell, seed)| Reverse((0, seed.pixel, cell))).collect();
        while let Some(Reverse((_, pixel, cell))) = claims.pop() {
            if owners[pixel as usize] != UNCLAIMED {
                continue;
            }
            owners[pixel as usize] = cell;
            cells[cell as usize].push(pixel);
            for next in self.floor.beside[pixel as usize].into_iter().filter(|&next| owners[next as usize] == UNCLAIMED)
            {
                // The bits of positive numbers sort as the numbers do, and seeds come before them all.
                let distance = 1.0 + self.squared_distance(next, seeds[cell as usize].centre) as f32;
                claims.push(Reverse((distance.to_bits(), next, cell)));
            }
        }
        cells
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A hall of 20 by 10 cells with a thick wall most of the way down its middle.
    fn hall() -> Floor {
        let all = (0..80).flat_map(|row| (0..160).map(move |column| [row, column]));
        Floor::around(all.filter(|&[row, column]| row >= 64 || !(70..90).contains(&column)).collect()).unwrap()
    }

    #[test]
    fn cells_cover_the_floor_and_each_is_compact_and_in_one_piece() {
        let floor = hall();
        let cells = cut(&floor, floor.pixels.iter().map(|[row, column]| f64::from(row * column % 7 + 7)).collect());
        let mut covered = cells.concat();
        covered.sort_unstable();
        assert!(covered.into_iter().eq(0..floor.pixels.len() as u32));
        assert!(cells.len().abs_diff(floor.pixels.len() / 64) <= 2, "{}", cells.len());
        for cell in &cells {
            let joined = |at: usize| floor.beside[cell[at] as usize].iter().any(|other| cell[..at].contains(other));
            assert!((1..cell.len()).all(joined));
            // No pixel is farther out than the corner of a rectangle of 3 by 1 with the same area.
            let even = Cutter { floor: &floor, fineness: vec![1.0; floor.pixels.len()] };
            let centre = even.seed(cell).centre;
            assert!(cell.iter().all(|&pixel| even.squared_distance(pixel, centre) < cell.len() as f64 * 10.0 / 12.0));
        }
    }

    #[test]
    fn cells_are_finer_where_the_crowd_is_dense() {
        let floor = hall();
        let is_busy = |pixel: &[i32; 2]| pixel[1] < 80;
        let cells = cut(&floor, floor.pixels.iter().map(|pixel| if is_busy(pixel) { 9.0 } else { 1.0 }).collect());
        let busy = cells.iter().filter(|cell| is_busy(&floor.pixels[cell[0] as usize])).count();
        assert!((2.5..3.5).contains(&(busy as f64 / (cells.len() - busy) as f64)), "{busy} of {}", cells.len());
    }
}
