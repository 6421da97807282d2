//! Works out whether a table is long or wide, and which column is which.

use foldhash::HashSet;

use super::clock::When;
use super::options::{Layout, SignalOptions};
use crate::error::{Error, Result};
use crate::io::files::numbers::is_number;
use crate::io::files::table::{Column, Table};
use crate::io::files::{excerpt, some_of};
use crate::types::graph::{Names, NodeId};

pub const NODE: Column = Column::new(
    "node",
    "--node-column",
    &[
        "node",
        "nodeid nodename sensor sensorid station stationid detector detectorid",
        "device deviceid site siteid location locationid zone zoneid region regionid cell cellid stop stopid \
         segment segmentid link linkid user userid vertex sensorname stationname",
        "id",
        "name",
    ],
);
pub const VALUE: Column = Column::new(
    "value",
    "--value-column",
    &["value", "val reading measurement signal", "speed count flow volume occupancy level load cases temperature"],
);
const NOT_NODES: &str = "columns skipped for holding text and not being nodes of the graph";

/// Where a table keeps its nodes and values.
#[derive(Debug)]
pub enum Shape {
    Long {
        node: usize,
        value: Option<usize>,
    },
    /// The node of each column that has one.
    Wide(Vec<Option<NodeId>>),
}

impl Shape {
    /// The shape of `table`, whose time and filter columns have been found.
    pub fn of(table: &mut Table, when: When, options: &SignalOptions, names: &Names) -> Result<Self> {
        let node = NODE.named(options.node_column.as_ref());
        let free = free_columns(table, names);
        let known = free.iter().filter(|&&at| in_graph(names, table.header().cell(at))).count();
        let asks_long = options.node_column.is_some() || options.value_column.is_some() || options.no_value;
        let layout = options.layout.or(asks_long.then_some(Layout::Long));
        // Nodes may be called `id` or `station` too.
        let all_nodes = known > 1 && known == free.len();
        if layout == Some(Layout::Wide) || (layout.is_none() && (when == When::Counted || all_nodes)) {
            // Beside a time, the numbers of a first row are readings.
            let may_have_names = when == When::Counted && !table.has_header() && options.header.is_none();
            if may_have_names && first_row_names_nodes(table, names) {
                table.promote_first_row();
            }
            return wide(table, options, names);
        }
        let by_content = |table: &Table| unassigned(table).find(|&at| names_nodes(table, at, names));
        let at = match table.find(&node)? {
            Some(at) => at,
            None if !table.has_header() && free.len() > 2 && layout.is_none() => {
                return Err(table.fault(format!(
                    "it has {} columns and no header; name them with --columns, as in --columns time,node,value,kind, \
                     or give --layout wide if each is a node",
                    table.header().len()
                )));
            }
            None if table.has_header() && layout.is_none() && (known > 0 || by_content(table).is_none()) => {
                return wide(table, options, names);
            }
            None => {
                // With no header, a column that is filtered on may be the nodes or may lie before them.
                let first = || unassigned(table).next().filter(|&at| !table.is_filtered_on(at));
                let guess = if table.has_header() { by_content(table) } else { first() };
                guess.inspect(|&at| table.assign(node.what, at)).ok_or_else(|| table.lacks(&node))?
            }
        };
        if when == When::Counted {
            return Err(table.fault("--start needs a column for each node, and this has a row for each reading"));
        }
        Ok(Self::Long { node: at, value: if options.no_value { None } else { value_column(table, options)? } })
    }

    /// Notes the columns of numbers that nothing reads because they have no name.
    pub fn note_nameless(table: &mut Table) {
        for at in 0..table.header().len() {
            if table.role_of(at).is_none() && !table.is_filtered_on(at) && table.is_nameless(at) {
                table.note_column("columns of numbers skipped for having no name", at);
            }
        }
    }

    /// The columns that hold values.
    pub fn value_columns(&self) -> Vec<usize> {
        match self {
            Self::Long { value, .. } => value.iter().copied().collect(),
            Self::Wide(nodes) => (0..nodes.len()).filter(|&at| nodes[at].is_some()).collect(),
        }
    }
}

fn in_graph(names: &Names, name: &str) -> bool {
    names.get(name).is_some_and(|node| node.index() < names.in_graph())
}

/// Whether the column `at` holds words, most of which are nodes of the graph. Numbers could be so by chance.
fn names_nodes(table: &Table, at: usize, names: &Names) -> bool {
    let known = table.values(at).filter(|cell| in_graph(names, cell)).count();
    !table.holds_numbers(at) && 2 * known > table.values(at).count()
}

/// The columns that have no role yet.
fn unassigned(table: &Table) -> impl Iterator<Item = usize> {
    (0..table.header().len()).filter(|&at| table.role_of(at).is_none() && !table.is_filler(at))
}

/// Those of them that are not there just for `--where`.
fn free_columns(table: &Table, names: &Names) -> Vec<usize> {
    unassigned(table).filter(|&at| !table.is_filtered_on(at) || in_graph(names, table.header().cell(at))).collect()
}

