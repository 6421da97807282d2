//! Works out whether a table is long or wide, and which column is which.

use foldhash::HashSet;

use super::clock::When;
use super::filter::Filter;
use super::options::{Layout, SignalOptions};
use crate::error::{Error, Result};
use crate::io::fields::choice::{self, Value, in_graph, is_quantity};
use crate::io::fields::numbers::is_number;
use crate::io::fields::times::written::{looks_like_time, range, time_of_day};
use crate::io::fields::{excerpt, some_of, words};
use crate::io::files::table::{Column, Table};
use crate::types::graph::{Edges, Names, NodeId};

pub const NODE: Column = Column::new("node", "--node-column", words::NODE);
pub const VALUE: Column = Column::new("value", "--value-column", words::VALUE);
const NOT_NODES: &str = "columns skipped for holding text and not being nodes of the graph";

/// Where a table keeps its nodes and values.
#[derive(Debug)]
pub enum Shape {
    Long {
        node: usize,
        value: Option<usize>,
        /// In place of a value, a column that says whether the node is on.
        state: Option<usize>,
    },
    /// The node of each column that has one.
    Wide(Vec<Option<NodeId>>),
}

impl Shape {
    /// The shape of `table`, whose time and filter columns have been found.
    pub fn of(
        table: &mut Table,
        when: When,
        filter: &Filter,
        options: &SignalOptions,
        names: &Names,
        edges: Option<&Edges>,
    ) -> Result<Self> {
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
        let found = if node.named.is_some() || !table.has_header() {
            table.find(&node)?
        } else {
            let fields = table.fields(table.unassigned());
            let is_wide = layout.is_none() && known > 0 && choice::named(&fields, words::NODE).is_empty();
            let found = if is_wide { Vec::new() } else { choice::node(&fields, names) };
            table.choose(&node, &found)?
        };
        let at = match found {
            Some(at) => at,
            None if !table.has_header() && free.len() > 2 && layout.is_none() => {
                return Err(table.fault(format!(
                    "it has {} columns and no header; name them with --columns, as in --columns time,node,value,kind, \
                     or give --layout wide if each is a node",
                    table.header().len()
                )));
            }
            None if table.has_header() && layout.is_none() => {
                return wide(table, options, names);
            }
            None => {
                // With no header, a column that is filtered on may be the nodes or may lie before them.
                let guess = table.unassigned().next().filter(|&at| !table.has_header() && !table.is_filtered_on(at));
                guess.inspect(|&at| table.assign(node.what, at)).ok_or_else(|| table.lacks(&node))?
            }
        };
        if when == When::Counted {
            return Err(table.fault("--start needs a column for each node, and this has a row for each reading"));
        }
        let (value, state) = match value(table, at, filter, options, names, edges)? {
            Value::None => (None, None),
            Value::Number(value) => (Some(value), None),
            Value::State(state) => (None, Some(state)),
            Value::Unclear(columns) if has_times_across(table, &columns) => {
                return Err(table.fault(
                    "it has a column for each time; reshape it to a row for each reading, as pandas' melt does",
                ));
            }
            Value::Unclear(columns) => {
                let titles: Vec<_> = columns.iter().take(8).map(|&at| table.title(at)).collect();
                return Err(table.fault(format!(
                    "the values may be in {}; choose with --value-column, or give --no-value if each row is an activation",
                    titles.join(" or ")
                )));
            }
        };
        if let Some(at) = value.or(state) {
            table.assign(if value.is_some() { VALUE.what } else { "state" }, at);
        }
        Ok(Self::Long { node: at, value, state })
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

/// The columns that have no role yet, and are not there just for `--where`.
fn free_columns(table: &Table, names: &Names) -> Vec<usize> {
    table.unassigned().filter(|&at| !table.is_filtered_on(at) || in_graph(names, table.header().cell(at))).collect()
}

/// Where the value is, in a table whose nodes are in the column `node`.
fn value(
    table: &mut Table,
    node: usize,
    filter: &Filter,
    options: &SignalOptions,
    names: &Names,
    edges: Option<&Edges>,
) -> Result<Value> {
    if options.no_value {
        return Ok(Value::None);
    }
    if options.value_column.is_some() {
        return Ok(table.find(&VALUE.named(options.value_column.as_ref()))?.map_or(Value::None, Value::Number));
    }
    let mut fields = table.fields(table.unassigned());
    for field in &mut fields {
        field.filter = filter.0.iter().find(|(at, _)| *at == field.at).map(|(_, condition)| *condition);
    }
    let is_named = !choice::named(&fields, words::VALUE).is_empty();
    if !is_named {
        // Whoever names the columns would have named a value.
        if options.columns.is_some() {
            return Ok(Value::None);
        }
        fields.retain(|field| !edges.is_some_and(|edges| holds_neighbours(table, node, field.at, names, edges)));
    }
    // A detector may be down for all the first rows, and its rows must not pass for activations.
    let may_fill_later = fields.iter().filter(|field| field.filter.is_none()).count() == 1 || !table.is_sampled_whole();
    Ok(match choice::value(&fields, names, may_fill_later) {
        Value::Number(at) if !table.has_header() && at + 1 < table.header().len() => Value::Unclear(vec![at]),
        chosen => chosen,
    })
}

/// Whether most of `columns` are named after a date or a time of day.
fn has_times_across(table: &Table, columns: &[usize]) -> bool {
    let is_time = |name: &str| {
        !is_number(name) && (looks_like_time(name) || time_of_day(name).is_some() || range(name).is_some())
    };
    columns.len() > 2 && 2 * columns.iter().filter(|&&at| is_time(table.header().cell(at))).count() > columns.len()
}

/// Whether the column `at` names a neighbour of each row's node, as the receiver of a message is.
fn holds_neighbours(table: &Table, node: usize, at: usize, names: &Names, edges: &Edges) -> bool {
    let id = |name| names.get(name).filter(|node| node.index() < names.in_graph());
    let is_edge = |(a, b): (NodeId, NodeId)| edges.sources(a).contains(&b) || edges.sources(b).contains(&a);
    // Few rows are enough, and a hub's list of sources is long.
    let rows = table.sample().take(100);
    let linked = rows.clone().filter(|row| id(row.cell(node)).zip(id(row.cell(at))).is_some_and(is_edge)).count();
    // Counts that are mostly 1 would pass in a graph whose hub is the node 1.
    let distinct = rows.clone().map(|row| row.cell(at)).collect::<HashSet<_>>().len();
    distinct > 2 && 10 * linked >= 9 * rows.clone().count() && rows.clone().all(|row| row.cell(node) != row.cell(at))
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
        return Err(neither_long_nor_wide(table, &columns, names));
    }
    for (at, name) in columns {
        if !in_graph(names, &name) && table.values(at).next().is_some() && !table.values(at).any(is_quantity) {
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

fn neither_long_nor_wide(table: &Table, columns: &[(usize, String)], names: &Names) -> Error {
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
