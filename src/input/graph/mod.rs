//! Edge lists, matrices, GraphML, node-link JSON and coordinates to a graph.

mod edge_list;
mod nodes;
mod options;

pub use options::GraphOptions;

use super::notes::Notes;
use super::table::{Account, Hints, Table};
use super::times::{TimeParser, TimeSequence};
use super::{Context, Source};
use crate::error::{Error, Result};
use crate::graph::{Graph, GraphBuilder, Key};

/// Reads the graph and its nodes, and warns of whatever it skipped.
pub fn read_graph(options: &GraphOptions, context: &Context, directed: bool, min_weight: Option<f64>) -> Result<Graph> {
    examine_graph(options, context, directed, min_weight).map(|(graph, _)| graph)
}

/// Like [`read_graph`], and also says what it understood of each file.
pub fn examine_graph(
    options: &GraphOptions,
    context: &Context,
    directed: bool,
    min_weight: Option<f64>,
) -> Result<(Graph, Vec<Account>)> {
    if options.file.is_none() && options.radius.is_none() && options.nearest.is_none() {
        return Err(Error::usage(
            "no graph is given; name its file with --graph, or give --nodes with --radius or --nearest",
        ));
    }
    let files = Source::expand(options.file.as_deref().unwrap_or_default())?;
    let parser = TimeParser::new(&context.timezone, options.time_format.as_ref()).set_by("--graph-time-format");
    let mut reader = Reader {
        options,
        files: &files,
        threads: context.threads,
        min_weight,
        builder: GraphBuilder::new(directed),
        times: TimeSequence::new(parser),
        listed: Vec::new(),
        geographic: None,
        notes: Notes::default(),
    };
    let mut accounts = Vec::new();
    for source in Source::expand(options.nodes.as_deref().unwrap_or_default())? {
        let hints = Hints { sheet: options.nodes_sheet.clone(), ..options.hints(&nodes::columns(options)) };
        let mut table = Table::open(&source, &hints)?;
        reader.read_nodes(&mut table)?;
        accounts.push(table.finish(&mut reader.notes));
    }
    for source in &files {
        accounts.push(reader.read_file(source)?);
    }
    reader.notes.warn();
    Ok((reader.builder.build(context.threads), accounts))
}

/// Gathers one graph from all its files.
struct Reader<'a> {
    options: &'a GraphOptions,
    files: &'a [Source],
    threads: usize,
    min_weight: Option<f64>,
    builder: GraphBuilder,
    times: TimeSequence,
    /// The nodes that were listed, in order, with their positions.
    listed: Vec<(Key, Option<[f64; 2]>)>,
    /// Whether positions are longitude and latitude, once there are any.
    geographic: Option<bool>,
    notes: Notes,
}

impl Reader<'_> {
    fn read_file(&mut self, source: &Source) -> Result<Account> {
        let GraphOptions { header, skip_lines, .. } = *self.options;
        let sheet = self.options.sheet.clone();
        let hints = Hints { header, skip_lines, sheet, ..self.options.hints(&edge_list::columns(self.options)) };
        let mut table = Table::open(source, &hints)?;
        self.read_edges(&mut table)?;
        Ok(table.finish(&mut self.notes))
    }

    /// The ends of an edge in the order in which activity travels.
    fn oriented<T>(&self, source: T, target: T) -> (T, T) {
        if self.options.reverse == Some(true) { (target, source) } else { (source, target) }
    }
}
