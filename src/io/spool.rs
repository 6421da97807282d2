//! Sorts the readings of a file into layers, in bounded memory, and replays them as often as needed.

use std::collections::BTreeMap;

use crate::engine::layers::{Cell, OpenLayer, by_layer};
use crate::error::Result;
use crate::io::sort::Runs;
use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::settings::Aggregate;
use crate::types::time::{Layer, Step};

/// Readings held in memory before they are written out as one sorted run. With values, they take 48 MiB.
const RUN_READINGS: usize = 1 << 21;
/// What an open layer costs beyond its readings, counted in readings.
const LAYER_COST: usize = 8;

/// An external merge sort by layer. Small inputs never touch the disk.
pub struct Spool {
    step: Step,
    aggregate: Aggregate,
    run_readings: usize,
    held: BTreeMap<Layer, OpenLayer>,
    held_readings: usize,
    runs: Runs,
    range: Option<(Layer, Layer)>,
    has_values: bool,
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
            runs: Runs::default(),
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
            let layers = std::mem::take(&mut self.held).into_iter().map(|(layer, log)| (layer.0, log));
            self.runs.write(layers, encode)?;
            self.held_readings = 0;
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

    /// Gives `visit` each layer that has readings, in order.
    pub fn replay(&self, mut visit: impl FnMut(Layer, OpenLayer) -> Result<()>) -> Result<()> {
        let mut merge = self.runs.merge()?;
        let mut held = self.held.iter().peekable();
        while let Some(layer) = merge.next_key().map(Layer).into_iter().chain(held.peek().map(|held| *held.0)).min() {
            let mut log = OpenLayer::default();
            while let Some(block) = merge.next_block(layer.0)? {
                log.append(decode(block));
            }
            if let Some((_, last)) = held.next_if(|held| *held.0 == layer) {
                log.append(last.clone());
            }
            visit(layer, log)?;
        }
        Ok(())
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes[at..at + N].try_into().expect("the slice has N bytes")
}

/// A block is the lengths of the first two logs of a layer, and then all three logs.
fn encode(log: OpenLayer, bytes: &mut Vec<u8>) {
    bytes.extend([log.bare.len(), log.cells.len()].into_iter().flat_map(|len| (len as u32).to_le_bytes()));
    bytes.extend(log.bare.iter().flat_map(|node| node.0.to_le_bytes()));
    let pair = |node: NodeId, high: u32| u64::from(node.0) | u64::from(high) << 32;
    let cells = log.cells.iter().flat_map(|cell| [pair(cell.node, cell.tally), cell.value.to_bits(), cell.extra]);
    bytes.extend(cells.flat_map(u64::to_le_bytes));
    bytes.extend(log.sightings.iter().flat_map(|&(node, who)| pair(node, who).to_le_bytes()));
}

fn decode(block: &[u8]) -> OpenLayer {
    let word = |bytes: &[u8], at| u32::from_le_bytes(field(bytes, at));
    let (bare, rest) = block[8..].split_at(4 * word(block, 0) as usize);
    let (cells, sightings) = rest.split_at(24 * word(block, 4) as usize);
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
            (spool.runs.count(), layers)
        };
        let (none, in_memory) = replayed(usize::MAX);
        let (many, spilled) = replayed(500);
        assert!(none == 0 && many > 10);
        assert_eq!(in_memory.iter().map(|layer| layer.0.0).collect::<Vec<_>>(), (-20..=20).collect::<Vec<_>>());
        assert_eq!(in_memory, spilled);
    }
}
