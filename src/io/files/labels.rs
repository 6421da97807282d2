//! Labelled incidents: when, and at which nodes.

use std::path::Path;

use clap::Args;
use clap::builder::BoolishValueParser;

use super::notes::Notes;
use super::table::{Column, Delimiter, Hints, Row, Table};
use super::{Charset, Context, Source};
use crate::error::Result;
use crate::io::fields::numbers::is_missing;
use crate::io::fields::times::{TimeFormat, TimeParser};
use crate::io::files::time_sequence::TimeSequence;
use crate::types::time::Time;

const START: Column =
    Column::new("start", "--labels-start-column", &["start", "starttime startdate begin from since", "time timestamp"]);
const END: Column = Column::new("end", "--labels-end-column", &["end", "endtime enddate finish stop to until"]);
const NODES: Column = Column::new(
    "nodes",
    "--labels-nodes-column",
    &["nodes", "node nodeids nodeid sensors sensor sensorid stations station stationid detectors detector zones zone"],
);

/// One known incident.
#[derive(Debug, Clone, PartialEq)]
pub struct Label {
    /// When it began.
    pub start: Time,
    /// When it was over.
    pub end: Time,
    /// The names of the nodes that it touched.
    pub nodes: Vec<String>,
}

/// Whatever about a file of labels cannot be told by looking.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Labels")]
pub struct LabelOptions {
    /// The column of start times, by name or position
    #[arg(long, env = "RIPPLEWATCH_LABELS_START_COLUMN", value_name = "COLUMN")]
    labels_start_column: Option<String>,
    /// The column of end times
    #[arg(long, env = "RIPPLEWATCH_LABELS_END_COLUMN", value_name = "COLUMN")]
    labels_end_column: Option<String>,
    /// The column of nodes, which spaces separate
    #[arg(long, env = "RIPPLEWATCH_LABELS_NODES_COLUMN", value_name = "COLUMN")]
    labels_nodes_column: Option<String>,
    /// s, ms, us, ns, excel, day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'
    #[arg(long, env = "RIPPLEWATCH_LABELS_TIME_FORMAT", value_name = "FORMAT")]
    labels_time_format: Option<TimeFormat>,
    /// Whether the first row names the columns
    #[arg(long, env = "RIPPLEWATCH_LABELS_HEADER", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    labels_header: Option<bool>,
    /// How many lines lie above the table
    #[arg(long, env = "RIPPLEWATCH_LABELS_SKIP_LINES", value_name = "N")]
    labels_skip_lines: Option<u64>,
    /// comma, tab, semicolon, pipe, space, or one sign
    #[arg(long, env = "RIPPLEWATCH_LABELS_DELIMITER", value_name = "DELIMITER")]
    labels_delimiter: Option<Delimiter>,
    /// The code page of text that is not Unicode, such as windows-1252
    #[arg(long, env = "RIPPLEWATCH_LABELS_ENCODING", value_name = "ENCODING")]
    labels_encoding: Option<Charset>,
    /// The sheet of a workbook, by name or position
    #[arg(long, env = "RIPPLEWATCH_LABELS_SHEET", value_name = "SHEET")]
    labels_sheet: Option<String>,
}

/// The labels in the file or glob at `path`, in the order of the files.
pub fn read_labels(path: &Path, options: &LabelOptions, context: &Context) -> Result<Vec<Label>> {
    let columns = [
        START.named(options.labels_start_column.as_ref()),
        END.named(options.labels_end_column.as_ref()),
        NODES.named(options.labels_nodes_column.as_ref()),
    ];
    let hints = Hints {
        prefix: "labels-",
        expected: columns.to_vec(),
        encoding: options.labels_encoding,
        delimiter: options.labels_delimiter,
        sheet: options.labels_sheet.clone(),
        skip_lines: options.labels_skip_lines,
        header: options.labels_header,
        ..Hints::default()
    };
    let parser = TimeParser::new(&context.timezone, options.labels_time_format.as_ref());
    let mut times = TimeSequence::new(parser.set_by(hints.flag("time-format")));
    let files = Source::expand(&[path.into()])?;
    let mut labels = Vec::new();
    let mut notes = Notes::default();
    for source in &files {
        let mut table = Table::open(source, &hints)?;
        let at = [table.require(&columns[0], 0)?, table.require(&columns[1], 1)?, table.require(&columns[2], 2)?];
        times.survey(&table, &at[..2], &files)?;
        let mut row = Row::default();
        while table.read(&mut row)? {
            labels.push(label(&table, &row, at, times.parser())?);
        }
        table.finish(&mut notes);
    }
    notes.warn();
    Ok(labels)
}

fn label(table: &Table, row: &Row, [start, end, nodes]: [usize; 3], parser: &TimeParser) -> Result<Label> {
    let time = |at| parser.parse(row.cell(at)).map_err(|fault| table.fault_at(row, at, fault));
    let label = Label { start: time(start)?, end: time(end)?, nodes: names(row.cell(nodes)) };
    if label.end < label.start {
        return Err(table.fault_in(row, "the label ends before it starts; correct its times"));
    }
    if label.nodes.is_empty() {
        return Err(table.fault_at(row, nodes, "the label has no nodes; list them, separated by spaces"));
    }
    Ok(label)
}

/// The names in a list that spaces separate, or semicolons or commas where names have spaces.
fn names(list: &str) -> Vec<String> {
    let names: Vec<_> = match [';', ','].into_iter().find(|&separator| list.contains(separator)) {
        _ if is_missing(list) => Vec::new(),
        Some(separator) => list.split(separator).map(str::trim).collect(),
        None => list.split_whitespace().collect(),
    };
    names.into_iter().filter(|name| !name.is_empty()).map(String::from).collect()
}
