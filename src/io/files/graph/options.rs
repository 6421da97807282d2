//! The flags, and the `[graph]` section, that say where a graph is and how to read it.

use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use serde::{Deserialize, Deserializer};

use crate::io::fields::numbers::Decimal;
use crate::io::fields::times::TimeFormat;
use crate::io::files::Charset;
use crate::io::files::table::{Column, Delimiter, Hints};
use crate::types::settings::first_of;

/// The `[graph]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Graph")]
pub struct GraphOptions {
    /// Files or globs of edges, an adjacency matrix, Matrix Market, GraphML or node-link JSON
    #[arg(id = "graph", long, env = "RIPPLEWATCH_GRAPH", value_name = "FILE", num_args = 1..)]
    #[serde(default, deserialize_with = "one_or_more")]
    pub file: Option<Vec<PathBuf>>,
    /// Files or globs of nodes, with their labels, positions and tags; or GeoJSON points
    #[arg(long, env = "RIPPLEWATCH_NODES", value_name = "FILE", num_args = 1..)]
    #[serde(default, deserialize_with = "one_or_more")]
    pub nodes: Option<Vec<PathBuf>>,
    /// Swap source and target, as for a list of who follows whom
    #[arg(long, env = "RIPPLEWATCH_REVERSE", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub reverse: Option<bool>,
    /// Join nodes at most this far apart: in metres for latitude and longitude, else in the units of x and y
    #[arg(long, env = "RIPPLEWATCH_RADIUS", value_name = "DISTANCE")]
    pub radius: Option<f64>,
    /// Join each node to this many of its nearest, within --radius if that is given
    #[arg(long, env = "RIPPLEWATCH_NEAREST", value_name = "K")]
    pub nearest: Option<usize>,
    /// The column of sources, by name or position
    #[arg(long, env = "RIPPLEWATCH_SOURCE_COLUMN", value_name = "COLUMN")]
    pub source_column: Option<String>,
    /// The column of targets
    #[arg(long, env = "RIPPLEWATCH_TARGET_COLUMN", value_name = "COLUMN")]
    pub target_column: Option<String>,
    /// The column of weights
    #[arg(long, env = "RIPPLEWATCH_WEIGHT_COLUMN", value_name = "COLUMN")]
    pub weight_column: Option<String>,
    /// The column of the times at which edges appear
    #[arg(long, env = "RIPPLEWATCH_START_COLUMN", value_name = "COLUMN")]
    pub start_column: Option<String>,
    /// The column of the times at which edges disappear
    #[arg(long, env = "RIPPLEWATCH_END_COLUMN", value_name = "COLUMN")]
    pub end_column: Option<String>,
    /// In --nodes, the column of names
    #[arg(long, env = "RIPPLEWATCH_NODES_NAME_COLUMN", value_name = "COLUMN")]
    pub nodes_name_column: Option<String>,
    /// In --nodes, the column of labels
    #[arg(long, env = "RIPPLEWATCH_NODES_LABEL_COLUMN", value_name = "COLUMN")]
    pub nodes_label_column: Option<String>,
    /// In --nodes, the column of x
    #[arg(long, env = "RIPPLEWATCH_NODES_X_COLUMN", value_name = "COLUMN")]
    pub nodes_x_column: Option<String>,
    /// In --nodes, the column of y
    #[arg(long, env = "RIPPLEWATCH_NODES_Y_COLUMN", value_name = "COLUMN")]
    pub nodes_y_column: Option<String>,
    /// In --nodes, the column of latitudes
    #[arg(long, env = "RIPPLEWATCH_NODES_LATITUDE_COLUMN", value_name = "COLUMN")]
    pub nodes_latitude_column: Option<String>,
    /// In --nodes, the column of longitudes
    #[arg(long, env = "RIPPLEWATCH_NODES_LONGITUDE_COLUMN", value_name = "COLUMN")]
    pub nodes_longitude_column: Option<String>,
    /// In --nodes, the column of tags
    #[arg(long, env = "RIPPLEWATCH_NODES_TAGS_COLUMN", value_name = "COLUMN")]
    pub nodes_tags_column: Option<String>,
    /// The sheet of a workbook of nodes, by name or position
    #[arg(long, env = "RIPPLEWATCH_NODES_SHEET", value_name = "SHEET")]
    pub nodes_sheet: Option<String>,
    /// Whether a table is a list of edges or a matrix
    #[arg(id = "graph-layout", long, env = "RIPPLEWATCH_GRAPH_LAYOUT", value_name = "LAYOUT")]
    pub layout: Option<GraphLayout>,
    /// The graph's times: s, ms, us, ns, excel, day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'
    #[arg(id = "graph-time-format", long, env = "RIPPLEWATCH_GRAPH_TIME_FORMAT", value_name = "FORMAT")]
    pub time_format: Option<TimeFormat>,
    /// Whether the graph's first row names the columns
    #[arg(id = "graph-header", long, env = "RIPPLEWATCH_GRAPH_HEADER", value_name = "BOOL")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub header: Option<bool>,
    /// How many lines lie above the graph's table
    #[arg(id = "graph-skip-lines", long, env = "RIPPLEWATCH_GRAPH_SKIP_LINES", value_name = "N")]
    pub skip_lines: Option<u64>,
    /// The sheet of a workbook of edges, by name or position
    #[arg(id = "graph-sheet", long, env = "RIPPLEWATCH_GRAPH_SHEET", value_name = "SHEET")]
    pub sheet: Option<String>,
    /// What separates the cells of the graph and the nodes: comma, tab, semicolon, pipe, space, or one sign
    #[arg(id = "graph-delimiter", long, env = "RIPPLEWATCH_GRAPH_DELIMITER", value_name = "DELIMITER")]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark of the graph and the nodes
    #[arg(id = "graph-decimal", long, env = "RIPPLEWATCH_GRAPH_DECIMAL", value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The code page of the graph and the nodes if they are not Unicode, such as windows-1252
    #[arg(id = "graph-encoding", long, env = "RIPPLEWATCH_GRAPH_ENCODING", value_name = "ENCODING")]
    pub encoding: Option<Charset>,
}

