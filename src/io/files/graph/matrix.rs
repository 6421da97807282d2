//! An adjacency matrix: the cell in row i and column j weighs the edge from i to j, and 0 is no edge.

use foldhash::{HashMap, HashSet};

use super::edge_list;
use super::options::GraphLayout;
use super::reader::Reader;
use crate::error::Result;
use crate::io::fields::excerpt;
use crate::io::fields::numbers::{Numbers, is_infinite, is_missing, is_number};
use crate::io::files::table::{Row, Table};
use crate::types::graph::Key;

/// The most columns that a list of edges has when they are not named.
const WIDEST_LIST: usize = 5;

impl Reader<'_> {
    /// Whether `table` is a matrix rather than a list of edges.
    pub(super) fn is_matrix(&self, table: &Table) -> Result<bool> {
        if let Some(layout) = self.options.layout {
            return Ok(layout == GraphLayout::Matrix);
        }
        let columns = edge_list::columns(self.options);
        let width = width(table);
        if has_row_names(table) {
            return Ok(true);
        }
        let is_numeric = |row: &Row| row.cells().all(|cell| is_missing(cell) || is_number(cell) || is_infinite(cell));
        let names_an_end = table.header().cells().any(|cell| columns[..2].iter().any(|end| end.is_called(cell)));
        if names_an_end || columns.iter().any(|column| column.named.is_some()) || !table.sample().all(is_numeric) {
            return Ok(false);
        }
        let numbered = table.is_sampled_whole() && !table.has_header() && is_numbered_header(table, width);
        let rows: Vec<_> = table.sample().skip(usize::from(numbered)).collect();
        if width > WIDEST_LIST || rows.len() != width || !table.is_sampled_whole() {
            return Ok(width > WIDEST_LIST);
        }
        // A few rows can be square by chance.
        let diagonal_is = |value| (0..width).all(|at| rows[at].cell(at).parse().unwrap_or(0.0) == value);
        let mut pairs = HashSet::default();
        let is_list = rows.iter().map(|row| (row.cell(0), row.cell(1))).all(|(source, target)| {
            source.parse::<u64>().is_ok()
                && target.parse::<u64>().is_ok()
                && source != target
                && pairs.insert((source, target))
        });
        let is_symmetric = || (0..width).all(|i| (0..i).all(|j| rows[i].cell(j) == rows[j].cell(i)));
        let is_matrix = diagonal_is(0.0) || diagonal_is(1.0) || (width > 2 && is_symmetric());
        let is_in_doubt = if table.has_header() { is_matrix && is_list } else { is_matrix == is_list && width > 2 };
        if is_in_doubt {
            let doubt = "it may be a matrix or a list of edges; give --graph-layout matrix or --graph-layout edges";
            return Err(table.fault(doubt));
        }
        Ok(is_matrix && !is_list)
    }

    pub(super) fn read_matrix(&mut self, table: &mut Table) -> Result<()> {
        let first_column = usize::from(
            has_row_names(table) || (table.has_header() && (table.is_filler(0) || !table.holds_numbers(0))),
        );
        let size = width(table).saturating_sub(first_column);
        if !table.has_header() && self.options.header.is_none() && is_numbered_header(table, size) {
            table.promote_first_row();
        }
        let keys = self.column_keys(table, first_column, size)?;
        let numbers = table.numbers(&(first_column..first_column + size).collect::<Vec<_>>())?;
        let by_name: HashMap<_, _> =
            table.header().cells().skip(1).map(String::from).zip(keys.iter().copied()).collect();
        let mut row = Row::default();
        let mut rows = 0;
        while table.read(&mut row)? {
            if row.len() < first_column + size || row.reach() > first_column + size {
                return Err(
                    table.fault_in(&row, format!("the matrix has {size} columns, but this row does not; complete it"))
                );
            }
            let source = match first_column {
                0 => keys.get(rows).copied(),
                _ => by_name.get(row.cell(0)).copied(),
            };
            rows += 1;
            match source {
                Some(source) => self.take_row(table, &row, source, &keys, first_column, &numbers)?,
                None if first_column == 0 => {}
                None => {
                    let fault = format!(
                        "no column of the matrix is called {}; name rows and columns alike",
                        excerpt(row.cell(0))
                    );
                    table.skip_if_totals(&row, table.fault_in(&row, fault))?;
                }
            }
        }
        if first_column == 0 && rows != size {
            return Err(table.fault(format!(
                "a matrix with {size} columns needs as many rows, and this has {rows}; \
                 if it is a list of edges, give --graph-layout edges"
            )));
        }
        // Rows that are all zeros may be left out, but so are those of a file that was cut short.
        table.note(
            "nodes of a matrix that have a column but no row",
            (size as u64).saturating_sub(table.rows),
            row.line,
        );
        table.describe("matrix", format!("{size} columns"));
        Ok(())
    }

    /// The nodes of the columns: by the header, or else in the order of `--nodes`, or else numbered from 0.
    fn column_keys(&mut self, table: &Table, first_column: usize, size: usize) -> Result<Vec<Key>> {
        let names = || table.header().cells().skip(first_column).take(size);
        // pandas numbers the columns of an array, which names nothing.
        let is_unnamed = !table.has_header() || names().zip(0_usize..).all(|(name, at)| name.parse() == Ok(at));
        let keys: Vec<_> = match self.listed.len() {
            listed if is_unnamed && listed == size => self.listed.iter().map(|(key, _)| *key).collect(),
            listed @ 1.. if !table.has_header() => {
                return Err(table.fault(format!(
                    "the matrix has {size} unnamed columns, but --nodes lists {listed}; list one for each"
                )));
            }
            _ if is_unnamed => (0..size as u64).filter_map(Key::of_value).collect(),
            _ => {
                names().map(|name| self.builder.key(name).map_err(|fault| table.fault(fault))).collect::<Result<_>>()?
            }
        };
        let mut seen = HashSet::default();
        if let Some(at) = keys.iter().position(|key| !seen.insert(key)) {
            let name = excerpt(table.header().cell(first_column + at));
            return Err(table.fault(format!("two columns are the same node ({name}); rename or remove one")));
        }
        for &key in keys.iter() {
            self.builder.add_node(key);
        }
        Ok(keys)
    }

    fn take_row(
        &mut self,
        table: &Table,
        row: &Row,
        source: Key,
        keys: &[Key],
        first_column: usize,
        numbers: &Numbers,
    ) -> Result<()> {
        for (at, &target) in (first_column..).zip(keys) {
            let weight = numbers.parse(row.cell(at), row.is_typed(at)).or_else(|fault| {
                if is_infinite(row.cell(at)) { Ok(None) } else { Err(table.fault_at(row, at, fault)) }
            })?;
            if weight.is_some_and(|weight| weight != 0.0 && self.weights.admits(weight)) {
                let (source, target) = self.oriented(source, target);
                self.builder.add_edge(source, target);
            }
        }
        Ok(())
    }
}

