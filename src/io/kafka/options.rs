//! How to reach the cluster, as a user gives it.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::{Deserialize, Deserializer};

use super::cluster::{Cluster, canonical_name};
use crate::error::{Error, Result};

/// The `[kafka]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[command(next_help_heading = "Kafka")]
pub struct KafkaOptions {
    /// Brokers to start from, as HOST:PORT, separated by commas
    #[arg(long, env = "RIPPLEWATCH_BROKERS")]
    pub brokers: Option<String>,
    /// Any librdkafka setting, such as security.protocol=ssl (repeatable; one a line in the variable)
    #[arg(short = 'X', long = "kafka-property", env = "RIPPLEWATCH_KAFKA_PROPERTY", value_name = "KEY=VALUE")]
    #[arg(hide_env_values = true, value_delimiter = '\n')]
    #[serde(deserialize_with = "table_of_properties")]
    properties: Vec<Property>,
    /// A file of librdkafka settings, one KEY=VALUE a line; other users can see a flag, so keep passwords here
    #[arg(long = "kafka-properties-file", env = "RIPPLEWATCH_KAFKA_PROPERTIES_FILE", value_name = "FILE")]
    properties_file: Option<PathBuf>,
    /// The options that these override, setting by setting.
    #[arg(skip)]
    #[serde(skip)]
    overridden: Option<Box<Self>>,
}

impl KafkaOptions {
    /// For a cluster that needs nothing but its address.
    pub fn at(brokers: &str) -> Self {
        Self { brokers: Some(brokers.into()), ..Self::default() }
    }

    /// These options, with those that are unset taken from `other`.
    pub fn or(mut self, other: Self) -> Self {
        self.brokers = self.brokers.or_else(|| other.brokers.clone());
        self.overridden = Some(Box::new(match self.overridden {
            Some(overridden) => overridden.or(other),
            None => other,
        }));
        self
    }

    /// Makes relative paths start from `folder`, that of the config which gave them.
    pub fn relative_to(&mut self, folder: &Path) {
        self.properties_file = self.properties_file.take().map(|file| folder.join(file));
        for Property(text) in &mut self.properties {
            // "probe" is librdkafka's word for the system's certificates.
            if let Some((key, path)) = text.split_once('=')
                && key.ends_with(".location")
                && path != "probe"
            {
                *text = format!("{key}={}", folder.join(path).display());
            }
        }
    }

    /// The cluster that they describe. Every setting is checked, but nothing is contacted.
    pub fn cluster(&self) -> Result<Cluster> {
        let mut settings = BTreeMap::new();
        self.collect(&mut settings)?;
        Cluster::new(settings)
    }

    fn collect(&self, settings: &mut BTreeMap<String, String>) -> Result<()> {
        if let Some(overridden) = &self.overridden {
            overridden.collect(settings)?;
        }
        if let Some(file) = &self.properties_file {
            let text = std::fs::read_to_string(file)
                .map_err(|cause| Error::usage(format!("cannot read {}: {cause}", file.display())))?;
            let lines = (1..).zip(text.lines().map(str::trim));
            for (number, line) in lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')) {
                insert(settings, line).map_err(|error| error.at(format_args!("{}, line {number}", file.display())))?;
            }
        }
        for Property(text) in self.properties.iter().filter(|Property(text)| !text.is_empty()) {
            insert(settings, text).map_err(|error| error.at("--kafka-property"))?;
        }
        settings.extend(self.brokers.clone().map(|brokers| ("bootstrap.servers".into(), brokers)));
        Ok(())
    }
}

fn insert(settings: &mut BTreeMap<String, String>, text: &str) -> Result<()> {
    let (key, value) = text.split_once('=').ok_or_else(|| Error::usage("write a Kafka setting as KEY=VALUE"))?;
    settings.insert(canonical_name(key.trim()).into(), value.trim_start().into());
    Ok(())
}

/// `KEY=VALUE`, never printed. Parsing it cannot fail, because parsers quote what they refuse.
#[derive(Clone)]
struct Property(String);

impl From<&str> for Property {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Debug for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<hidden>")
    }
}

/// Takes `"sasl.username" = ..` and `sasl.username = ..` alike, though TOML makes a table of the second.
fn table_of_properties<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Property>, D::Error> {
    fn flatten(prefix: &str, table: toml::Table, out: &mut Vec<Property>) {
        for (key, value) in table {
            match value {
                toml::Value::Table(inner) => flatten(&format!("{prefix}{key}."), inner, out),
                toml::Value::String(text) => out.push(Property(format!("{prefix}{key}={text}"))),
                other => out.push(Property(format!("{prefix}{key}={other}"))),
            }
        }
    }
    let table = toml::Table::deserialize(from).map_err(|_| serde::de::Error::custom("expected a table of settings"))?;
    let mut properties = Vec::new();
    flatten("", table, &mut properties);
    Ok(properties)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn options(toml: &str) -> KafkaOptions {
        toml::from_str(toml).unwrap()
    }

    #[test]
    fn settings_are_overridden_one_by_one() {
        let config = options("brokers = 'a:1'\n[properties]\nlinger.ms = 7\n'client.id' = 'config'");
        let cluster = options("properties = { 'client.id' = 'flag' }").or(config).cluster().unwrap();
        let settings = ["bootstrap.servers", "linger.ms", "client.id"].map(|key| cluster.setting(key));
        assert_eq!(settings, [Some("a:1"), Some("7"), Some("flag")]);
    }

    #[test]
    fn a_setting_overrides_one_that_was_given_under_its_other_name() {
        let config = options("brokers = 'a:1'\nproperties = { 'linger.ms' = 7 }");
        let flags = options("[properties]\n'queue.buffering.max.ms' = 8\n'compression.codec' = 'none'");
        let cluster = flags.or(config).cluster().unwrap();
        // The order in which librdkafka gets the settings is random.
        for _ in 0..20 {
            let native = cluster.config(&[("compression.type", "lz4")], &[]).create_native_config().unwrap();
            assert_eq!(["compression.codec", "linger.ms"].map(|key| native.get(key).unwrap()), ["none", "8"]);
        }
        let reserved = options("brokers = 'a:1'\nproperties = { 'auto.commit.enable' = true }");
        assert!(reserved.cluster().err().unwrap().to_string().contains("cannot be changed"));
    }

    #[test]
    fn a_refused_setting_is_named_without_its_value() {
        for key in ["sasl.pasword", "security.protocol", "linger.ms", "transactional.id"] {
            let given = options(&format!("brokers = 'a:1'\nproperties = {{ '{key}' = 'hunter2' }}"));
            let shown = format!("{given:?} {}", given.cluster().err().unwrap());
            assert!(shown.contains(key) && !shown.contains("hunter2"), "{shown}");
        }
    }
}
