//! Where bytes come from: a file or stdin, decompressed. Formats are told by content, never by name.

use std::fmt;
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use super::progress::{Progress, Watched};
use crate::error::{Error, Result};

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// The frame with which `pzstd` begins.
const ZSTD_SKIPPABLE: &[u8] = b"\x50\x2a\x4d\x18";

/// A file, or stdin if its path is `-`.
#[derive(Debug, Clone, PartialEq)]
pub struct Source(PathBuf);

/// The decompressed bytes of a source.
pub(super) struct Bytes {
    pub source: Source,
    /// The first four bytes, unless there are fewer. `reader` gives them again.
    pub magic: Vec<u8>,
    pub compression: Option<&'static str>,
    pub reader: Box<dyn Read>,
}

impl Source {
    /// The file at `path`, or stdin for `-`.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self(path.into())
    }

    /// The files that `paths` name. One that does not exist is taken as a glob, with `part2` before `part10`.
    pub fn expand(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for path in paths {
            let Some(pattern) = path.to_str().filter(|text| text.contains(['*', '?', '[']) && !path.exists()) else {
                let source = Self::new(path);
                // A mistake in the last of many paths should not wait until the others are read.
                if !source.is_stdin() {
                    path.metadata().map_err(|cause| source.unreadable(&cause))?;
                }
                sources.push(source);
                continue;
            };
            let before = sources.len();
            for found in glob::glob(pattern).map_err(|cause| Error::usage(cause).at(pattern))? {
                let found = found.map_err(|cause| Error::failure(cause).at(pattern))?;
                // As in a shell, since Spark's checksums and editors' backups lie hidden beside the data.
                if !is_hidden(&found) || is_hidden(path) {
                    sources.push(Self(found));
                }
            }
            sources[before..].sort_by_cached_key(Self::natural_order);
            if sources.len() == before {
                return Err(Error::failure(format!("no file matches {pattern}; check the pattern")));
            }
        }
        // Overlapping globs would count readings twice.
        let mut seen = foldhash::HashSet::default();
        sources.retain(|source| seen.insert(source.0.canonicalize().unwrap_or_else(|_| source.0.clone())));
        Ok(sources)
    }

    /// A key that sorts the numbers in a path by their value.
    pub(super) fn natural_order(&self) -> Vec<String> {
        let padded = |run: &[u8]| {
            let text = String::from_utf8_lossy(run);
            // No number in a name is longer than a Unix time in nanoseconds.
            if run[0].is_ascii_digit() { format!("{text:0>20}") } else { text.into() }
        };
        let runs = |part: &[u8]| part.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(padded).collect();
        self.0.iter().map(|part| runs(part.as_encoded_bytes())).collect()
    }

    /// What its name ends with, in lower case and before any `.gz` or `.zst`.
    pub(super) fn extension(&self) -> String {
        let name = self.0.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
    }

    /// Whether this is stdin.
    pub fn is_stdin(&self) -> bool {
        self.0 == Path::new("-")
    }

    /// Whether it can be read again, and never makes a reader wait.
    pub fn is_file(&self) -> bool {
        !self.is_stdin() && self.0.is_file()
    }

    pub(super) fn open(&self) -> Result<Bytes> {
        self.try_open().map_err(|cause| self.unreadable(&cause))
    }

    fn try_open(&self) -> io::Result<Bytes> {
        let raw: Box<dyn Read> = if self.is_stdin() {
            Box::new(io::stdin())
        } else if self.is_file() {
            let file = File::open(&self.0)?;
            let name = self.0.file_name().unwrap_or_default().to_string_lossy();
            let progress = Progress::new(format!("reading {name}"), file.metadata()?.len());
            Box::new(Watched(file, progress))
        } else {
            Box::new(File::open(&self.0)?)
        };
        let (magic, raw) = peek(raw)?;
        let (compression, (magic, reader)) = if magic.starts_with(GZIP) {
            let buffered = BufReader::with_capacity(1 << 16, raw);
            (Some("gzip"), peek(Box::new(flate2::bufread::MultiGzDecoder::new(buffered)))?)
        } else if magic.starts_with(ZSTD) || magic.starts_with(ZSTD_SKIPPABLE) {
            (Some("zstd"), peek(Box::new(zstd::Decoder::new(raw)?))?)
        } else {
            (None, (magic, raw))
        };
        Ok(Bytes { source: self.clone(), magic, compression, reader })
    }

    pub(super) fn unreadable(&self, cause: &io::Error) -> Error {
        let remedy = match cause.kind() {
            io::ErrorKind::NotFound => "; check the path",
            io::ErrorKind::IsADirectory => "; name the files in it, as in 'folder/*.csv'",
            io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                "; it is cut short or damaged, so fetch it again"
            }
            _ => "",
        };
        Error::failure(format!("cannot read {self}: {cause}{remedy}"))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_stdin() { f.write_str("stdin") } else { self.0.display().fmt(f) }
    }
}

impl Bytes {
    /// The bytes as a file, for formats that are read from their end. A pipe is copied to a temporary one.
    pub fn into_file(mut self) -> Result<File> {
        let file = if self.source.is_file() && self.compression.is_none() {
            File::open(&self.source.0)
        } else {
            tempfile::tempfile().and_then(|mut copy| {
                io::copy(&mut self.reader, &mut copy)?;
                copy.rewind().map(|()| copy)
            })
        };
        file.map_err(|cause| self.source.unreadable(&cause))
    }
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// The first bytes of `reader`, and a reader that still begins with them.
fn peek(mut reader: Box<dyn Read>) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut magic = Vec::new();
    reader.by_ref().take(4).read_to_end(&mut magic)?;
    Ok((magic.clone(), Box::new(Cursor::new(magic).chain(reader))))
}
