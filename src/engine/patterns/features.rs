//! Static features: for each component, the layers that each node was active in it.

use crate::engine::components::Closed;
use crate::types::graph::{Names, NodeId, NodeSet, PerNode};

/// A sparse matrix with a row for each component, at eight bytes an entry.
///
/// Columns are the nodes that occur, renumbered in name order, and are typed as [`NodeId`]s.
pub struct Features {
    nodes: Vec<NodeId>,
    starts: Vec<usize>,
    entries: Vec<(NodeId, f32)>,
    /// Each row's squared length.
    squares: Vec<f64>,
}

/// What to multiply counts by to get features.
pub fn scale(counts: &[(NodeId, u32)], unit: bool) -> f64 {
    let squares: f64 = counts.iter().map(|&(_, count)| f64::from(count).powi(2)).sum();
    if unit && squares > 0.0 { squares.sqrt().recip() } else { 1.0 }
}

impl Features {
    /// The features of `components`, scaled to unit length if `unit`.
    pub fn new(components: &[Closed], unit: bool, names: &Names) -> Self {
        let mut nodes: Vec<_> = components.iter().flat_map(|closed| &closed.nodes).map(|(node, _)| *node).collect();
        NodeSet::default().sort_unique(&mut nodes);
        names.reorder(&mut nodes, |&node| node);
        let mut columns = vec![NodeId(0); names.count()];
        for (column, node) in (0..).zip(&nodes) {
            columns[node.index()] = NodeId(column);
        }

        let mut features = Self { nodes, starts: vec![0], entries: Vec::new(), squares: Vec::new() };
        for closed in components {
            let scale = scale(&closed.nodes, unit);
            let row =
                closed.nodes.iter().map(|&(node, count)| (columns[node.index()], (f64::from(count) * scale) as f32));
            features.squares.push(row.clone().map(|(_, value)| f64::from(value).powi(2)).sum());
            features.entries.extend(row);
            features.starts.push(features.entries.len());
        }
        features
    }

    /// The same features for some of the rows only, without the columns that those leave empty.
    pub fn select(&self, rows: &[usize]) -> Self {
        let mut columns: Vec<_> = rows.iter().flat_map(|&row| self.row(row)).map(|(column, _)| *column).collect();
        NodeSet::default().sort_unique(&mut columns);
        let renumbered = |column| NodeId(columns.partition_point(|&less| less < column) as u32);
        let nodes = columns.iter().map(|column| self.nodes[column.index()]).collect();
        let mut some = Self { nodes, starts: vec![0], entries: Vec::new(), squares: Vec::new() };
        for &row in rows {
            some.entries.extend(self.row(row).iter().map(|&(column, value)| (renumbered(column), value)));
            some.starts.push(some.entries.len());
            some.squares.push(self.squares[row]);
        }
        some
    }

    /// The number of components.
    pub fn rows(&self) -> usize {
        self.squares.len()
    }

    /// The number of entries that are not zero.
    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    /// The columns and values of one component, by column.
    #[inline]
    pub fn row(&self, row: usize) -> &[(NodeId, f32)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// The squared length of a row.
    #[inline]
    pub fn square(&self, row: usize) -> f64 {
        self.squares[row]
    }

    /// The node that each column stands for.
    pub fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    /// The rows and values of each column, by row.
    pub fn by_column(&self) -> PerNode<(u32, f32)> {
        let entries = |row| self.row(row).iter().map(move |&(column, value)| (column, (row as u32, value)));
        PerNode::new((0..self.rows()).flat_map(entries))
    }
}
