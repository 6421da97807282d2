//! Compressed sparse rows: for each node, the nodes that can activate it.

use super::NodeId;
use crate::types::parallel;
use crate::types::prefetch::prefetch_at;

/// Below this many arcs a thread costs more than it saves.
const ARCS_PER_THREAD: usize = 1 << 16;

/// Arcs are first sorted into this many bands of targets, so that filling one stays within the cache.
const BANDS: usize = 256;

/// Four bytes an arc and eight a node. Each row is sorted by id and free of repeats and loops.
pub struct Csr {
    starts: Vec<usize>,
    sources: Vec<NodeId>,
}

/// A batch of `(source, target)` arcs in order of band, and where each band begins.
struct Banded {
    arcs: Vec<(u32, u32)>,
    starts: [usize; BANDS + 1],
}

impl Banded {
    /// Sorts within the batch's own memory. A band holds `1 << shift` targets.
    fn new(mut arcs: Vec<(u32, u32)>, directed: bool, shift: u32, scratch: &mut Vec<(u32, u32)>) -> Self {
        scratch.clear();
        scratch.extend(arcs.iter().filter(|(source, target)| source != target));
        if !directed {
            scratch.extend(
                arcs.iter().filter(|(source, target)| source != target).map(|&(source, target)| (target, source)),
            );
        }
        let mut starts = [0; BANDS + 1];
        for &(_, target) in scratch.iter() {
            starts[(target >> shift) as usize + 1] += 1;
        }
        for band in 0..BANDS {
            starts[band + 1] += starts[band];
        }
        arcs.resize(scratch.len(), (0, 0));
        let mut ends = starts;
        for &arc in &*scratch {
            let end = &mut ends[(arc.1 >> shift) as usize];
            arcs[*end] = arc;
            *end += 1;
        }
        Self { arcs, starts }
    }

    fn band(&self, band: usize) -> &[(u32, u32)] {
        &self.arcs[self.starts[band]..self.starts[band + 1]]
    }
}

impl Csr {
    /// Builds the rows from batches of `(source, target)` ids below `nodes`.
    pub fn new(nodes: usize, mut batches: Vec<Vec<(u32, u32)>>, directed: bool, threads: usize) -> Self {
        let shift = nodes.div_ceil(BANDS).next_power_of_two().ilog2();
        let threads = threads.min(batches.iter().map(Vec::len).sum::<usize>() / ARCS_PER_THREAD).max(1);
        let share = parallel::part_len(batches.len(), threads, 1);
        let banded = parallel::run(batches.chunks_mut(share), |batches| {
            let mut scratch = Vec::new();
            batches
                .iter_mut()
                .map(|arcs| Banded::new(std::mem::take(arcs), directed, shift, &mut scratch))
                .collect::<Vec<_>>()
        });
        let banded: Vec<_> = banded.into_iter().flatten().collect();

        let mut csr = Self {
            starts: vec![0; nodes + 1],
            sources: vec![NodeId(0); banded.iter().map(|batch| batch.arcs.len()).sum()],
        };
        // Dealing the bands round evens out the work, however skewed the degrees are.
        let mut parts: Vec<Vec<_>> = (0..threads).map(|_| Vec::new()).collect();
        let mut rest = &mut csr.sources[..];
        let mut base = 0;
        for (band, ends) in csr.starts[1..].chunks_mut(1 << shift).enumerate() {
            let arcs = banded.iter().map(|batch| batch.band(band).len()).sum();
            parts[band % threads].push((
                band,
                base,
                rest.split_off_mut(..arcs).expect("the bands hold all arcs"),
                ends,
            ));
            base += arcs;
        }
        parallel::run(parts, |bands| {
            for (band, base, rows, ends) in bands {
                fill(&banded.iter().map(|batch| batch.band(band)).collect::<Vec<_>>(), band << shift, rows, ends);
                for end in ends.iter_mut() {
                    *end += base;
                }
            }
        });
        drop(banded);
        csr.drop_repeats();
        csr
    }

    fn drop_repeats(&mut self) {
        let mut kept = 0;
        let mut from = 0;
        for node in 1..self.starts.len() {
            let to = self.starts[node];
            let mut last = None;
            for at in from..to {
                let source = self.sources[at];
                self.sources[kept] = source;
                kept += usize::from(last.replace(source) != Some(source));
            }
            (self.starts[node], from) = (kept, to);
        }
        self.sources.truncate(kept);
        self.sources.shrink_to_fit();
    }

    /// The sources of the arcs into `target`; none for a node outside the graph.
    #[inline]
    pub fn row(&self, target: NodeId) -> &[NodeId] {
        match self.starts.get(target.index()..target.index() + 2) {
            Some(bounds) => &self.sources[bounds[0]..bounds[1]],
            None => &[],
        }
    }

    /// Hints that the row of `target` will be asked for.
    #[inline]
    pub fn prefetch(&self, target: NodeId) {
        prefetch_at(&self.starts, target.index());
        prefetch_at(&self.starts, target.index() + 1);
    }

    pub fn has(&self, source: NodeId, target: NodeId) -> bool {
        self.row(target).binary_search(&source).is_ok()
    }

    pub fn arcs(&self) -> usize {
        self.sources.len()
    }
}

/// Fills and sorts the rows of the nodes from `first`, and notes where each ends.
fn fill(arcs: &[&[(u32, u32)]], first: usize, rows: &mut [NodeId], ends: &mut [usize]) {
    for &(_, target) in arcs.iter().copied().flatten() {
        ends[target as usize - first] += 1;
    }
    let mut total = 0;
    for end in &mut *ends {
        (*end, total) = (total, total + *end);
    }
    for &(source, target) in arcs.iter().copied().flatten() {
        let end = &mut ends[target as usize - first];
        rows[*end] = NodeId(source);
        *end += 1;
    }
    let mut start = 0;
    for &end in &*ends {
        rows[start..end].sort_unstable();
        start = end;
    }
}
