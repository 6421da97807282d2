//! Edge lists, matrices, GraphML, node-link JSON and coordinates to a graph.

mod attributes;
mod edge_list;
mod graphml;
mod matrix;
mod nearby;
mod node_link;
mod nodes;
mod options;

use attributes::Document;
pub use options::GraphOptions;

use super::notes::Notes;
use super::table::{Account, Content, Hints, Opened, Table};
use super::text::Syntax;
use super::times::{TimeParser, TimeSequence};
use super::{Context, Source, Text, json, lookalikes};
use crate::error::{Error, Result};
use crate::types::graph::{Graph, GraphBuilder, Key};
use crate::types::time::Time;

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
    let by_distance = options.radius.is_some() || options.nearest.is_some();
    if options.file.is_none() && !by_distance {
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
        directed,
        min_weight,
        builder: GraphBuilder::new(directed),
        times: TimeSequence::new(parser),
        listed: Vec::new(),
        geographic: None,
        notes: Notes::default(),
    };
    let mut accounts = reader.read_nodes()?;
    for source in &files {
        accounts.push(reader.read_file(source)?);
    }
    if by_distance {
        reader.join_nearby()?;
    }
    let graph = reader.builder.build(context.threads);
    lookalikes::within_graph(&graph.names, &mut reader.notes);
    reader.notes.warn();
    Ok((graph, accounts))
}

/// Gathers one graph from all its files.
struct Reader<'a> {
    options: &'a GraphOptions,
    files: &'a [Source],
    threads: usize,
    directed: bool,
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
        let mut opened = Opened::new(source, &hints)?;
        if let Content::Text(mut text) = opened.content {
            match text.peek()? {
                (Syntax::Xml, _) => return self.read_document(source, *text, Syntax::Xml),
                (Syntax::Json, head) if node_link::is_document(head) => {
                    return self.read_document(source, *text, Syntax::Json);
                }
                _ => opened.content = Content::Text(text),
            }
        }
        let mut table = Table::new(opened, &hints)?;
        if self.is_matrix(&table)? {
            self.read_matrix(&mut table)?
        } else {
            self.read_edges(&mut table)?
        }
        if table.rows == 0 {
            self.notes.add("graph files with no edges", 1, || source.to_string());
        }
        Ok(table.finish(&mut self.notes))
    }

    fn read_document(&mut self, source: &Source, text: Text, syntax: Syntax) -> Result<Account> {
        let text = text.into_string()?;
        let mut document = Document::new(self);
        let (format, text) = match syntax {
            Syntax::Xml => ("GraphML", text.as_str().into()),
            _ => ("node-link JSON", json::without_nan(&text)),
        };
        let outcome = if syntax == Syntax::Xml {
            graphml::read(&text, &mut document)
        } else {
            node_link::read(&text, &mut document)
        };
        outcome.map_err(|(at, fault)| {
            let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
            Error::failure(fault).at(format_args!("{source}, line {line}"))
        })?;
        Ok(Account {
            file: source.to_string(),
            format: format.into(),
            rows: document.finish(source)?,
            columns: Vec::new(),
        })
    }

    /// Adds an edge that lasts from `start` until `end`, or for ever.
    #[inline]
    fn add_edge(
        &mut self,
        source: Key,
        target: Key,
        start: Option<Time>,
        end: Option<Time>,
    ) -> Result<(), &'static str> {
        match (start, end) {
            (None, None) => self.builder.add_edge(source, target),
            (Some(start), Some(end)) if end < start => return Err("the edge ends before it starts; mend its times"),
            _ => self.builder.add_timed_edge(source, target, start, end),
        }
        Ok(())
    }

    /// Adds the nodes of an edge that is left out.
    fn add_ends(&mut self, source: Key, target: Key) {
        self.builder.add_node(source);
        self.builder.add_node(target);
    }

    /// The ends of an edge in the order in which activity travels.
    fn oriented<T>(&self, source: T, target: T) -> (T, T) {
        if self.options.reverse == Some(true) { (target, source) } else { (source, target) }
    }
}
