//! Nodes and edges that come with named attributes, as in GraphML and node-link JSON.

use std::borrow::Cow;

use super::{Reader, edge_list, nodes};
use crate::graph::Place;
use crate::input::excerpt;
use crate::input::numbers::is_missing;
use crate::input::table::{Column, Row, trim};

/// A name and a value.
pub type Attribute<'t> = (Cow<'t, str>, Cow<'t, str>);
type Attributes<'t> = [Attribute<'t>];

/// Finds attributes as a table's columns are found, and remembers where they were for the next element.
pub struct Lookup<const N: usize> {
    columns: [Column; N],
    names: Row,
    found: [Option<usize>; N],
}

impl<const N: usize> Lookup<N> {
    fn new(columns: [Column; N]) -> Self {
        Self { columns, names: Row::default(), found: [None; N] }
    }

    fn values<'a>(&mut self, attributes: &'a Attributes) -> [Option<&'a str>; N] {
        if !self.names.cells().eq(attributes.iter().map(|(name, _)| &**name)) {
            self.names = attributes.iter().map(|(name, _)| name).collect();
            self.found = self.columns.each_ref().map(|column| column.search(&self.names, |_| false).ok().flatten());
        }
        self.found.map(|at| Some(trim(&attributes[at?].1)).filter(|value| !is_missing(value)))
    }
}

/// The reading of one document. Its errors lack only their place.
pub struct Document<'r, 'a> {
    reader: &'r mut Reader<'a>,
    nodes: Lookup<7>,
    edges: Lookup<5>,
    /// The nodes that `--nodes` has described, whose details stand.
    described: foldhash::HashSet<crate::graph::Key>,
    /// How many edges it has had, and how many of them had no weight where one was needed.
    pub count: u64,
    pub weightless: u64,
    /// Whether it calls any edge directed.
    pub has_directions: bool,
}

impl<'r, 'a> Document<'r, 'a> {
    pub fn new(reader: &'r mut Reader<'a>) -> Self {
        Self {
            nodes: Lookup::new(nodes::columns(reader.options)),
            edges: Lookup::new(edge_list::columns(reader.options)),
            described: reader.listed.iter().map(|(key, _)| *key).collect(),
            reader,
            count: 0,
            weightless: 0,
            has_directions: false,
        }
    }

    pub fn node(&mut self, name: &str, attributes: &Attributes) -> Result<(), String> {
        let key = self.reader.builder.key(trim(name)).map_err(|fault| fault.to_string())?;
        if !self.described.insert(key) {
            return Ok(());
        }
        let [_, label, x, y, longitude, latitude, tags] = self.nodes.values(attributes);
        let (geographic, both) = longitude.zip(latitude).map_or((false, x.zip(y)), |both| (true, Some(both)));
        let position = match both {
            Some((across, up)) if self.reader.accepts_positions(geographic) => {
                Some(nodes::position(number(across)?, number(up)?, geographic)?)
            }
            _ => None,
        };
        self.reader.list(key, Place { label: label.map(String::from), position, tags: nodes::tags(tags) });
        Ok(())
    }

    /// Adds an edge. One that the document calls undirected goes both ways in a directed graph.
    pub fn edge(&mut self, ends: [&str; 2], directed: Option<bool>, attributes: &Attributes) -> Result<(), String> {
        let reader = &mut *self.reader;
        let [source, target] = ends.map(|name| reader.builder.key(trim(name)).map_err(|fault| fault.to_string()));
        let (source, target) = reader.oriented(source?, target?);
        let [_, _, weight, start, end] = self.edges.values(attributes);
        self.count += 1;
        self.has_directions |= directed == Some(true);
        if let Some(least) = reader.min_weight {
            self.weightless += u64::from(weight.is_none());
            if weight.map(number).transpose()?.is_none_or(|weight| weight < least) {
                reader.add_ends(source, target);
                return Ok(());
            }
        }
        let [start, end] = [start, end].map(|time| time.map(|time| reader.times.parser().parse(time)).transpose());
        let (start, end) = (start?, end?);
        reader.add_edge(source, target, start, end)?;
        if directed == Some(false) && reader.directed {
            reader.add_edge(target, source, start, end)?;
        }
        Ok(())
    }
}

fn number(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite())
        .ok_or_else(|| format!("{} is not a finite number; mend it", excerpt(text)))
}

/// An error at the byte `at` of a document: that offset, and the message.
pub type Fault = (usize, String);
