//! A picture of nodes against time: a row for each node, a column for each stretch of layers, and a value in each cell.

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;
use serde::Serialize;

use crate::engine::layers::{Aggregator, Differences};
use crate::error::Result;
use crate::io::spool::Spool;
use crate::service::web::view::keep_heaviest;
use crate::types::graph::{Graph, NodeId};
use crate::types::settings::Method;
use crate::types::time::{Layer, Step, Time};

const MOST_ROWS: usize = 30;
/// A picture of fewer nodes gets their neighbours too, to show where the activity ends.
const LEAST_ROWS: usize = 8;
const MOST_COLUMNS: i64 = 96;
/// A cell is one hexadecimal digit.
const LEVELS: u32 = 16;
/// The share of the cells beyond each end of the colour scale, so that one outlier does not flatten the rest.
const CLIPPED: f64 = 0.01;
const MOST_LABEL_CHARS: usize = 40;

/// Until it is given readings, a cell holds the share of its layers in which the node was active.
pub struct Picture {
    nodes: Vec<NodeId>,
    first: Layer,
    layers_per_column: i64,
    columns: usize,
    /// Row after row: the sum of the values, and how many layers had one.
    cells: Vec<(f32, u32)>,
    shows_values: bool,
}

#[derive(Serialize)]
pub struct PictureView {
    start: Time,
    end: Time,
    labels: Vec<String>,
    /// The values of the lowest and the highest level. `None` if the levels are shares of time active.
    scale: Option<[f32; 2]>,
    /// For each row, a level for each column, or a space where there is no reading.
    rows: Vec<String>,
}

impl Picture {
    /// An empty picture of the heaviest of `nodes` over `layers`.
    pub fn new(nodes: Vec<(NodeId, u64)>, layers: Range<Layer>, graph: &Graph) -> Self {
        let heaviest = keep_heaviest(nodes, MOST_ROWS, |&(_, weight)| weight as f64);
        let mut nodes: Vec<_> = heaviest.into_iter().map(|(node, _)| node).collect();
        for at in 0..LEAST_ROWS {
            let neighbours = nodes.get(at).map_or(&[][..], |&node| graph.edges.sources(node));
            for &neighbour in neighbours.iter().take(LEAST_ROWS) {
                if nodes.len() < LEAST_ROWS && !nodes.contains(&neighbour) {
                    nodes.push(neighbour);
                }
            }
        }
        let length = (layers.end - layers.start).max(1);
        let layers_per_column = (length - 1) / MOST_COLUMNS + 1;
        let columns = ((length - 1) / layers_per_column + 1) as usize;
        let cells = vec![(0.0, layers_per_column.try_into().unwrap_or(u32::MAX)); nodes.len() * columns];
        Self {
            nodes: along_edges(&nodes, graph),
            first: layers.start,
            layers_per_column,
            columns,
            cells,
            shows_values: false,
        }
    }

    fn column(&self, layer: Layer) -> Option<usize> {
        usize::try_from((layer - self.first).div_euclid(self.layers_per_column)).ok().filter(|&at| at < self.columns)
    }

    /// Takes one activation.
    pub fn mark(&mut self, layer: Layer, node: NodeId) {
        if let Some((column, row)) = self.column(layer).zip(self.nodes.iter().position(|&own| own == node)) {
            self.cells[row * self.columns + column].0 += 1.0;
        }
    }

    /// `None` if it has nothing to show.
    pub fn view(&self, graph: &Graph, step: Step) -> Option<PictureView> {
        let mean = |&(sum, count): &(f32, u32)| (count > 0).then(|| sum / count as f32);
        let mut sorted: Vec<_> = self.cells.iter().filter_map(mean).collect();
        sorted.sort_unstable_by(f32::total_cmp);
        let greatest = *sorted.last().filter(|&&greatest| self.shows_values || greatest > 0.0)?;
        let clipped = (CLIPPED * sorted.len() as f64) as usize;
        let [low, high] = match [sorted[clipped], sorted[sorted.len() - 1 - clipped]] {
            _ if !self.shows_values => [0.0, 1.0],
            [low, high] if low < high => [low, high],
            _ => [sorted[0], greatest],
        };
        let digit = |value: f32| {
            let level = ((value - low) / (high - low) * (LEVELS - 1) as f32).round() as u32;
            char::from_digit(level.min(LEVELS - 1), LEVELS)
        };
        let row = |cells: &[(f32, u32)]| cells.iter().map(|cell| mean(cell).and_then(digit).unwrap_or(' ')).collect();
        Some(PictureView {
            start: step.start_of(self.first),
            end: step.start_of(self.first + self.layers_per_column * self.columns as i64),
            labels: self.nodes.iter().map(|&node| graph.label(node).chars().take(MOST_LABEL_CHARS).collect()).collect(),
            scale: self.shows_values.then_some([low, high]),
            rows: self.cells.chunks(self.columns).map(row).collect(),
        })
    }
}

