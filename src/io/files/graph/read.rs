//! Reads each file of a graph in its own format.

use super::attributes::{Document, Fault};
use super::matrix_market::MatrixMarket;
use super::options::GraphOptions;
use super::reader::Reader;
use super::{edge_list, foreign, geojson, graphml, node_link, nodes};
use crate::error::{Error, Result};
use crate::io::fields::Weights;
use crate::io::fields::times::TimeParser;
use crate::io::files::notes::Notes;
use crate::io::files::table::{Account, Content, Hints, Opened, Table};
use crate::io::files::text::Syntax;
use crate::io::files::time_sequence::TimeSequence;
use crate::io::files::{Context, Source, Text, json, lookalikes};
use crate::types::graph::{Graph, GraphBuilder};

/// Reads the graph and its nodes, and warns of whatever it skipped.
pub fn read_graph(options: &GraphOptions, context: &Context, directed: bool, weights: Weights) -> Result<Graph> {
    examine_graph(options, context, directed, weights).map(|(graph, _)| graph)
}

/// Like [`read_graph`], and also says what it understood of each file.
pub fn examine_graph(
    options: &GraphOptions,
    context: &Context,
    directed: bool,
    weights: Weights,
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
        weights,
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

impl Reader<'_> {
    /// Reads every file of `--nodes`.
    fn read_nodes(&mut self) -> Result<Vec<Account>> {
        let options = self.options;
        let mut seen = foldhash::HashMap::default();
        let mut accounts = Vec::new();
        let sheet = options.nodes_sheet.clone();
        let hints = Hints { sheet, sheet_flag: Some("--nodes-sheet"), ..options.hints(&nodes::columns(options)) };
        for source in Source::expand(options.nodes.as_deref().unwrap_or_default())? {
            let mut opened = Opened::new(&source, &hints)?;
            if let Content::Text(mut text) = opened.content {
                if matches!(text.peek()?, (Syntax::Json, head) if geojson::is_document(head)) {
                    let name = nodes::columns(options)[0].clone();
                    let read = |text: &str, document: &mut Document| geojson::read(text, &name, document);
                    accounts.push(self.read_document(&source, *text, "GeoJSON", read)?);
                    continue;
                }
                opened.content = Content::Text(text);
            }
            let mut table = Table::new(opened, &hints)?;
            self.read_node_table(&mut table, &mut seen)?;
            accounts.push(table.finish(&mut self.notes));
        }
        Ok(accounts)
    }

    fn read_file(&mut self, source: &Source) -> Result<Account> {
        let GraphOptions { header, skip_lines, .. } = *self.options;
        let sheet = self.options.sheet.clone();
        let mut hints = Hints { header, skip_lines, sheet, ..self.options.hints(&edge_list::columns(self.options)) };
        let mut opened = Opened::new(source, &hints)?;
        let mut market = None;
        // Whoever says where the edges are has looked at the file.
        let is_described =
            self.options.layout.is_some() || self.options.source_column.is_some() || skip_lines.is_some();
        let refuse = |why: String| Error::failure(why).at(source);
        if let Content::Text(mut text) = opened.content {
            let (syntax, head) = text.peek()?;
            if !is_described {
                foreign::refuse_text(syntax, head).map_err(refuse)?;
            }
            match syntax {
                Syntax::Xml => return self.read_document(source, *text, "GraphML", graphml::read),
                Syntax::Json if node_link::is_document(head) => {
                    return self.read_document(source, *text, "node-link JSON", node_link::read);
                }
                _ => market = MatrixMarket::of(head).map_err(refuse)?,
            }
            opened.content = Content::Text(text);
        }
        if let Some(market) = &market {
            hints.skip_lines = skip_lines.or(Some(market.lines_above));
            hints.header = Some(false);
        }
        let mut table = Table::new(opened, &hints)?;
        if market.is_none() && !is_described {
            foreign::refuse_table(&table, &source.extension()).map_err(refuse)?;
        }
        if market.is_none() && self.is_matrix(&table)? {
            self.read_matrix(&mut table)?;
        } else {
            let both_ways = self.directed && market.as_ref().is_some_and(|market| market.is_symmetric);
            self.read_edges(&mut table, both_ways)?;
        }
        if let Some(entries) = market.as_ref().and_then(|market| market.entries) {
            let absent = entries.saturating_sub(table.rows);
            self.notes.add("entries that a Matrix Market file announces and lacks", absent, || source.to_string());
        }
        if table.rows == 0 {
            self.notes.add("graph files with no edges", 1, || source.to_string());
        }
        let account = table.finish(&mut self.notes);
        Ok(if market.is_some() { Account { format: "Matrix Market".into(), ..account } } else { account })
    }

    fn read_document(
        &mut self,
        source: &Source,
        text: Text,
        format: &str,
        read: impl FnOnce(&str, &mut Document) -> Result<(), Fault>,
    ) -> Result<Account> {
        let text = text.into_string()?;
        let text = if format.ends_with("JSON") { json::without_nan(&text) } else { text.as_str().into() };
        let listed = self.listed.len();
        let mut document = Document::new(self);
        read(&text, &mut document).map_err(|(at, fault)| {
            let line = 1 + text.bytes().take(at).filter(|&byte| byte == b'\n').count();
            Error::failure(fault).at(format_args!("{source}, line {line}"))
        })?;
        let edges = document.finish(source)?;
        let rows = if format == "GeoJSON" { (self.listed.len() - listed) as u64 } else { edges };
        Ok(Account { file: source.to_string(), format: format.into(), rows, columns: Vec::new(), advice: Vec::new() })
    }
}
