//! Sorts the readings of a file into layers, in bounded memory, and replays them as often as needed.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::engine::layers::{Cell, OpenLayer};
use crate::error::Result;
use crate::io::jitter::Jitter;
use crate::io::sort::Runs;
use crate::types::graph::NodeId;
use crate::types::reading::Reading;
use crate::types::settings::Aggregate;
use crate::types::time::{Layer, Span, Step};

/// What is held in memory before it is written out as one sorted run. It stays in a processor's last cache.
const RUN_BYTES: usize = 12 << 20;
/// What an open layer takes beyond its readings.
const LAYER_BYTES: usize = 256;

/// An external merge sort by layer. Small inputs never touch the disk.
pub struct Spool {
    aggregate: Aggregate,
    run_bytes: usize,
    jitter: Jitter,
    /// By the keys of [`Jitter::split`].
    held: BTreeMap<i64, OpenLayer>,
    held_bytes: usize,
    runs: Runs,
    /// The keys that have been written out, as pairs of the first and the last of a stretch.
    written: Vec<(i64, i64)>,
    has_values: bool,
    has_bare: bool,
}

impl Spool {
    /// An empty spool.
    pub fn new(step: Step, aggregate: Aggregate) -> Self {
        Self {
            jitter: Jitter::new(step),
            aggregate,
            run_bytes: RUN_BYTES,
            held: BTreeMap::new(),
            held_bytes: 0,
            runs: Runs::default(),
            written: Vec::new(),
            has_values: false,
            has_bare: false,
        }
    }

    /// Uses a model's `tolerance`, in place of the one that the readings suggest.
    pub fn with_tolerance(self, tolerance: Span) -> Self {
        Self { jitter: self.jitter.fixed(tolerance), ..self }
    }

    /// Takes readings in any order.
    pub fn push(&mut self, mut readings: &[Reading]) -> Result<()> {
        while let Some((key, readings)) = self.jitter.split(&mut readings) {
            let log = self.held.entry(key).or_default();
            let before = log.bytes();
            log.extend(self.aggregate, readings, 0);
            self.has_values |= log.entries() > log.bare.len();
            self.has_bare |= !log.bare.is_empty();
            self.held_bytes += log.bytes() - before;
        }
        if self.held_bytes + LAYER_BYTES * self.held.len() >= self.run_bytes {
            let stretches = self.held.keys().map(|&key| (key, key)).chain(self.written.drain(..));
            // Two keys are a layer, so keys of one kind that are two apart leave no layer out.
            let mut stretches: Vec<_> = stretches.collect();
            stretches.sort_unstable_by_key(|&(first, _)| (first & 1, first));
            stretches.dedup_by(|next, kept| {
                let adjoins = next.0 & 1 == kept.0 & 1 && next.0 <= kept.1 + 2;
                kept.1 = if adjoins { kept.1.max(next.1) } else { kept.1 };
                adjoins
            });
            self.written = stretches;
            self.runs.write(std::mem::take(&mut self.held), encode)?;
            self.held_bytes = 0;
        }
        Ok(())
    }

    /// How long before a layer begins a reading already belongs to it.
    pub fn tolerance(&self) -> Span {
        self.jitter.tolerance()
    }

    /// The stretches of layers that all have readings, in order.
    pub fn stretches(&self) -> Vec<RangeInclusive<Layer>> {
        let layer_of = self.jitter.layers();
        let keys = self.held.keys().map(|&key| (key, key)).chain(self.written.iter().copied());
        let mut stretches: Vec<_> = keys.map(|(first, last)| layer_of(first)..=layer_of(last)).collect();
        stretches.sort_unstable_by_key(|stretch| *stretch.start());
        stretches.dedup_by(|next, kept| {
            let adjoins = *next.start() <= kept.end().next();
            if adjoins {
                *kept = *kept.start()..=*kept.end().max(next.end());
            }
            adjoins
        });
        stretches
    }

    /// How many readings it holds.
    pub fn readings(&self) -> usize {
        self.jitter.readings()
    }

    /// Whether any reading needs a threshold to become an activation.
    pub fn has_values(&self) -> bool {
        self.has_values
    }

    /// Whether any reading is an activation as it stands.
    pub fn has_bare(&self) -> bool {
        self.has_bare
    }

    /// Gives `visit` each layer that has readings, in order.
    pub fn replay(&self, mut visit: impl FnMut(Layer, OpenLayer) -> Result<()>) -> Result<()> {
        self.replay_some(|_| true, |layer, log| visit(layer, log.unwrap_or_default()))
    }

