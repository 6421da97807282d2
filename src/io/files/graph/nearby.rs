//! Edges from coordinates: within a radius, to the nearest few, or both.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::reader::Reader;
use crate::error::{Error, Result};

/// The Earth's mean radius in metres.
const EARTH: f64 = 6_371_008.8;
/// A radius in the wrong unit joins everything to everything. It is refused rather than left to fill the memory.
const MAX_EDGES: usize = 50_000_000;

impl Reader<'_> {
    /// Adds an edge into each node from those near it.
    pub(super) fn join_nearby(&mut self) -> Result<()> {
        let geographic = self.geographic == Some(true);
        let reach = match self.options.radius {
            None => f64::INFINITY,
            Some(radius) if radius.is_nan() || radius <= 0.0 => return Err(Error::usage("--radius must be above 0")),
            Some(radius) if geographic => 2.0 * EARTH * (radius / (2.0 * EARTH)).min(std::f64::consts::FRAC_PI_2).sin(),
            Some(radius) => radius,
        };
        let most = match self.options.nearest {
            Some(0) => return Err(Error::usage("--nearest must be at least 1")),
            most => most.unwrap_or(usize::MAX),
        };
        let placed = self
            .listed
            .iter()
            .filter_map(|&(key, position)| Some(GeomWithData::new(in_space(position?, geographic), key)));
        let points: Vec<_> = placed.collect();
        if points.is_empty() {
            return Err(Error::usage(
                "--radius and --nearest need positions; give --nodes with x,y or latitude,longitude",
            ));
        }
        let unplaced = (self.listed.len() - points.len()) as u64;
        self.notes.add("nodes joined to no neighbour for having no position", unplaced, || "in --nodes".into());
        let tree = RTree::bulk_load(points.clone());
        let mut edges = 0;
        for point in &points {
            let by_distance = tree.nearest_neighbor_iter_with_distance_2(*point.geom());
            let mut limit = reach * reach;
            for (rank, (other, squared)) in (1..).zip(by_distance.filter(|(other, _)| other.data != point.data)) {
                // Rounding must not decide a tie, nor may the order of the file: nodes as near as the last are in too.
                if squared > limit * (1.0 + 1e-9) {
                    break;
                }
                limit = if rank == most { squared } else { limit };
                self.builder.add_edge(other.data, point.data);
                edges += 1;
            }
            if edges > MAX_EDGES {
                return Err(Error::usage(format!("that makes over {MAX_EDGES} edges; lower --radius or --nearest")));
            }
        }
        Ok(())
    }
}

/// A point whose straight distances are in the order of true ones, on a plane or round the globe.
fn in_space([across, up]: [f64; 2], geographic: bool) -> [f64; 3] {
    if !geographic {
        return [across, up, 0.0];
    }
    let longitude = across.to_radians();
    let latitude = up.to_radians();
    [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()].map(|part| part * EARTH)
}
