//! A grid as a JSON file.

use std::io::{self, Read, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Grid;
use super::floor::{self, MAX_INDEX, MAX_PIXELS};
use crate::engine::saved::{damaged, require};
use crate::error::{Error, Result};

const KIND: &str = "ripplewatch grid";
const VERSION: u32 = 1;
/// More than the largest floor needs.
const MAX_BYTES: u64 = 256 << 20;

/// What every version of the format begins with.
#[derive(Deserialize)]
struct Header {
    kind: String,
    format_version: u32,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    kind: String,
    format_version: u32,
    pixel_side: f64,
    /// For each cell, its runs of pixels: a row, a first column and a length.
    cells: Vec<Vec<(i32, i32, u32)>>,
}

impl Grid {
    /// Reads the grid at `path`, or in the folder at `path`.
    pub fn read(path: &Path) -> Result<Self> {
        let path = if path.is_dir() { path.join(Self::FILE) } else { path.into() };
        let mut bytes = Vec::new();
        let read = std::fs::File::open(&path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
        read.map_err(Error::failure).and_then(|_| Self::from_json(&bytes)).map_err(|cause| {
            Error::failure(format!("{cause}; a grid is the {} that `ripplewatch grid` writes", Self::FILE))
                .at(path.display())
        })
    }

    /// What the `grid` command calls its file.
    pub const FILE: &str = "grid.json";

    fn from_json(bytes: &[u8]) -> Result<Self> {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        let header = serde_json::from_slice::<Header>(bytes).ok().filter(|header| header.kind == KIND);
        let found = header.ok_or_else(|| Error::failure(format!("this is not a whole {KIND}")))?.format_version;
        if found != VERSION {
            return Err(Error::failure(format!(
                "the grid has format version {found} and this release reads {VERSION}; upgrade ripplewatch"
            )));
        }
        let Saved { pixel_side, cells, .. } =
            serde_json::from_slice(bytes).map_err(|cause| damaged(&cause.to_string()))?;
        let fits = |&(row, column, length): &(i32, i32, u32)| {
            length > 0 && [row, column].iter().all(|index| (-MAX_INDEX..MAX_INDEX).contains(index))
        };
        let pixels: u64 = cells.iter().flatten().map(|run| u64::from(run.2)).sum();
        require((1e-15..1e15).contains(&pixel_side) && (1..=MAX_PIXELS as u64).contains(&pixels), "its dimensions")?;
        require(cells.iter().all(|runs| !runs.is_empty() && runs.iter().all(fits)), "its cells")?;
        let unpacked = |(row, first, length): (_, i32, u32)| (first..first + length as i32).map(move |at| [row, at]);
        let cells = cells.into_iter().map(|runs| runs.into_iter().flat_map(unpacked).collect()).collect();
        Self::new(pixel_side, cells).ok_or_else(|| damaged("its cells overlap"))
    }

    /// Writes what [`Grid::read`] reads.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        let packed = |cell: &Vec<_>| floor::runs(cell).map(|run| (run[0][0], run[0][1], run.len() as u32)).collect();
        let cells = self.cells.iter().map(packed).collect();
        let saved = Saved { kind: KIND.into(), format_version: VERSION, pixel_side: self.pixel_side, cells };
        serde_json::to_writer(&mut out, &saved)?;
        writeln!(out)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::graph::NodeId;

    const FIRST_FORMAT: &str = include_str!("grid-v1.json");

    #[test]
    fn the_first_format_is_read_and_written_unchanged() {
        let grid = Grid::from_json(FIRST_FORMAT.as_bytes()).unwrap();
        let found = [(-0.1, -0.5), (0.5, 0.2), (2.2, 0.0), (1.7, 0.0), (f64::NAN, 0.0), (1e300, 0.0)];
        assert_eq!(
            found.map(|(x, y)| grid.locate(x, y).map(|node| node.0)),
            [Some(0), Some(1), Some(2), None, None, None]
        );
        assert_eq!(grid.touching(), [(NodeId(0), NodeId(1))]);
        let mut written = Vec::new();
        grid.write(&mut written).unwrap();
        assert_eq!(written, FIRST_FORMAT.as_bytes());
    }

    #[test]
    fn a_damaged_or_later_grid_is_refused() {
        for (whole, broken, words) in [
            ("version\":1", "version\":2", "upgrade ripplewatch"),
            ("]]]}", "]]", "not a whole"),
            (":0.5", ":0", "dimensions"),
            ("[0,4,1]", "[0,4,4000000000]", "dimensions"),
            ("[0,4,1]", "[0,2147483647,2]", "cells"),
            ("[0,4,1]", "", "cells"),
            ("[0,4,1]", "[0,1,1]", "overlap"),
        ] {
            let refusal = Grid::from_json(FIRST_FORMAT.replace(whole, broken).as_bytes()).unwrap_err().to_string();
            assert!(refusal.contains(words), "{refusal}");
        }
    }
}
