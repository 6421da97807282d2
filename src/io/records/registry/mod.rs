//! Schemas from a Confluent Schema Registry, fetched once and kept.
//!
//! Only the registry's own answer that it has no such schema makes a record bad. Any other failure
//! makes it wait, so that an outage loses nothing.

mod avro;
mod client;
mod frame;
mod proto_files;
mod protobuf;

use std::time::{Duration, Instant};

pub use avro::AvroSchema;
use client::{Client, Entry};
use foldhash::HashMap;
use frame::SchemaId;
pub use frame::{Frame, SCHEMA_HEADER};
pub use protobuf::MessageType;
use protobuf::ProtobufSchema;

use super::FormatOptions;
use super::error::{DecodeError, Decoded, Fault};
use super::options::Format;
use crate::error::{Error, Result};

/// How long one record may wait for the registry.
const FETCH_TIMEOUT: Duration = Duration::from_secs(3);
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// Long enough that one bad id causes few requests, and short because a replica may lag.
const REMEMBER_ABSENCE: Duration = Duration::from_secs(1);
const MAX_SCHEMAS: usize = 1000;
const MAX_REFERENCES: usize = 100;

/// A schema, ready to decode with.
pub enum Schema {
    /// JSON describes itself, and is not checked against its schema.
    Json,
    Avro(AvroSchema),
    Protobuf(ProtobufSchema),
}

impl Schema {
    /// `kind` is the registry's name for the schema's language.
    pub fn compile(kind: &str, text: &str, imports: &[Source]) -> Result<Self, String> {
        match kind {
            "JSON" => Ok(Self::Json),
            "AVRO" => AvroSchema::new(text, imports).map(Self::Avro),
            "PROTOBUF" => ProtobufSchema::new(text, imports).map(Self::Protobuf),
            other => Err(format!("its type is {other:?}")),
        }
    }

    pub fn format(&self) -> Format {
        match self {
            Self::Json => Format::Json,
            Self::Avro(_) => Format::Avro,
            Self::Protobuf(_) => Format::Protobuf,
        }
    }
}

/// A schema that another one imports.
pub struct Source {
    name: String,
    text: String,
}

struct Outage {
    error: DecodeError,
    /// No request is made before this, however often the caller tries.
    until: Instant,
    pause: Duration,
}

pub struct Registry {
    client: Client,
    /// What each id gave, and when.
    schemas: HashMap<SchemaId, (Decoded<Schema>, Instant)>,
    /// The entries of the schema being fetched, by path, so that fetching from a slow registry makes progress.
    fetched: HashMap<String, Entry>,
    /// By path, so that one id which always fails does not delay the others.
    outages: HashMap<String, Outage>,
}

impl Registry {
    /// The registry that `options` name, if they name one.
    pub fn new(options: &FormatOptions) -> Result<Option<Self>> {
        let Some(urls) = &options.registry_url else {
            let secrets = [&options.registry_user, &options.registry_password, &options.registry_token];
            let stray = secrets.iter().any(|secret| secret.is_some())
                || options.registry_ca.is_some()
                || options.registry_header.is_some();
            return if stray { Err(Error::usage("the other registry settings need --registry-url")) } else { Ok(None) };
        };
        let client = Client::new(urls.expose(), options)?;
        Ok(Some(Self { client, schemas: HashMap::default(), fetched: HashMap::default(), outages: HashMap::default() }))
    }

    pub fn schema(&mut self, id: SchemaId) -> Decoded<&Schema> {
        let holds = |(schema, since): &(Decoded<Schema>, Instant)| match schema {
            Err(error) if error.is(Fault::UnknownSchema) => since.elapsed() < REMEMBER_ABSENCE,
            _ => true,
        };
        if !self.schemas.get(&id).is_some_and(holds) {
            let schema = match self.load(id) {
                Err(waiting @ DecodeError::TryAgain(_)) => return Err(waiting),
                settled => settled,
            };
            self.fetched.clear();
            self.make_room();
            self.schemas.insert(id, (schema, Instant::now()));
        }
        self.schemas[&id].0.as_ref().map_err(Clone::clone)
    }

    /// Drops the oldest entry, failures first, so that junk ids cannot push out schemas in use.
    fn make_room(&mut self) {
        if self.schemas.len() >= MAX_SCHEMAS {
            let oldest = self.schemas.iter().min_by_key(|(_, (schema, since))| (schema.is_ok(), *since));
            oldest.map(|(&id, _)| id).and_then(|id| self.schemas.remove(&id));
        }
    }

    fn load(&mut self, id: SchemaId) -> Decoded<Schema> {
        let deadline = Instant::now() + FETCH_TIMEOUT;
        let entry = self.fetch(id.path(), deadline)?.ok_or_else(|| {
            // Karapace gives the same answer for a schema that the user may not read.
            Fault::UnknownSchema.because(format_args!(
                "the registry has no {id}; check that --registry-url is the producer's, and that this user may read it"
            ))
        })?;
        let mut imports = Vec::new();
        let kind = entry.schema_type.as_deref().unwrap_or("AVRO");
        if kind != "JSON" {
            self.import(&entry, &mut imports, &mut Vec::new(), deadline)?;
        }
        let schema = Schema::compile(kind, &entry.schema, &imports);
        schema
            .map_err(|cause| Fault::BadSchema.because(format_args!("{id} cannot be used: {cause}; correct the schema")))
    }

    /// Adds all that `entry` imports, each once and after its own imports.
    fn import(
        &mut self,
        entry: &Entry,
        imports: &mut Vec<Source>,
        seen: &mut Vec<String>,
        deadline: Instant,
    ) -> Decoded<()> {
        for reference in entry.references.iter().flatten() {
            let name = &reference.name;
            if seen.contains(name) {
                continue;
            }
            seen.push(name.clone());
            if seen.len() > MAX_REFERENCES {
                return Err(Fault::BadSchema
                    .because(format_args!("the schema has more than {MAX_REFERENCES} references; use fewer")));
            }
            let imported = self.fetch(reference.path(), deadline)?.ok_or_else(|| {
                Fault::UnknownSchema.because(format_args!("the registry lacks the reference {name:?}; register it"))
            })?;
            self.import(&imported, imports, seen, deadline)?;
            imports.push(Source { name: name.clone(), text: imported.schema });
        }
        Ok(())
    }

    fn fetch(&mut self, path: String, deadline: Instant) -> Decoded<Option<Entry>> {
        if let Some(entry) = self.fetched.get(&path) {
            return Ok(Some(entry.clone()));
        }
        if let Some(outage) = self.outages.get(&path).filter(|outage| Instant::now() < outage.until) {
            return Err(outage.error.clone());
        }
        let pause = self.outages.remove(&path).map_or(FIRST_PAUSE, |outage| LONGEST_PAUSE.min(outage.pause * 2));
        if self.outages.len() >= MAX_SCHEMAS {
            self.outages.clear();
        }
        let entry = self.client.get(&path, deadline).map_err(DecodeError::TryAgain).inspect_err(|error| {
            self.outages.insert(path.clone(), Outage { error: error.clone(), until: Instant::now() + pause, pause });
        })?;
        if self.fetched.len() > 2 * MAX_REFERENCES {
            self.fetched.clear();
        }
        self.fetched.extend(entry.clone().map(|entry| (path, entry)));
        Ok(entry)
    }
}