/// How many columns there are, less any empty ones at the end.
fn width(table: &Table) -> usize {
    table.sample().map(Row::reach).chain([table.header().reach()]).max().unwrap_or(0)
}

/// Whether the first column holds the names that the header has, or most of them.
fn has_row_names(table: &Table) -> bool {
    let names: HashSet<_> = table.header().cells().skip(1).filter(|name| !name.is_empty()).collect();
    let firsts: HashSet<_> = table.sample().map(|row| row.cell(0)).collect();
    let rows = table.sample().count();
    let shared = firsts.intersection(&names).count();
    let is_square = rows.abs_diff(names.len()) <= names.len() / 4 || (!table.is_sampled_whole() && rows < names.len());
    is_square && firsts.len() == rows && shared > 1 && 2 * shared > rows
}

/// Whether the first row is `size` distinct whole numbers above rows that are not like it.
fn is_numbered_header(table: &Table, size: usize) -> bool {
    let is_ids =
        |row: &Row| row.cells().filter_map(|cell| cell.parse::<u64>().ok()).collect::<HashSet<_>>().len() == size;
    let mut rows = table.sample();
    match table.is_sampled_whole() {
        true => rows.clone().count() == size + 1 && rows.next().is_some_and(is_ids),
        false => rows.next().is_some_and(is_ids) && !rows.any(is_ids),
    }
}