/// Replaces what `pictures` show by the signal of `readings`. Returns how many of them it reaches.
pub fn fill(pictures: &mut [&mut Picture], readings: &Spool, method: &Method) -> Result<usize> {
    let absent_is_zero = !readings.has_values() || method.aggregate.silence_is_zero();
    let mut reached = vec![false; pictures.len()];
    let mut filled: Vec<_> = pictures.iter().map(|picture| vec![(0.0, 0); picture.cells.len()]).collect();
    let mut aggregator = Aggregator::new(method.aggregate);
    let mut differences = Differences::default();
    readings.replay(|layer, open| {
        if !method.differences && pictures.iter().all(|picture| picture.column(layer).is_none()) {
            return Ok(());
        }
        let mut signal = aggregator.seal(open);
        if method.differences {
            differences.apply(layer, &mut signal);
        }
        let value_of = |node| match signal.values.binary_search_by_key(&node, |&(node, _)| node) {
            Ok(at) => Some(signal.values[at].1 as f32),
            Err(_) => signal.bare.binary_search(&node).ok().map(|_| 1.0),
        };
        for (at, picture) in pictures.iter().enumerate() {
            let Some(column) = picture.column(layer) else { continue };
            for (row, &node) in picture.nodes.iter().enumerate() {
                let Some(value) = value_of(node) else { continue };
                let (sum, count) = &mut filled[at][row * picture.columns + column];
                *sum += value;
                *count += 1;
                reached[at] = true;
            }
        }
        Ok(())
    })?;
    for ((picture, cells), _) in pictures.iter_mut().zip(filled).zip(&reached).filter(|(_, reached)| **reached) {
        picture.shows_values = readings.has_values();
        for (cell, (sum, count)) in picture.cells.iter_mut().zip(cells) {
            *cell = (sum, if absent_is_zero { cell.1 } else { count });
        }
    }
    Ok(reached.into_iter().filter(|&reached| reached).count())
}

/// `nodes` in the order of a breadth-first search from one end, so that a road reads from top to bottom.
fn along_edges(nodes: &[NodeId], graph: &Graph) -> Vec<NodeId> {
    let leads = |from, to| graph.edges.sources(to).binary_search(&from).is_ok();
    let neighbours = |&node: &NodeId| {
        let joined = nodes.iter().copied().filter(|&other| leads(node, other) || leads(other, node));
        (node, joined.collect::<Vec<_>>())
    };
    let neighbours: HashMap<_, _> = nodes.iter().map(neighbours).collect();
    let search = |start: NodeId| {
        let mut order = vec![start];
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            let mut new: Vec<_> = neighbours[&node].iter().copied().filter(|other| !order.contains(other)).collect();
            // Of two neighbours, the one that shares more of this node's own is the nearer.
            new.sort_by_key(|other| neighbours[other].iter().filter(|far| !neighbours[&node].contains(far)).count());
            order.extend(&new);
            queue.extend(new);
        }
        order
    };
    let mut order = Vec::new();
    for &node in nodes {
        if !order.contains(&node) {
            order.extend(search(search(node).pop().unwrap_or(node)));
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::reading::Reading;
    use crate::types::settings::{AlertOptions, MethodOptions};

    #[test]
    fn rows_follow_the_road_and_show_activity_until_there_are_values() {
        let graph = Graph::from_pairs([("c", "a"), ("a", "d"), ("d", "b")], false).unwrap();
        let options = MethodOptions { step: Some("1s".parse().unwrap()), ..MethodOptions::default() };
        let method = options.resolve(&AlertOptions::default(), None).unwrap().method;
        let [a, d] = ["a", "d"].map(|name| graph.names.get(name).unwrap());
        let mut picture = Picture::new(vec![(a, 2), (d, 1)], Layer(0)..Layer(3), &graph);
        assert!(picture.view(&graph, method.step).is_none());
        picture.mark(Layer(1), a);
        picture.mark(Layer(3), a);
        let view = picture.view(&graph, method.step).unwrap();
        assert_eq!(
            (view.labels.concat(), view.rows.join("|"), view.scale),
            ("bdac".into(), "000|000|0f0|000".into(), None)
        );

        let mut readings = Spool::new(method.step, method.aggregate);
        let reading =
            |(second, node, value)| Reading::measured(Time::from_seconds(second).unwrap(), node, value).unwrap();
        readings.push(&[(0, a, 70.0), (1, a, 10.0), (1, d, 30.0), (9, d, 0.0)].map(reading)).unwrap();
        assert_eq!(fill(&mut [&mut picture], &readings, &method).unwrap(), 1);
        let view = picture.view(&graph, method.step).unwrap();
        assert_eq!((view.rows.join("|"), view.scale), ("   | 5 |f0 |   ".into(), Some([10.0, 70.0])));
    }
}
