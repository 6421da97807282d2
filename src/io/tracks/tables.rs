//! A station as the three tables that `detect` reads.

use std::io::{self, Write};

use super::{Grid, Station};
use crate::error::{Error, Result};
use crate::types::graph::NodeId;
use crate::types::time::Layer;

/// A longer silence gets no rows, or one stray time would fill the disk with zeros.
const MAX_EMPTY_LAYERS: i64 = 100_000;

impl Grid {
    /// Writes `node,x,y,area`.
    pub fn write_nodes(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "node,x,y,area")?;
        let cells = self.centres().zip(self.areas()).enumerate();
        for (node, ([x, y], area)) in cells {
            writeln!(out, "{node},{x},{y},{}", area as f32)?;
        }
        Ok(())
    }

    /// Writes `source,target`, each edge once.
    pub fn write_edges(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "source,target")?;
        for (source, target) in self.touching() {
            writeln!(out, "{},{}", source.0, target.0)?;
        }
        Ok(())
    }
}

impl Station {
    /// Writes a row for each layer and a column for each cell, to the file that errors call `name`.
    ///
    /// Zeros are written out, so that an empty cell counts as one under the default `--aggregate` too.
    pub fn write_signal(&self, mut out: impl Write, name: &str) -> Result<()> {
        let failed = |cause| Error::writing(name, &cause);
        let columns: Vec<_> = (0..self.grid.cells.len()).map(|cell| cell.to_string()).collect();
        writeln!(out, "time,{}", columns.join(",")).map_err(failed)?;
        let mut next = None;
        self.for_each_layer(|layer, people| {
            let first_empty = next.replace(layer.next()).unwrap_or(layer);
            if layer - first_empty > MAX_EMPTY_LAYERS {
                let from = self.step.start_of(first_empty);
                let to = self.step.start_of(layer);
                tracing::warn!(
                    "nobody was seen from {from} to {to}, so {name} skips that; read it with --aggregate sum"
                );
            } else {
                let empty = (0..layer - first_empty).map(|gap| first_empty + gap);
                for layer in empty {
                    self.write_row(&mut out, layer, &[]).map_err(failed)?;
                }
            }
            self.write_row(&mut out, layer, people).map_err(failed)
        })
    }

    fn write_row(&self, out: &mut impl Write, layer: Layer, people: &[(NodeId, f64)]) -> io::Result<()> {
        write!(out, "{}", self.step.start_of(layer))?;
        let mut people = people.iter().peekable();
        for cell in 0..self.grid.cells.len() {
            match people.next_if(|(node, _)| node.index() == cell) {
                Some((_, count)) => write!(out, ",{count}")?,
                None => out.write_all(b",0")?,
            }
        }
        writeln!(out)
    }
}
