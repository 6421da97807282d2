//! A layer that still takes readings, and the signal that it becomes.

use super::Cell;
use crate::types::graph::{NodeId, NodeSet};
use crate::types::reading::Reading;
use crate::types::settings::Aggregate;

/// What the nodes reported in one sealed layer. The lists are sorted by id, without repeats.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Signal {
    /// Nodes that are active as they stand.
    pub bare: Vec<NodeId>,
    /// Nodes with a value.
    pub values: Vec<(NodeId, f64)>,
    /// Nodes whose readings training has left out, so that their silence is no zero.
    pub left_out: Vec<NodeId>,
}

/// Logs of readings. A node may stand in them many times until they are folded.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OpenLayer {
    /// Readings with no value.
    pub bare: Vec<NodeId>,
    /// Readings with a value, in order of arrival.
    pub cells: Vec<Cell>,
    /// Who was seen where.
    pub sightings: Vec<(NodeId, u32)>,
}

impl OpenLayer {
    /// Appends readings from partition `origin`.
    pub fn extend(&mut self, aggregate: Aggregate, readings: &[Reading], origin: u32) {
        // Nearly every feed has one kind of reading, and a loop that knows the kind is much faster.
        if readings.iter().all(|reading| reading.value().is_some()) {
            let cell =
                |each: &Reading| Cell::new(aggregate, each.node, each.value().unwrap_or(f64::NAN), each.time, origin);
            self.cells.extend(readings.iter().map(cell));
        } else if aggregate != Aggregate::Count && readings.iter().all(Reading::is_bare) {
            self.bare.extend(readings.iter().map(|reading| reading.node));
        } else {
            readings.iter().for_each(|reading| self.push(aggregate, reading, origin));
        }
    }

    #[inline]
    fn push(&mut self, aggregate: Aggregate, reading: &Reading, origin: u32) {
        let Reading { node, time, .. } = *reading;
        match (reading.value(), reading.who()) {
            (Some(value), _) => self.cells.push(Cell::new(aggregate, node, value, time, origin)),
            (None, Some(who)) => self.sightings.push((node, who)),
            (None, None) if aggregate == Aggregate::Count => {
                self.cells.push(Cell::new(aggregate, node, 1.0, time, origin))
            }
            (None, None) => self.bare.push(node),
        }
    }

    /// Appends readings that arrived later.
    pub fn append(&mut self, mut later: Self) {
        if self.entries() == 0 {
            *self = later;
        } else {
            self.bare.append(&mut later.bare);
            self.cells.append(&mut later.cells);
            self.sightings.append(&mut later.sightings);
        }
    }

    /// The memory that its entries take.
    pub fn bytes(&self) -> usize {
        size_of_val(&self.bare[..]) + size_of_val(&self.cells[..]) + size_of_val(&self.sightings[..])
    }

    /// The length of the logs together.
    pub fn entries(&self) -> usize {
        self.bare.len() + self.cells.len() + self.sightings.len()
    }
}

/// Scratch space that folds any number of open layers, at a cost proportional to their entries.
#[derive(Debug, Clone)]
pub struct Aggregator {
    aggregate: Aggregate,
    seen: NodeSet,
    /// Where a node's cell is. Valid only for nodes in `seen`.
    position: Vec<u32>,
    nodes: Vec<NodeId>,
    /// The nodes of the last sealed layer by id, each with where its cell was.
    order: Vec<(NodeId, u32)>,
}

impl Aggregator {
    /// An aggregator that combines values by `aggregate`.
    pub fn new(aggregate: Aggregate) -> Self {
        Self { aggregate, seen: NodeSet::default(), position: Vec::new(), nodes: Vec::new(), order: Vec::new() }
    }

    /// Leaves one entry for each node, or for each node and person.
    pub fn fold(&mut self, layer: &mut OpenLayer) {
        self.seen.sort_unique(&mut layer.bare);
        layer.sightings.sort_unstable();
        layer.sightings.dedup();

        self.nodes.clear();
        let cells = &mut layer.cells;
        for at in 0..cells.len() {
            let cell = cells[at];
            if !self.seen.insert(cell.node) {
                cells[self.position[cell.node.index()] as usize].absorb(self.aggregate, &cell);
                continue;
            }
            if cell.node.index() >= self.position.len() {
                self.position.resize(cell.node.index() + 1, 0);
            }
            self.position[cell.node.index()] = self.nodes.len() as u32;
            cells[self.nodes.len()] = cell;
            self.nodes.push(cell.node);
        }
        cells.truncate(self.nodes.len());
        self.seen.clear(&self.nodes);
    }

    /// Turns a complete layer into its signal.
    pub fn seal(&mut self, mut layer: OpenLayer) -> Signal {
        // Most tables hold each node once a layer, and in the same order every time.
        let is_plain = layer.bare.is_empty() && layer.sightings.is_empty();
        if is_plain
            && self.order.len() == layer.cells.len()
            && self.order.iter().all(|&(node, at)| layer.cells[at as usize].node == node)
        {
            let values = self.order.iter().map(|&(node, at)| (node, layer.cells[at as usize].signal(self.aggregate)));
            return Signal { values: values.collect(), ..Signal::default() };
        }
        self.fold(&mut layer);
        self.seen.sort_unique(&mut self.nodes);
        self.order.clear();
        self.order.extend(self.nodes.iter().map(|&node| (node, self.position[node.index()])));
        let mut values: Vec<_> =
            self.order.iter().map(|&(node, at)| (node, layer.cells[at as usize].signal(self.aggregate))).collect();
        if !layer.sightings.is_empty() {
            values.extend(layer.sightings.chunk_by(|a, b| a.0 == b.0).map(|people| (people[0].0, people.len() as f64)));
            values.sort_by_key(|value| value.0);
            values.dedup_by(|people, kept| {
                let same = people.0 == kept.0;
                kept.1 += if same { people.1 } else { 0.0 };
                same
            });
        }
        Signal { bare: layer.bare, values, left_out: Vec::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::time::Time;

    fn seal(aggregate: Aggregate, readings: &[Reading]) -> Signal {
        let mut layer = OpenLayer::default();
        layer.extend(aggregate, readings, 0);
        Aggregator::new(aggregate).seal(layer)
    }

    #[test]
    fn bare_readings_are_activations_unless_they_are_counted() {
        let readings = [9, 2, 9].map(|node| Reading::bare(Time(0), NodeId(node)));
        assert_eq!(seal(Aggregate::Sum, &readings), Signal { bare: vec![NodeId(2), NodeId(9)], ..Signal::default() });
        assert_eq!(seal(Aggregate::Count, &readings).values, [(NodeId(2), 1.0), (NodeId(9), 2.0)]);
    }

    #[test]
    fn a_person_seen_twice_counts_once() {
        let readings = [(1, "ann"), (1, "bo"), (1, "ann"), (0, "ann")]
            .map(|(node, who)| Reading::sighting(Time(0), NodeId(node), who));
        assert_eq!(seal(Aggregate::Sum, &readings).values, [(NodeId(0), 1.0), (NodeId(1), 2.0)]);
    }
}
