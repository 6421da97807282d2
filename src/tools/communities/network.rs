//! An undirected, weighted graph of numbered vertices, at sixteen bytes an edge.

/// Labels, here and in `louvain`, give each vertex the number of its community.
pub struct Network {
    starts: Vec<usize>,
    /// The neighbours of each vertex, with the weights. Loops are not in it.
    links: Vec<(u32, u32)>,
    /// The weight at each vertex, in which a loop counts twice.
    pub degrees: Vec<u64>,
}

/// How many communities there are, if `labels` number them without gaps.
pub fn count(labels: &[u32]) -> usize {
    labels.iter().max().map_or(0, |&last| last as usize + 1)
}

impl Network {
    /// The network of `edges`, none of them a loop. One that is given both ways counts once.
    pub fn new(vertices: usize, mut edges: Vec<(u32, u32)>) -> Self {
        for (a, b) in edges.iter_mut() {
            (*a, *b) = (*a.min(b), *a.max(b));
        }
        edges.sort_unstable();
        edges.dedup();
        let mut degrees = vec![0; vertices];
        for end in edges.iter().flat_map(|&(a, b)| [a, b]) {
            degrees[end as usize] += 1;
        }
        let mut starts = vec![0];
        for &degree in degrees.iter() {
            starts.push(starts[starts.len() - 1] + degree as usize);
        }
        let mut links = vec![(0, 1); 2 * edges.len()];
        let mut next = starts.clone();
        for (from, to) in edges.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
            links[next[from as usize]].0 = to;
            next[from as usize] += 1;
        }
        Self { starts, links, degrees }
    }

    pub fn vertices(&self) -> usize {
        self.degrees.len()
    }

    pub fn edges(&self) -> usize {
        self.links.len() / 2
    }

    #[inline]
    pub fn links(&self, vertex: usize) -> &[(u32, u32)] {
        &self.links[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// The network with a vertex for each community.
    pub fn contracted(&self, labels: &[u32]) -> Self {
        let mut order: Vec<_> = (0..self.vertices()).collect();
        order.sort_by_key(|&vertex| labels[vertex]);
        let mut coarse = Self { starts: vec![0], links: Vec::new(), degrees: Vec::new() };
        let mut tally = Tally::new(count(labels));
        for members in order.chunk_by(|&a, &b| labels[a] == labels[b]) {
            for &vertex in members.iter() {
                tally.add(self.links(vertex), labels);
            }
            coarse.links.extend(tally.take().filter(|&(other, _)| other != labels[members[0]]));
            coarse.starts.push(coarse.links.len());
            coarse.degrees.push(members.iter().map(|&vertex| self.degrees[vertex]).sum());
        }
        coarse
    }

    /// Labels for the connected pieces of each community, numbered without gaps by their first vertex.
    pub fn pieces(&self, labels: &[u32]) -> Vec<u32> {
        let mut pieces = vec![u32::MAX; labels.len()];
        let mut next = 0;
        let mut ahead = Vec::new();
        for first in 0..labels.len() {
            if pieces[first] != u32::MAX {
                continue;
            }
            pieces[first] = next;
            ahead.push(first);
            while let Some(vertex) = ahead.pop() {
                for other in self.links(vertex).iter().map(|&(other, _)| other as usize) {
                    if labels[other] == labels[first] && pieces[other] == u32::MAX {
                        pieces[other] = next;
                        ahead.push(other);
                    }
                }
            }
            next += 1;
        }
        pieces
    }

    /// Each community's part of the modularity.
    pub fn modularity(&self, labels: &[u32], resolution: f64) -> Vec<f64> {
        let coarse = self.contracted(labels);
        let total = self.degrees.iter().sum::<u64>() as f64;
        let part = |(community, &degree): (usize, &u64)| {
            let leaving: u64 = coarse.links(community).iter().map(|&(_, weight)| u64::from(weight)).sum();
            (degree - leaving) as f64 / total - resolution * (degree as f64 / total).powi(2)
        };
        coarse.degrees.iter().enumerate().map(part).collect()
    }
}

/// The weight of some links by the community that they lead to, at a cost proportional to those links.
pub struct Tally {
    weights: Vec<u32>,
    touched: Vec<u32>,
}

impl Tally {
    pub fn new(communities: usize) -> Self {
        Self { weights: vec![0; communities], touched: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, links: &[(u32, u32)], labels: &[u32]) {
        for &(other, weight) in links {
            let label = labels[other as usize];
            if self.weights[label as usize] == 0 {
                self.touched.push(label);
            }
            self.weights[label as usize] += weight;
        }
    }

    pub fn weight(&self, label: u32) -> u32 {
        self.weights[label as usize]
    }

    /// Each community with its weight. Once all are taken, the tally is empty.
    pub fn take(&mut self) -> impl Iterator<Item = (u32, u32)> {
        self.touched.drain(..).map(|label| (label, std::mem::take(&mut self.weights[label as usize])))
    }
}
