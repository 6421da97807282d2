//! TOML text to options, with errors that give the line but never quote it: it may hold a password.

use std::fmt::Display;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::substitute::substitute;
use super::{Config, PipelineOptions};
use crate::error::{Error, Result};
use crate::web::WebOptions;

/// Keys of the top level that a pipeline does not have.
const WHOLE_FILE_KEYS: [&str; 3] = ["web", "group", "pipeline"];

pub struct ConfigFile<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> ConfigFile<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        let text = std::fs::read_to_string(path);
        let text = text.map_err(|cause| Error::usage(format!("cannot read the config {}: {cause}", path.display())))?;
        Ok(Self { path, text })
    }

    /// The config, leaving out the sections named in `skipped`.
    pub fn parse(&self, skipped: &[&str]) -> Result<Config> {
        let top = DeTable::parse(&self.text).map_err(|error| self.explain(&error, &[]))?;
        let (span, mut top) = (top.span(), top.into_inner());
        let [web, group, tables] = WHOLE_FILE_KEYS.map(|key| top.remove(key).filter(|_| !skipped.contains(&key)));
        let mut web: WebOptions = web.map(|web| self.value(web, &[])).transpose()?.unwrap_or_default();
        web.relative_to(self.folder());
        let group = group.map(|group| self.value(group, &[])).transpose()?;
        let defaults = self.pipeline(Spanned::new(span, DeValue::Table(top)), skipped, &WHOLE_FILE_KEYS)?;
        let Some(tables) = tables else { return Ok(Config { web, group, pipelines: vec![defaults] }) };

        let start = tables.span().start;
        let DeValue::Array(tables) = tables.into_inner() else {
            return Err(self.error(start, "write [[pipeline]], with two brackets, above each pipeline"));
        };
        let mut pipelines = Vec::<PipelineOptions>::new();
        for table in tables {
            let (start, own) = (table.span().start, self.pipeline(table, skipped, &[])?);
            match &own.name {
                None => return Err(self.error(start, "this pipeline has no name; add name = \"...\"")),
                Some(name) if pipelines.iter().any(|earlier| earlier.name == own.name) => {
                    return Err(
                        self.error(start, format_args!("an earlier pipeline is called {name:?} too; rename one"))
                    );
                }
                Some(_) => pipelines.push(own.or(defaults.clone())),
            }
        }
        if pipelines.is_empty() {
            return Err(self.error(start, "the list of pipelines is empty; add a [[pipeline]]"));
        }
        Ok(Config { web, group, pipelines })
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    fn pipeline(&self, mut table: Spanned<DeValue>, skipped: &[&str], other_keys: &[&str]) -> Result<PipelineOptions> {
        if let DeValue::Table(table) = table.get_mut() {
            skipped.iter().for_each(|section| drop(table.remove(*section)));
        }
        let mut options: PipelineOptions = self.value(table, other_keys)?;
        options.relative_to(self.folder());
        Ok(options)
    }

    fn value<'de, T: Deserialize<'de>>(&self, mut value: Spanned<DeValue<'de>>, other_keys: &[&str]) -> Result<T> {
        self.prepare(&mut value)?;
        T::deserialize(ValueDeserializer::from(value)).map_err(|error| self.explain(&error, other_keys))
    }

    /// Fills in every `${...}`, and makes text of TOML's own dates, since times are read from text.
    fn prepare(&self, value: &mut Spanned<DeValue>) -> Result<()> {
        let start = value.span().start;
        match value.get_mut() {
            DeValue::String(text) => {
                *text = substitute(text, self.folder()).map_err(|why| self.error(start, why))?.into()
            }
            DeValue::Datetime(time) => *value.get_mut() = DeValue::String(time.to_string().into()),
            DeValue::Array(items) => items.iter_mut().try_for_each(|item| self.prepare(item))?,
            DeValue::Table(table) => table.iter_mut().try_for_each(|(_, item)| self.prepare(item))?,
            DeValue::Integer(_) | DeValue::Float(_) | DeValue::Boolean(_) => {}
        }
        Ok(())
    }

    fn explain(&self, error: &toml::de::Error, other_keys: &[&str]) -> Error {
        let message = unknown_key(error.message(), other_keys).unwrap_or_else(|| error.message().into());
        self.error(error.span().map_or(0, |span| span.start), message)
    }

    fn error(&self, at: usize, message: impl Display) -> Error {
        let line = 1 + self.text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        Error::usage(message).at(format_args!("{}, line {line}", self.path.display()))
    }
}

/// Rewords serde's "unknown field `a`, expected one of `b`, `c`" to suggest the nearest key.
fn unknown_key(message: &str, other_keys: &[&str]) -> Option<String> {
    let (key, expected) = message.strip_prefix("unknown field `")?.split_once("`, ")?;
    let mut known: Vec<_> = expected.split('`').skip(1).step_by(2).collect();
    if known.contains(&"edge_topic") {
        known.extend(other_keys);
    }
    // Keys are flags with underscores, and a flag may have a prefix that its section makes needless.
    let typed = key.to_lowercase().replace('-', "_");
    let likeness = |known: &str| match typed.ends_with(&format!("_{known}")) {
        true => 0.9,
        false => strsim::normalized_damerau_levenshtein(&typed, known),
    };
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    Some(match (nearest.filter(|nearest| likeness(nearest) >= 0.6), section_with(&typed)) {
        (_, Some(section)) if !known.contains(&&*typed) => {
            format!("unknown key {key:?} here; it belongs under [{section}]")
        }
        (Some(nearest), _) => format!("unknown key {key:?}; did you mean {nearest:?}?"),
        (None, _) => format!("unknown key {key:?}; the keys here are {}", known.join(", ")),
    })
}

/// The section that has `key`, found by trying each.
fn section_with(key: &str) -> Option<&'static str> {
    let takes =
        |outcome: Result<(), toml::de::Error>| outcome.err().is_none_or(|e| !e.message().starts_with("unknown field"));
    let line = format!("{key:?} = 0");
    if takes(toml::from_str::<WebOptions>(&line).map(drop)) {
        return Some("web");
    }
    let sections = ["kafka", "method", "alerts", "stream", "output", "graph", "format"];
    sections
        .into_iter()
        .find(|section| takes(toml::from_str::<PipelineOptions>(&format!("[{section}]\n{line}")).map(drop)))
}
