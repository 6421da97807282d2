//! Nodes and edges that come with named attributes, as in GraphML and node-link JSON.

use std::borrow::Cow;

use super::reader::Reader;
use super::{edge_list, nodes};
use crate::error::{Error, Result};
use crate::io::fields::excerpt;
use crate::io::fields::numbers::is_missing;
use crate::io::fields::trim;
use crate::io::files::Source;
use crate::io::files::table::{Column, Row};
use crate::types::graph::{Key, Place};

/// A name and a value.
pub type Attribute<'t> = (Cow<'t, str>, Cow<'t, str>);
type Attributes<'t> = [Attribute<'t>];

/// Finds attributes as a table's columns are found, and remembers where they were for the next element.
struct Lookup<const N: usize> {
    columns: [Column; N],
    names: Row,
    found: [Option<usize>; N],
    /// Whether any element has had each.
    met: [bool; N],
}

impl<const N: usize> Lookup<N> {
    fn new(columns: [Column; N]) -> Self {
        Self { columns, names: Row::default(), found: [None; N], met: [false; N] }
    }

    fn values<'a>(&mut self, attributes: &'a Attributes) -> Result<[Option<&'a str>; N], String> {
        if !self.names.cells().eq(attributes.iter().map(|(name, _)| &**name)) {
            self.names = attributes.iter().map(|(name, _)| name).collect();
            for (at, column) in self.columns.iter().enumerate() {
                self.found[at] = column.search(&self.names, |_| false).map_err(|error| error.to_string())?;
                self.met[at] |= self.found[at].is_some();
            }
        }
        Ok(self.found.map(|at| Some(trim(&attributes[at?].1)).filter(|value| !is_missing(value))))
    }

    /// A flag that names an attribute which no element has had, with that name.
    fn unmet(&self) -> Option<(&str, &str)> {
        let mut unmet = self.columns.iter().zip(self.met).filter(|(_, met)| !met);
        unmet.find_map(|(column, _)| Some((column.flag, column.named.as_deref()?)))
    }
}

/// The reading of one document. The errors of its nodes and edges lack only their place.
pub struct Document<'r, 'a> {
    reader: &'r mut Reader<'a>,
    places: Lookup<6>,
    weights: Lookup<1>,
    lifetimes: Lookup<2>,
    /// The nodes that `--nodes` has described, whose details stand.
    described: foldhash::HashSet<Key>,
    edges: u64,
    /// How many edges had no weight where one was needed, and how many ended as they started.
    weightless: u64,
    zero_length: u64,
    /// Whether it calls any edge directed.
    has_directions: bool,
}

impl<'r, 'a> Document<'r, 'a> {
    pub fn new(reader: &'r mut Reader<'a>) -> Self {
        let [_, place @ ..] = nodes::columns(reader.options);
        let [_, _, weight, start, end] = edge_list::columns(reader.options);
        Self {
            places: Lookup::new(place),
            weights: Lookup::new([weight]),
            lifetimes: Lookup::new([start, end]),
            described: reader.listed.iter().map(|(key, _)| *key).collect(),
            reader,
            edges: 0,
            weightless: 0,
            zero_length: 0,
            has_directions: false,
        }
    }

    /// Ends the reading of `source`, and says how many edges it had.
    pub fn finish(self, source: &Source) -> Result<u64> {
        let Self { reader, edges, weightless, .. } = self;
        if weightless == edges && edges > 0 {
            return Err(Error::failure("no edge has a weight; name the attribute with --weight-column").at(source));
        }
        if let Some((flag, name)) = self.lifetimes.unmet().filter(|_| edges > 0) {
            return Err(Error::usage(format!("{flag} names {}, but no edge has that", excerpt(name))).at(source));
        }
        reader.notes.add(edge_list::WEIGHTLESS, weightless, || source.to_string());
        reader.notes.add(edge_list::ZERO_LENGTH, self.zero_length, || source.to_string());
        if self.has_directions && !reader.directed {
            tracing::warn!("{source} has directed edges, which are read as undirected; give --directed to follow them");
        }
        Ok(edges)
    }

    pub fn node(&mut self, name: &str, attributes: &Attributes) -> Result<(), String> {
        let key = self.reader.builder.key(trim(name)).map_err(|fault| fault.to_string())?;
        if !self.described.insert(key) {
            return Ok(());
        }
        let [label, x, y, longitude, latitude, tags] = self.places.values(attributes)?;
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

    /// Adds a node whose `position` is not among its attributes. No two may have the same name.
    pub fn point(
        &mut self,
        name: &str,
        attributes: &Attributes,
        position: Option<[f64; 2]>,
        geographic: bool,
    ) -> Result<(), String> {
        let key = self.reader.builder.key(trim(name)).map_err(|fault| fault.to_string())?;
        if !self.described.insert(key) {
            return Err(format!("{} is listed before; keep one, or check --nodes-name-column", excerpt(name)));
        }
        if position.is_some() && !self.reader.accepts_positions(geographic) {
            return Err(nodes::MIXED_POSITIONS.into());
        }
        let [label, .., tags] = self.places.values(attributes)?;
        let position = position.map(|[across, up]| nodes::position(across, up, geographic)).transpose()?;
        self.reader.list(key, Place { label: label.map(String::from), position, tags: nodes::tags(tags) });
        Ok(())
    }

    /// Adds an edge. One that the document calls undirected goes both ways in a directed graph.
    pub fn edge(&mut self, ends: [&str; 2], directed: Option<bool>, attributes: &Attributes) -> Result<(), String> {
        let reader = &mut *self.reader;
        let [source, target] = ends.map(|name| reader.builder.key(trim(name)).map_err(|fault| fault.to_string()));
        let (source, target) = reader.oriented(source?, target?);
        let [start, end] = self.lifetimes.values(attributes)?;
        self.edges += 1;
        self.has_directions |= directed == Some(true);
        if reader.weights.is_limited() {
            let [weight] = self.weights.values(attributes)?;
            self.weightless += u64::from(weight.is_none());
            if weight.map(number).transpose()?.is_none_or(|weight| !reader.weights.admits(weight)) {
                reader.add_ends(source, target);
                return Ok(());
            }
        }
        let [start, end] = [start, end].map(|time| time.map(|time| reader.times.parser().parse(time)).transpose());
        let start = start?;
        let end = end?;
        self.zero_length += u64::from(start.is_some() && start == end);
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
        .ok_or_else(|| format!("{} is not a finite number; correct it", excerpt(text)))
}

/// An error at the byte `at` of a document: that offset, and the message.
pub type Fault = (usize, String);