fn value_column(table: &mut Table, options: &SignalOptions) -> Result<Option<usize>> {
    if let Some(at) = table.find(&VALUE.named(options.value_column.as_ref()))? {
        return Ok(Some(at));
    }
    let free: Vec<_> = unassigned(table).filter(|&at| !table.is_filtered_on(at)).collect();
    // A detector may be down for all the first rows, and its rows must not pass for activations.
    let may_fill_later = free.len() == 1 || !table.is_sampled_whole();
    let may_hold_values = |at| table.holds_numbers(at) || (may_fill_later && table.values(at).next().is_none());
    let mut numeric: Vec<_> = free.iter().copied().filter(|&at| may_hold_values(at)).collect();
    if numeric.is_empty() {
        // `--where no2!=0` filters on the values, and `--where kind=1` does not.
        numeric.extend(unassigned(table).filter(|&at| table.holds_numbers(at)));
    }
    match numeric[..] {
        [] => Ok(None),
        // Whoever names the columns would have named a value.
        _ if options.columns.is_some() => Ok(None),
        [only] if free == [only] && (table.has_header() || table.header().len() == only + 1) => {
            table.assign(VALUE.what, only);
            Ok(Some(only))
        }
        _ => {
            let titles: Vec<_> = numeric.iter().take(8).map(|&at| table.title(at)).collect();
            Err(table.fault(format!(
                "the values may be in {}; choose with --value-column, or give --no-value if each row is an activation",
                titles.join(" or ")
            )))
        }
    }
}

fn wide(table: &mut Table, options: &SignalOptions, names: &Names) -> Result<Shape> {
    let mut nodes = vec![None; table.header().len()];
    let mut seen = HashSet::default();
    let mut columns: Vec<_> =
        free_columns(table, names).into_iter().map(|at| (at, table.header().cell(at).to_owned())).collect();
    if !table.has_header() {
        columns = (0..nodes.len())
            .filter(|&at| table.role_of(at).is_none() && !table.is_filtered_on(at))
            .zip(0_usize..)
            .map(|(at, n)| (at, n.to_string()))
            .collect();
    }
    let fits = if names.in_graph() > 0 {
        columns.iter().any(|(_, name)| in_graph(names, name))
    } else {
        !repeats_times(table)
    };
    if columns.is_empty() || !(fits || options.layout.is_some()) {
        return Err(neither(table, &columns, names));
    }
    for (at, name) in columns {
        if !in_graph(names, &name) && table.values(at).next().is_some() && !table.values(at).any(is_number) {
            table.note_column(NOT_NODES, at);
            continue;
        }
        let node = names.intern(&name).map_err(|fault| table.fault(format!("column {}: {fault}", at + 1)))?;
        if !seen.insert(node) {
            return Err(table.fault(format!("two columns are called {}; rename or remove one", excerpt(&name))));
        }
        nodes[at] = Some(node);
    }
    Ok(Shape::Wide(nodes))
}

/// Whether a first row of numbers is a header all the same: distinct whole numbers that the graph knows.
fn first_row_names_nodes(table: &Table, names: &Names) -> bool {
    let Some(first) = table.sample().next() else { return false };
    let cells: Vec<_> = first.cells().take(first.reach()).collect();
    let distinct = cells.iter().collect::<HashSet<_>>().len() == cells.len();
    let is_name = |cell: &&str| !is_number(cell) || cell.bytes().all(|byte| byte.is_ascii_digit());
    // Under a graph numbered from 0, readings that are small counts could pass for names.
    let by_position = (0..cells.len()).all(|at| in_graph(names, &at.to_string()));
    let known = cells.iter().all(|cell| in_graph(names, cell));
    let long_ids = cells.iter().all(|cell| cell.len() >= 5);
    distinct && cells.iter().all(is_name) && (known || long_ids || !by_position)
}

/// Whether most sampled rows have the time of the row before, as a wide table's would not.
fn repeats_times(table: &Table) -> bool {
    let Some(at) = (0..table.header().len()).find(|&at| table.role_of(at) == Some("time")) else { return false };
    let times = table.values(at);
    table.header().len() <= 8
        && 2 * times.clone().collect::<HashSet<_>>().len() <= times.clone().count()
        && times.count() > 0
}

fn neither(table: &Table, columns: &[(usize, String)], names: &Names) -> Error {
    let long = table.lacks(&NODE);
    let nodes = (0..names.in_graph() as u32).map(|node| names.name(NodeId(node)));
    match (columns.is_empty(), names.in_graph()) {
        (true, _) => long,
        (false, 0) => Error::failure(format!("{long}, or give --layout wide if each column is a node")),
        (false, _) => Error::failure(format!(
            "{long}. Nor is any column a node of the graph ({}); a matrix with no names takes them from --nodes",
            some_of(nodes)
        )),
    }
}
