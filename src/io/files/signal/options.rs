//! The flags that say where a signal is and how to read it.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};

use super::filter::column_of;
use crate::error::{Error, Result};
use crate::io::fields::numbers::Decimal;
use crate::io::fields::times::TimeFormat;
use crate::io::fields::{Condition, Marker};
use crate::io::files::table::{Column, Delimiter, Hints};
use crate::io::files::{Charset, Source};
use crate::types::time::Span;

/// Where a signal is, and whatever about it cannot be told by looking.
#[derive(Debug, Clone, Default, Args)]
#[command(next_help_heading = "Signal")]
pub struct SignalOptions {
    /// Files or globs of readings, or - for stdin
    #[arg(long, env = "RIPPLEWATCH_INPUT", value_name = "FILE", num_args = 1..)]
    pub input: Vec<PathBuf>,
    /// The column of times, by name or position
    #[arg(long, env = "RIPPLEWATCH_TIME_COLUMN", value_name = "COLUMN")]
    pub time_column: Option<String>,
    /// The column of nodes
    #[arg(long, env = "RIPPLEWATCH_NODE_COLUMN", value_name = "COLUMN")]
    pub node_column: Option<String>,
    /// The column of values
    #[arg(long, env = "RIPPLEWATCH_VALUE_COLUMN", value_name = "COLUMN")]
    pub value_column: Option<String>,
    /// Read no values: each row is an activation
    #[arg(long, env = "RIPPLEWATCH_NO_VALUE", value_parser = BoolishValueParser::new(), conflicts_with = "value_column")]
    pub no_value: bool,
    /// Keep only rows where COLUMN=TEXT or COLUMN!=TEXT; separate alternatives with | (repeatable)
    #[arg(long = "where", env = "RIPPLEWATCH_WHERE", value_name = "CONDITION")]
    pub conditions: Vec<Condition>,
    /// Values that mean "no reading", such as 0 or -999, separated by commas
    #[arg(long, env = "RIPPLEWATCH_MISSING", value_name = "VALUE", value_delimiter = ',', allow_hyphen_values = true)]
    pub missing: Vec<Marker>,
    /// s, ms, us, ns, excel, day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'
    #[arg(long, env = "RIPPLEWATCH_TIME_FORMAT", value_name = "FORMAT")]
    pub time_format: Option<TimeFormat>,
    /// The time of the first row of a table with no time column
    #[arg(long, env = "RIPPLEWATCH_START", value_name = "TIME", conflicts_with = "time_column")]
    pub start: Option<String>,
    /// The time between the rows of such a table [default: the step]
    #[arg(long, env = "RIPPLEWATCH_INTERVAL", value_name = "SPAN", requires = "start")]
    pub interval: Option<Span>,
    /// Whether there is a row for each reading or a column for each node
    #[arg(long, env = "RIPPLEWATCH_LAYOUT")]
    pub layout: Option<Layout>,
    /// Names for the columns of a file with no header, separated by commas
    #[arg(long, env = "RIPPLEWATCH_COLUMNS", value_name = "NAMES", value_delimiter = ',')]
    pub columns: Option<Vec<String>>,
    /// In positions, the column that says who was seen
    #[arg(long, env = "RIPPLEWATCH_ID_COLUMN", value_name = "COLUMN")]
    pub id_column: Option<String>,
    /// In positions, the column of x
    #[arg(long, env = "RIPPLEWATCH_X_COLUMN", value_name = "COLUMN")]
    pub x_column: Option<String>,
    /// In positions, the column of y
    #[arg(long, env = "RIPPLEWATCH_Y_COLUMN", value_name = "COLUMN")]
    pub y_column: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, env = "RIPPLEWATCH_HEADER", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(hide_possible_values = true)]
    pub header: Option<bool>,
    /// How many lines lie above the table
    #[arg(long, env = "RIPPLEWATCH_SKIP_LINES", value_name = "N")]
    pub skip_lines: Option<u64>,
    /// comma, tab, semicolon, pipe, space, or one sign
    #[arg(long, env = "RIPPLEWATCH_DELIMITER")]
    pub delimiter: Option<Delimiter>,
    /// The decimal mark
    #[arg(long, env = "RIPPLEWATCH_DECIMAL", value_name = "MARK")]
    pub decimal: Option<Decimal>,
    /// The code page of text that is not Unicode, such as windows-1252
    #[arg(long, env = "RIPPLEWATCH_ENCODING")]
    pub encoding: Option<Charset>,
    /// The sheet of a workbook, by name or position
    #[arg(long, env = "RIPPLEWATCH_SHEET")]
    pub sheet: Option<String>,
}

/// The two shapes of a signal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Layout {
    /// time,node[,value]
    Long,
    /// time, then a column for each node
    Wide,
}

impl SignalOptions {
    /// Whether the readings come from stdin, so that they cannot be read twice and may never end.
    pub fn is_stream(&self) -> bool {
        self.input.iter().any(|path| Source::new(path).is_stdin())
    }

    /// The files to read, in order.
    pub fn sources(&self) -> Result<Vec<Source>> {
        match self.input.len() {
            0 => Err(Error::usage("no signal is given; name its file with --input, or give --input - for stdin")),
            2.. if self.is_stream() => Err(Error::usage("--input takes files or - for stdin, but not both")),
            _ => Source::expand(&self.input),
        }
    }

    pub(super) fn hints(&self, mut expected: Vec<Column>) -> Hints {
        expected.extend(self.conditions.iter().map(column_of));
        Hints {
            prefix: "",
            expected,
            short_rows: false,
            encoding: self.encoding,
            delimiter: self.delimiter,
            decimal: self.decimal,
            sheet: self.sheet.clone(),
            sheet_flag: None,
            skip_lines: self.skip_lines,
            header: self.header,
            names: self.columns.clone(),
        }
    }
}
