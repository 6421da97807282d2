//! Directed graphs as GraphML, written as they come.

use std::fmt::{self, Display, Write as _};
use std::io::{self, Write};

use super::file::OutFile;
use super::options::Output;
use super::row::{Column, Kind, Value};
use crate::error::{Error, Result};
use crate::types::graph::{Graph, NodeId};

/// The attributes that [`place`] fills.
pub const PLACE: [Column; 4] = [("node", Kind::Text), ("label", Kind::Text), ("x", Kind::Real), ("y", Kind::Real)];

/// The name of `node`, and its label and position if it has them.
pub fn place(graph: &Graph, node: NodeId) -> [Value<'_>; 4] {
    let place = graph.places.get(node);
    let [x, y] = [0, 1].map(|axis| place.and_then(|place| Some(place.position?[axis])).into());
    [graph.names.name(node).into(), place.and_then(|place| place.label.as_deref()).into(), x, y]
}

/// A graph that is being written.
pub struct Document<'a> {
    out: &'a mut OutFile,
    node_columns: &'a [Column],
    edge_columns: &'a [Column],
}

impl Output {
    /// Writes the graph whose nodes and edges `fill` gives, each with values for its columns.
    pub(super) fn graph(
        mut self,
        node_columns: &[Column],
        edge_columns: &[Column],
        fill: impl FnOnce(&mut Document) -> Result<()>,
    ) -> Result<()> {
        let mut document = Document { out: &mut self.file, node_columns, edge_columns };
        document.begin().map_err(|cause| Error::writing(&document.out.name, &cause))?;
        fill(&mut document)?;
        self.file.fill(|out| writeln!(out, "</graph>\n</graphml>"))
    }
}

impl Document<'_> {
    fn begin(&mut self) -> io::Result<()> {
        writeln!(self.out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(self.out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        for (element, columns) in [("node", self.node_columns), ("edge", self.edge_columns)] {
            for (name, kind) in columns {
                let kind = match kind {
                    Kind::Text | Kind::Time => "string",
                    Kind::Count => "long",
                    Kind::Real => "double",
                    Kind::Flag => "boolean",
                };
                writeln!(
                    self.out,
                    r#"<key id="{element}-{name}" for="{element}" attr.name="{name}" attr.type="{kind}"/>"#
                )?;
            }
        }
        writeln!(self.out, r#"<graph edgedefault="directed">"#)
    }

    /// Writes a node. Its `id` is one of ours, never a user's text, and so needs no escaping.
    pub fn node(&mut self, id: impl Display, values: &[Value]) -> Result<()> {
        self.element("node", format_args!(r#"id="{id}""#), self.node_columns, values)
    }

    /// Writes an edge between the nodes with these ids.
    pub fn edge(&mut self, source: impl Display, target: impl Display, values: &[Value]) -> Result<()> {
        self.element("edge", format_args!(r#"source="{source}" target="{target}""#), self.edge_columns, values)
    }

    fn element(&mut self, element: &str, ids: fmt::Arguments, columns: &[Column], values: &[Value]) -> Result<()> {
        let mut write = || {
            write!(self.out, "<{element} {ids}>")?;
            for ((name, _), value) in columns.iter().zip(values) {
                match value {
                    Value::Missing => {}
                    Value::Text(text) => write!(self.out, r#"<data key="{element}-{name}">{}</data>"#, Escaped(text))?,
                    _ => write!(self.out, r#"<data key="{element}-{name}">{value}</data>"#)?,
                }
            }
            writeln!(self.out, "</{element}>")
        };
        write().map_err(|cause| Error::writing(&self.out.name, &cause))
    }
}

struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|sign| match sign {
            '<' | '>' | '&' | '\t' | '\n' | '\r' => write!(f, "&#{};", u32::from(sign)),
            // XML cannot hold these in any form.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char('\u{fffd}'),
            _ => f.write_char(sign),
        })
    }
}
