//! Sorts the readings of a file into layers, in bounded memory, and replays them at will.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::engine::layers::{Cell, OpenLayer, by_layer};
use crate::error::{Error, Result};
use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::settings::Aggregate;
use crate::types::time::{Layer, Step};

/// Readings held in memory before they are written out as one sorted run.
const RUN_READINGS: usize = 1 << 21;
/// What an open layer costs beyond its readings, counted in readings.
const LAYER_COST: usize = 8;
/// A block begins with its layer and the lengths of its three logs.
const HEADER_BYTES: usize = 20;

/// An external merge sort by layer. Small inputs never touch the disk.
pub struct Spool {
    step: Step,
    aggregate: Aggregate,
    run_readings: usize,
    held: BTreeMap<Layer, OpenLayer>,
    held_readings: usize,
    /// An unnamed temporary file, and the bytes of each run in it.
    file: Option<File>,
    runs: Vec<Range<u64>>,
    range: Option<(Layer, Layer)>,
    has_values: bool,
}

fn disk_error(cause: io::Error) -> Error {
    let folder = std::env::temp_dir();
    Error::failure(format!("cannot sort the input in {}: {cause}; set TMPDIR to a folder with room", folder.display()))
}

impl Spool {
    /// An empty spool.
    pub fn new(step: Step, aggregate: Aggregate) -> Self {
        Self {
            step,
            aggregate,
            run_readings: RUN_READINGS,
            held: BTreeMap::new(),
            held_readings: 0,
            file: None,
            runs: Vec::new(),
            range: None,
            has_values: false,
        }
    }

    /// Takes readings in any order.
    pub fn push(&mut self, readings: &[Reading]) -> Result<()> {
        for (layer, readings) in by_layer(self.step, readings) {
            let log = self.held.entry(layer).or_default();
            for reading in readings.iter() {
                log.push(self.aggregate, reading, 0);
            }
            self.has_values |= log.entries() > log.bare.len();
            self.held_readings += readings.len();
            self.range = Some(self.range.map_or((layer, layer), |(first, last)| (first.min(layer), last.max(layer))));
        }
        if self.held_readings + LAYER_COST * self.held.len() >= self.run_readings {
            self.spill().map_err(disk_error)?;
        }
        Ok(())
    }

    /// The first and the last layer with a reading.
    pub fn range(&self) -> Option<(Layer, Layer)> {
        self.range
    }

    /// Whether any reading needs a threshold to become an activation.
    pub fn has_values(&self) -> bool {
        self.has_values
    }

    fn spill(&mut self) -> io::Result<()> {
        let mut file = match &self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile()?),
        };
        let start = file.seek(SeekFrom::End(0))?;
        let mut out = BufWriter::with_capacity(1 << 18, file);
        for (layer, log) in std::mem::take(&mut self.held) {
            out.write_all(&encode(layer, &log))?;
        }
        self.runs.push(start..out.stream_position()?);
        self.held_readings = 0;
        Ok(())
    }

    /// Hands `visit` each layer that has readings, in order.
    pub fn replay(&self, mut visit: impl FnMut(Layer, OpenLayer) -> Result<()>) -> Result<()> {
        let mut heads = BinaryHeap::new();
        for run in &self.runs {
            heads.extend(self.head(run.clone()).map_err(disk_error)?);
        }
        let mut held = self.held.iter().peekable();
        while let Some(layer) =
            heads.peek().map(|head| head.0.layer).into_iter().chain(held.peek().map(|held| *held.0)).min()
        {
            let mut log = OpenLayer::default();
            while let Some(Reverse(head)) = heads.peek().copied().filter(|head| head.0.layer == layer) {
                heads.pop();
                let body = self.read(head.body, head.body_bytes()).map_err(disk_error)?;
                log.append(decode(&body, head.lengths));
                heads.extend(self.head(head.body + body.len() as u64..head.run_end).map_err(disk_error)?);
            }
            if let Some((_, last)) = held.next_if(|held| *held.0 == layer) {
                log.append(last.clone());
            }
            visit(layer, log)?;
        }
        Ok(())
    }

    fn read(&self, at: u64, len: usize) -> io::Result<Vec<u8>> {
        let mut file = self.file.as_ref().expect("a run was spilled");
        let mut bytes = vec![0; len];
        file.seek(SeekFrom::Start(at))?;
        file.read_exact(&mut bytes).map(|()| bytes)
    }

    /// The first block in `rest`, which is the end of a run.
    fn head(&self, rest: Range<u64>) -> io::Result<Option<Reverse<Head>>> {
        if rest.is_empty() {
            return Ok(None);
        }
        let bytes = self.read(rest.start, HEADER_BYTES)?;
        Ok(Some(Reverse(Head {
            layer: Layer(i64::from_le_bytes(field(&bytes, 0))),
            body: rest.start + HEADER_BYTES as u64,
            lengths: [8, 12, 16].map(|at| u32::from_le_bytes(field(&bytes, at)) as usize),
            run_end: rest.end,
        })))
    }
}