/// The two shapes of a graph in a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum GraphLayout {
    /// A row for each edge
    Edges,
    /// A row and a column for each node
    Matrix,
}

impl GraphOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; file, nodes, reverse, radius, nearest, source_column, target_column, weight_column,
            start_column, end_column, nodes_name_column, nodes_label_column, nodes_x_column, nodes_y_column,
            nodes_latitude_column, nodes_longitude_column, nodes_tags_column, nodes_sheet, layout, time_format,
            header, skip_lines, sheet, delimiter, decimal, encoding)
    }

    /// Makes relative paths start from `folder`, that of the config which gave them.
    pub fn relative_to(&mut self, folder: &Path) {
        for path in [&mut self.file, &mut self.nodes].into_iter().flatten().flatten() {
            *path = folder.join(&path);
        }
    }

    /// Whether they name a file of edges or of nodes.
    pub fn is_given(&self) -> bool {
        self.file.is_some() || self.nodes.is_some()
    }

    /// The hints that hold for the graph and the nodes alike.
    pub(super) fn hints(&self, expected: &[Column]) -> Hints {
        let Self { encoding, delimiter, decimal, .. } = *self;
        let expected = expected.to_vec();
        Hints { prefix: "graph-", expected, short_rows: true, encoding, delimiter, decimal, ..Hints::default() }
    }
}

fn one_or_more<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<PathBuf>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a path or a list of paths")]
    enum Paths {
        One(PathBuf),
        More(Vec<PathBuf>),
    }
    Ok(Some(match Paths::deserialize(from)? {
        Paths::One(path) => vec![path],
        Paths::More(paths) => paths,
    }))
}
