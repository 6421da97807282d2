//! A schema on disk, for Avro or protobuf records that have no framing.

use std::path::Path;

use prost_reflect::MessageDescriptor;

use super::datum::Datum;
use super::error::Decoded;
use super::options::Format;
use super::registry::{AvroSchema, MessageType};
use crate::error::{Error, Result};

/// The one schema of every record of a topic.
pub(super) enum SchemaFile {
    Avro(Box<AvroSchema>),
    Protobuf(MessageType),
}

impl SchemaFile {
    /// `message` chooses among those of a `.proto` file.
    pub fn read(path: &Path, message: Option<&str>) -> Result<Self> {
        let text = std::fs::read_to_string(path).map_err(|cause| format!("cannot read it: {cause}"));
        let schema = text.and_then(|text| match path.extension().and_then(|ending| ending.to_str()) {
            Some("proto") => choose(path, message).map(Self::Protobuf),
            Some("avsc" | "json") if message.is_none() => {
                AvroSchema::new(text.trim_start_matches('\u{feff}'), &[]).map(|schema| Self::Avro(schema.into()))
            }
            _ => Err("give an .avsc file, or a .proto file and perhaps --message-type".into()),
        });
        schema.map_err(|cause| Error::usage(cause).at(format_args!("--schema-file {}", path.display())))
    }

    pub fn format(&self) -> Format {
        if matches!(self, Self::Avro(_)) { Format::Avro } else { Format::Protobuf }
    }

    pub fn decode(&self, payload: &[u8]) -> Decoded<Datum> {
        match self {
            Self::Avro(schema) => schema.decode(payload),
            Self::Protobuf(message) => message.decode(payload),
        }
    }
}

fn choose(path: &Path, wanted: Option<&str>) -> Result<MessageType, String> {
    let path = std::path::absolute(path).map_err(|cause| cause.to_string())?;
    // An import may start from the file's own folder, or from the root of the tree that it lies in.
    let mut compiler = protox::Compiler::new(path.ancestors().skip(1)).map_err(|cause| cause.to_string())?;
    // Only the `Debug` form of protox's error has the file and line.
    let pool = compiler.open_file(&path).map_err(|cause| format!("{cause:?}"))?.descriptor_pool();
    let own = |message: &MessageDescriptor| path.file_name().is_some_and(|name| name == message.parent_file().name());
    let messages: Vec<_> = pool.all_messages().filter(|message| own(message) && !message.is_map_entry()).collect();
    // A full name comes first: with no package, `Sample` is also the short name of `Feed.Sample`.
    if let Some(exact) = messages.iter().find(|message| wanted == Some(message.full_name())) {
        return Ok(MessageType(exact.clone()));
    }
    let mut chosen = messages.iter().filter(|message| wanted.is_none_or(|name| name == message.name()));
    match (chosen.next(), chosen.next()) {
        (Some(only), None) => Ok(MessageType(only.clone())),
        _ if messages.is_empty() => Err("it declares no message; give the file that does".into()),
        _ => {
            let names: Vec<_> = messages.iter().map(|message| message.full_name()).collect();
            Err(format!("give --message-type as one of: {}", names.join(", ")))
        }
    }
}
