//! TOML text to options, with errors that give the line but never quote it: it may hold a password.

use std::fmt::Display;
use std::path::Path;

use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::hints::{Scope, WHOLE_FILE_KEYS, reword};
use super::substitute::substitute;
use super::{Config, PipelineOptions};
use crate::error::{Error, Result};
use crate::io::files::decode_whole;
use crate::service::web::WebOptions;

pub struct ConfigFile<'a> {
    path: &'a Path,
    text: String,
}

impl<'a> ConfigFile<'a> {
    pub fn read(path: &'a Path) -> Result<Self> {
        let bytes = std::fs::read(path);
        let bytes =
            bytes.map_err(|cause| Error::usage(format!("cannot read the config {}: {cause}", path.display())))?;
        let (text, guess) = decode_whole(&bytes);
        if let Some(code_page) = guess {
            tracing::warn!(
                "{} is not UTF-8, so it is read as {code_page}; save it as UTF-8 to be sure",
                path.display()
            );
        }
        Ok(Self { path, text })
    }

    /// The config, leaving out the sections named in `skipped`.
    pub fn parse(&self, skipped: &[&str]) -> Result<Config> {
        let top = DeTable::parse(&self.text).map_err(|error| self.explain(&error, Scope::File))?;
        let span = top.span();
        let mut top = top.into_inner();
        let [web, group, tables] = WHOLE_FILE_KEYS.map(|key| top.remove(key).filter(|_| !skipped.contains(&key)));
        let mut web: WebOptions = web.map(|web| self.value(web, Scope::File)).transpose()?.unwrap_or_default();
        web.relative_to(self.folder());
        let group = group.map(|group| self.value(group, Scope::File)).transpose()?;
        let defaults = self.pipeline(Spanned::new(span, DeValue::Table(top)), skipped, Scope::File)?;
        let Some(tables) = tables else { return Ok(Config { web, group, pipelines: vec![defaults] }) };

        let start = tables.span().start;
        let DeValue::Array(tables) = tables.into_inner() else {
            return Err(self.error(start, "write [[pipeline]], with two brackets, above each pipeline"));
        };
        let mut pipelines = Vec::<PipelineOptions>::new();
        for table in tables {
            let start = table.span().start;
            let own = self.pipeline(table, skipped, Scope::Pipeline)?;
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

    fn pipeline(&self, mut table: Spanned<DeValue>, skipped: &[&str], scope: Scope) -> Result<PipelineOptions> {
        if let DeValue::Table(table) = table.get_mut() {
            for section in skipped.iter() {
                drop(table.remove(*section));
            }
        }
        let mut options: PipelineOptions = self.value(table, scope)?;
        options.relative_to(self.folder());
        Ok(options)
    }

    fn value<'de, T: Deserialize<'de>>(&self, mut value: Spanned<DeValue<'de>>, scope: Scope) -> Result<T> {
        self.prepare(&mut value)?;
        T::deserialize(ValueDeserializer::from(value)).map_err(|error| self.explain(&error, scope))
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

    fn explain(&self, error: &toml::de::Error, scope: Scope) -> Error {
        self.error(error.span().map_or(0, |span| span.start), reword(error.message(), scope))
    }

    fn error(&self, at: usize, message: impl Display) -> Error {
        let line = 1 + self.text.bytes().take(at).filter(|&byte| byte == b'\n').count();
        Error::usage(message).at(format_args!("{}, line {line}", self.path.display()))
    }
}
