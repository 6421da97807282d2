//! Where results go, and in which format.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::file::OutFile;
use crate::error::{Error, Result};

/// The formats of results.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[value(alias = "txt")]
    Text,
    Csv,
    Parquet,
    Graphml,
}

/// The flags of every command that writes a table.
#[derive(Debug, Args)]
pub struct OutputOptions {
    /// The file to write [default: stdout]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The form of the result; graphml is only for graphs [default: by the ending of --out; else text on a terminal and csv in a pipe]
    #[arg(long)]
    format: Option<Format>,
}

/// An open file with its format.
pub struct Output {
    pub(super) file: OutFile,
    pub(super) format: Format,
}

impl OutputOptions {
    /// Opens the output, for a table or, if it may be, a `graph`.
    pub fn open(&self, graph: bool) -> Result<Output> {
        Output::open(self.out.as_deref(), self.format, graph)
    }
}

impl Output {
    /// Opens `path` for a table, in the format that its name gives.
    pub fn table_at(path: &Path) -> Result<Self> {
        Self::open(Some(path), None, false)
    }

    fn open(path: Option<&Path>, format: Option<Format>, graph: bool) -> Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        let on_terminal = path.is_none() && std::io::stdout().is_terminal();
        let format = match (format, path.and_then(|path| Some((path, path.extension()?)))) {
            (Some(format), _) => format,
            (None, Some((path, ending))) => Format::from_str(&ending.to_string_lossy(), true).map_err(|_| {
                Error::usage("its format cannot be told; end it in .csv, .parquet, .graphml or .txt").at(path.display())
            })?,
            (None, None) if on_terminal => Format::Text,
            (None, None) => Format::Csv,
        };
        match format {
            Format::Graphml if !graph => Err(Error::usage("this is a table, not a graph; write CSV, Parquet or text")),
            Format::Parquet if on_terminal => Err(Error::usage("Parquet is not text; give --out")),
            _ => Ok(Self { file: OutFile::create(path)?, format }),
        }
    }

    /// Whether it takes a graph rather than a table.
    pub fn is_graph(&self) -> bool {
        self.format == Format::Graphml
    }
}
