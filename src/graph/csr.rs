//! Compressed sparse rows: for each node, the nodes that can activate it.

use super::NodeId;
use crate::parallel;

/// Below this many arcs a thread costs more than it saves.
const ARCS_PER_THREAD: usize = 1 << 16;

/// Four bytes an arc and eight a node. Each row is sorted by id and free of repeats and loops.
pub struct Csr {
    starts: Vec<usize>,
    sources: Vec<NodeId>,
}

impl Csr {
    /// Builds the rows from batches of `(source, target)` ids below `nodes`.
    pub fn new(nodes: usize, batches: Vec<Vec<(u32, u32)>>, directed: bool, threads: usize) -> Self {
        let mut starts = vec![0; nodes + 1];
        for_each_arc(&batches, directed, |_, target| starts[target as usize + 1] += 1);
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut sources = vec![NodeId(0); starts[nodes]];
        let mut ends = starts[..nodes].to_vec();

        let share = parallel::part_len(sources.len(), threads, ARCS_PER_THREAD);
        let (mut parts, mut first) = (Vec::new(), 0);
        let (mut sources_left, mut ends_left) = (&mut sources[..], &mut ends[..]);
        while first < nodes {
            let past = starts[..nodes].partition_point(|&start| start <= starts[first] + share);
            let rows = sources_left.split_off_mut(..starts[past] - starts[first]).expect("rows lie within the arcs");
            parts.push((first, rows, ends_left.split_off_mut(..past - first).expect("one end a node")));
            first = past;
        }
        parallel::run(parts, |(first, rows, ends)| fill(&batches, directed, first, rows, ends));
        drop(batches);

        let mut csr = Self { starts, sources };
        csr.drop_repeats();
        csr
    }

    fn drop_repeats(&mut self) {
        let (mut kept, mut from) = (0, 0);
        for node in 1..self.starts.len() {
            let (to, mut last) = (self.starts[node], None);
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

    pub fn has(&self, source: NodeId, target: NodeId) -> bool {
        self.row(target).binary_search(&source).is_ok()
    }

    pub fn arcs(&self) -> usize {
        self.sources.len()
    }
}

#[inline]
fn for_each_arc(batches: &[Vec<(u32, u32)>], directed: bool, mut visit: impl FnMut(u32, u32)) {
    for batch in batches {
        for &(source, target) in batch.iter().filter(|(source, target)| source != target) {
            visit(source, target);
            if !directed {
                visit(target, source);
            }
        }
    }
}

/// Fills and sorts the rows of the nodes from `first`. `ends` comes in as the rows' starts.
fn fill(batches: &[Vec<(u32, u32)>], directed: bool, first: usize, rows: &mut [NodeId], ends: &mut [usize]) {
    let base = ends[0];
    for_each_arc(batches, directed, |source, target| {
        if let Some(end) = ends.get_mut((target as usize).wrapping_sub(first)) {
            rows[*end - base] = NodeId(source);
            *end += 1;
        }
    });
    let mut start = base;
    for &end in &*ends {
        rows[start - base..end - base].sort_unstable();
        start = end;
    }
}
