//! Files of events, read back.

use std::path::PathBuf;

use crate::engine::events::record::Record;
use crate::error::Result;
use crate::io::files::{Source, Text};

/// Visits the JSON events in the files that `paths` name. Those of a later release's types are counted and skipped.
pub fn for_each_event(paths: &[PathBuf], mut visit: impl FnMut(Record) -> Result<()>) -> Result<()> {
    for source in Source::expand(paths)? {
        let mut unknown = 0_u64;
        let mut first_unknown = None;
        Text::open(&source, None, "--encoding")?.for_each_line(|number, line| {
            if line.trim().is_empty() {
                return Ok(());
            }
            match Record::parse(line)? {
                Record::Other => (unknown, first_unknown) = (unknown + 1, first_unknown.or(Some(number))),
                record => visit(record)?,
            }
            Ok(())
        })?;
        if let Some(line) = first_unknown {
            tracing::warn!("events skipped for their unknown type: {unknown} (first: {source}, line {line})");
        }
    }
    Ok(())
}