/// The next block of a run. Blocks of one layer sort by position, which keeps the file's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    layer: Layer,
    body: u64,
    lengths: [usize; 3],
    run_end: u64,
}

impl Head {
    fn body_bytes(&self) -> usize {
        4 * self.lengths[0] + 24 * self.lengths[1] + 8 * self.lengths[2]
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes[at..at + N].try_into().expect("the slice has N bytes")
}

fn encode(layer: Layer, log: &OpenLayer) -> Vec<u8> {
    let mut bytes = layer.0.to_le_bytes().to_vec();
    bytes.extend(
        [log.bare.len(), log.cells.len(), log.sightings.len()].into_iter().flat_map(|len| (len as u32).to_le_bytes()),
    );
    bytes.extend(log.bare.iter().flat_map(|node| node.0.to_le_bytes()));
    let pair = |node: NodeId, high: u32| u64::from(node.0) | u64::from(high) << 32;
    let cells = log.cells.iter().flat_map(|cell| [pair(cell.node, cell.tally), cell.value.to_bits(), cell.extra]);
    bytes.extend(cells.flat_map(u64::to_le_bytes));
    bytes.extend(log.sightings.iter().flat_map(|&(node, who)| pair(node, who).to_le_bytes()));
    bytes
}

fn decode(body: &[u8], [bare, cells, _]: [usize; 3]) -> OpenLayer {
    let (bare, rest) = body.split_at(4 * bare);
    let (cells, sightings) = rest.split_at(24 * cells);
    let word = |bytes: &[u8], at| u32::from_le_bytes(field(bytes, at));
    let cell = |bytes: &[u8]| Cell {
        node: NodeId(word(bytes, 0)),
        tally: word(bytes, 4),
        value: f64::from_le_bytes(field(bytes, 8)),
        extra: u64::from_le_bytes(field(bytes, 16)),
    };
    OpenLayer {
        bare: bare.chunks_exact(4).map(|bytes| NodeId(word(bytes, 0))).collect(),
        cells: cells.chunks_exact(24).map(cell).collect(),
        sightings: sightings.chunks_exact(8).map(|bytes| (NodeId(word(bytes, 0)), word(bytes, 4))).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::time::Time;

    #[test]
    fn spilling_changes_nothing() {
        let replayed = |run_readings| {
            let mut spool = Spool { run_readings, ..Spool::new("1s".parse().unwrap(), Aggregate::Last) };
            for n in 0..3000_u32 {
                let time = Time::from_seconds(i64::from(n * 7919 % 41) - 20).unwrap();
                let node = NodeId(n % 13);
                let reading = match n % 3 {
                    0 => Reading::bare(time, node),
                    1 => Reading::sighting(time, node, &n.to_string()),
                    _ => Reading::measured(time, node, f64::from(n)).unwrap(),
                };
                spool.push(&[reading]).unwrap();
            }
            let mut layers = Vec::new();
            let keep = |layer, log| {
                layers.push((layer, log));
                Ok(())
            };
            spool.replay(keep).unwrap();
            (spool.runs.len(), layers)
        };
        let (none, in_memory) = replayed(usize::MAX);
        let (many, spilled) = replayed(500);
        assert!(none == 0 && many > 10);
        assert_eq!(in_memory.iter().map(|layer| layer.0.0).collect::<Vec<_>>(), (-20..=20).collect::<Vec<_>>());
        assert_eq!(in_memory, spilled);
    }
}
