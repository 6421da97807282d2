//! A station from tracks: positions to a floor, the floor to cells, and the cells to a graph and a signal.
//!
//! The plane is a raster of small pixels. A [`Survey`] counts the positions in each, `floor` fills the
//! gaps between them, `cells` groups them, and a [`Grid`] keeps the cell of every pixel.

mod cells;
mod floor;
mod grid;
mod saved;
mod survey;
mod tables;

pub use grid::Grid;
pub use survey::{Station, Survey};
