//! How records are to be read, as a user gives it.

use std::fmt;
use std::path::{Path, PathBuf};

use clap::builder::BoolishValueParser;
use clap::{Args, ValueEnum};
use serde::Deserialize;

use super::path::FieldPath;
use crate::io::fields::times::TimeFormat;
use crate::io::fields::{Condition, Marker};
use crate::types::settings::{display_as_flag_value, first_of};

/// The `[format]` section and its flags.
#[derive(Debug, Clone, Default, Args, Deserialize)]
#[serde(deny_unknown_fields)]
#[command(next_help_heading = "Records")]
pub struct FormatOptions {
    /// Refuse records in any other encoding [default: auto]
    #[arg(long, env = "RIPPLEWATCH_FORMAT")]
    pub format: Option<Format>,
    /// Where a record has its time, such as meta.ts [default: found in each record]
    #[arg(long, env = "RIPPLEWATCH_TIME_FIELD", value_name = "PATH")]
    pub time_field: Option<FieldPath>,
    /// Where a record has its node [default: found in each record]
    #[arg(long, env = "RIPPLEWATCH_NODE_FIELD", value_name = "PATH")]
    pub node_field: Option<FieldPath>,
    /// Where a record has its value; once this is set, every record must have it [default: found in each record]
    #[arg(long, env = "RIPPLEWATCH_VALUE_FIELD", value_name = "PATH")]
    pub value_field: Option<FieldPath>,
    /// Read no values: each record is an activation
    #[arg(long, env = "RIPPLEWATCH_NO_VALUE", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub no_value: Option<bool>,
    /// Keep only records where PATH=TEXT or PATH!=TEXT; separate alternatives with | (repeatable)
    #[arg(long = "where", env = "RIPPLEWATCH_WHERE", value_name = "CONDITION")]
    #[serde(rename = "where", default, deserialize_with = "one_or_more")]
    pub conditions: Option<Vec<Condition>>,
    /// Where a position says who was seen [default: id]
    #[arg(long, env = "RIPPLEWATCH_ID_FIELD", value_name = "PATH")]
    pub id_field: Option<FieldPath>,
    /// Where a position has its x [default: x]
    #[arg(long, env = "RIPPLEWATCH_X_FIELD", value_name = "PATH")]
    pub x_field: Option<FieldPath>,
    /// Where a position has its y [default: y]
    #[arg(long, env = "RIPPLEWATCH_Y_FIELD", value_name = "PATH")]
    pub y_field: Option<FieldPath>,
    /// Where a record has an array of readings; the other paths then start at each of them
    #[arg(long, env = "RIPPLEWATCH_BATCH_FIELD", value_name = "PATH")]
    pub batch_field: Option<FieldPath>,
    /// The record's key is the node, or the id of a position
    #[arg(long, env = "RIPPLEWATCH_NODE_FROM_KEY", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub node_from_key: Option<bool>,
    /// The record's Kafka timestamp is the time
    #[arg(long, env = "RIPPLEWATCH_TIME_FROM_RECORD", value_name = "BOOL", value_parser = BoolishValueParser::new())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true", hide_possible_values = true)]
    pub time_from_record: Option<bool>,
    /// How times are written: s, ms, us, ns, day-first, month-first, or a pattern such as '%d/%m/%Y %H:%M'
    #[arg(long, env = "RIPPLEWATCH_TIME_FORMAT", value_name = "FORMAT")]
    pub time_format: Option<TimeFormat>,
    /// Values that stand for no measurement, such as 0 or -999, separated by commas
    #[arg(long, env = "RIPPLEWATCH_MISSING", value_name = "VALUE", value_delimiter = ',', allow_hyphen_values = true)]
    pub missing: Option<Vec<Marker>>,
    /// Refuse a longer record [default: 4194304]
    #[arg(long, env = "RIPPLEWATCH_MAX_MESSAGE_BYTES", value_name = "BYTES")]
    pub max_message_bytes: Option<usize>,
    /// Refuse a record with more readings [default: 100000]
    #[arg(long, env = "RIPPLEWATCH_MAX_BATCH_LENGTH", value_name = "N")]
    pub max_batch_length: Option<usize>,
    /// The .proto or .avsc file of records that have no Schema Registry framing
    #[arg(long, env = "RIPPLEWATCH_SCHEMA_FILE", value_name = "FILE")]
    pub schema_file: Option<PathBuf>,
    /// Which message of that .proto file, if it has several
    #[arg(long, env = "RIPPLEWATCH_MESSAGE_TYPE", value_name = "NAME")]
    pub message_type: Option<String>,
    /// The Schema Registry; several addresses of one registry are separated by commas
    #[arg(long, env = "RIPPLEWATCH_REGISTRY_URL", value_name = "URL", hide_env_values = true)]
    pub registry_url: Option<Secret>,
    /// User name or API key for the registry
    #[arg(long, env = "RIPPLEWATCH_REGISTRY_USER", value_name = "USER", hide_env_values = true)]
    pub registry_user: Option<Secret>,
    /// Password or API secret for the registry; other users can see a flag, so prefer the variable
    #[arg(long, env = "RIPPLEWATCH_REGISTRY_PASSWORD", value_name = "PASSWORD", hide_env_values = true)]
    #[arg(allow_hyphen_values = true)]
    pub registry_password: Option<Secret>,
    /// Bearer token for the registry; other users can see a flag, so prefer the variable
    #[arg(long, env = "RIPPLEWATCH_REGISTRY_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    #[arg(allow_hyphen_values = true)]
    pub registry_token: Option<Secret>,
    /// Another header for the registry, as 'NAME: VALUE' (repeatable; one a line in the variable)
    #[arg(long = "registry-header", env = "RIPPLEWATCH_REGISTRY_HEADER", value_name = "HEADER")]
    #[arg(hide_env_values = true, value_delimiter = '\n')]
    pub registry_header: Option<Vec<Secret>>,
    /// PEM file of the authorities that may sign the registry's certificate [default: the system's]
    #[arg(long, env = "RIPPLEWATCH_REGISTRY_CA", value_name = "FILE")]
    pub registry_ca: Option<PathBuf>,
}