    /// Like [`Spool::replay`], but a layer that is not `wanted` comes without its readings, and costs less.
    pub fn replay_some(
        &self,
        wanted: impl Fn(Layer) -> bool,
        mut visit: impl FnMut(Layer, Option<OpenLayer>) -> Result<()>,
    ) -> Result<()> {
        let layer_of = self.jitter.layers();
        let mut merge = self.runs.merge()?;
        let mut held = self.held.iter().peekable();
        let mut current = None::<(Layer, Option<OpenLayer>)>;
        while let Some(key) = merge.next_key().into_iter().chain(held.peek().map(|held| *held.0)).min() {
            let layer = layer_of(key);
            if let Some((done, log)) = current.take_if(|(done, _)| *done != layer) {
                visit(done, log)?;
            }
            let (_, log) = current.get_or_insert_with(|| (layer, wanted(layer).then(OpenLayer::default)));
            while let Some(block) = merge.next_block(key)? {
                if let Some(log) = log {
                    log.append(decode(block));
                }
            }
            if let Some(((_, last), log)) = held.next_if(|held| *held.0 == key).zip(log.as_mut()) {
                log.append(last.clone());
            }
        }
        current.map_or(Ok(()), |(layer, log)| visit(layer, log))
    }
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    bytes[at..at + N].try_into().expect("the slice has N bytes")
}

/// A block is the lengths of the first two logs of a layer, the size of a cell, and then all three logs.
fn encode(log: OpenLayer, bytes: &mut Vec<u8>) {
    // Only `--aggregate last` needs more of a single reading than its node and its value.
    let size = if log.cells.iter().all(|cell| cell.tally == 1 && cell.extra == 0) { 12 } else { 24 };
    bytes.extend([log.bare.len(), log.cells.len(), size].into_iter().flat_map(|len| (len as u32).to_le_bytes()));
    bytes.extend(log.bare.iter().flat_map(|node| node.0.to_le_bytes()));
    let start = bytes.len();
    bytes.resize(start + size * log.cells.len(), 0);
    for (cell, out) in log.cells.iter().zip(bytes[start..].chunks_exact_mut(size)) {
        out[..4].copy_from_slice(&cell.node.0.to_le_bytes());
        out[4..12].copy_from_slice(&cell.value.to_le_bytes());
        if size > 12 {
            out[12..16].copy_from_slice(&cell.tally.to_le_bytes());
            out[16..].copy_from_slice(&cell.extra.to_le_bytes());
        }
    }
    bytes.extend(log.sightings.iter().flat_map(|&(node, who)| [node.0, who]).flat_map(u32::to_le_bytes));
}

fn decode(block: &[u8]) -> OpenLayer {
    let word = |bytes: &[u8], at| u32::from_le_bytes(field(bytes, at));
    let [bare, cells, size] = [0, 4, 8].map(|at| word(block, at) as usize);
    let (bare, rest) = block[12..].split_at(4 * bare);
    let (cells, sightings) = rest.split_at(size * cells);
    let cell = |bytes: &[u8]| {
        let (tally, extra) = if size > 12 { (word(bytes, 12), u64::from_le_bytes(field(bytes, 16))) } else { (1, 0) };
        Cell { node: NodeId(word(bytes, 0)), value: f64::from_le_bytes(field(bytes, 4)), tally, extra }
    };
    OpenLayer {
        bare: bare.chunks_exact(4).map(|bytes| NodeId(word(bytes, 0))).collect(),
        cells: cells.chunks_exact(size).map(cell).collect(),
        sightings: sightings.chunks_exact(8).map(|bytes| (NodeId(word(bytes, 0)), word(bytes, 4))).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::time::Time;

    #[test]
    fn times_that_wobble_about_a_boundary_keep_their_cadence() {
        let layers = |offsets: [i64; 3]| {
            let mut spool = Spool::new("5m".parse().unwrap(), Aggregate::Mean);
            for at in 1..=30 {
                let time = Time::from_seconds(300 * at + offsets[at as usize % 3]).unwrap();
                spool.push(&[Reading::bare(time, NodeId(0))]).unwrap();
            }
            (spool.tolerance(), spool.stretches().len())
        };
        assert_eq!(layers([-2, 0, 3]), (Span::MINUTE, 1));
        assert_eq!(layers([-2, 100, 3]).0, Span(0), "these times do not keep to the boundaries");
        assert_eq!(layers([-1, -1, -1]), (Span(0), 1), "these all lie on one side");
    }

    #[test]
    fn spilling_changes_nothing() {
        for aggregate in [Aggregate::Last, Aggregate::Mean] {
            check_spilling(aggregate);
        }
    }

    fn check_spilling(aggregate: Aggregate) {
        let replayed = |run_bytes| {
            let mut spool = Spool { run_bytes, ..Spool::new("1s".parse().unwrap(), aggregate) };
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
            assert_eq!(spool.stretches(), [Layer(-20)..=Layer(20)]);
            (spool.runs.count(), layers)
        };
        let (none, in_memory) = replayed(usize::MAX);
        let (many, spilled) = replayed(12_000);
        assert!(none == 0 && many > 10);
        assert_eq!(in_memory.iter().map(|layer| layer.0.0).collect::<Vec<_>>(), (-20..=20).collect::<Vec<_>>());
        assert_eq!(in_memory, spilled);
    }
}