impl FormatOptions {
    /// These options, with the gaps filled from `other`.
    pub fn or(self, other: Self) -> Self {
        first_of!(self, other; format, time_field, node_field, value_field, no_value, conditions, id_field, x_field, y_field, batch_field,
            node_from_key, time_from_record, time_format, missing, max_message_bytes, max_batch_length, schema_file,
            message_type, registry_url, registry_user, registry_password, registry_token, registry_header, registry_ca)
    }

    /// Makes relative paths start from `folder`, that of the config which gave them.
    pub fn relative_to(&mut self, folder: &Path) {
        for path in [&mut self.schema_file, &mut self.registry_ca].into_iter().flatten() {
            *path = folder.join(&path);
        }
    }
}

fn one_or_more<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<Vec<Condition>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a condition such as \"kind=commit\", or a list of them")]
    enum Conditions {
        One(Condition),
        More(Vec<Condition>),
    }
    Ok(Some(match Conditions::deserialize(from)? {
        Conditions::One(condition) => vec![condition],
        Conditions::More(conditions) => conditions,
    }))
}

/// The encoding of a topic's records.
#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
#[allow(missing_docs, reason = "clap would print a line for each of these plain words")]
pub enum Format {
    Auto,
    Json,
    Protobuf,
    Avro,
}

display_as_flag_value!(Format);

/// Text that is never printed. Parsing it cannot fail, because parsers quote what they refuse.
#[derive(Clone)]
pub struct Secret(String);

impl Secret {
    /// The text itself, for the one place that sends it.
    pub fn expose(&self) -> &str {
        &self.0
    }
}

impl From<&str> for Secret {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<hidden>")
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from).map(Self).map_err(|_| serde::de::Error::custom("expected a text in quotes"))
    }
}
