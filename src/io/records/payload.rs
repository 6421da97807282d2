//! Tells the encodings apart, by a schema id or else by the first byte.

use super::error::{DecodeError, Decoded, Fault};
use super::layout::{Content, Layout};
use super::options::{Format, FormatOptions};
use super::registry::{Frame, Registry, Schema};
use super::rows::{Item, Rows};
use super::rules::Rules;
use super::scan::Scanner;
use super::schema_file::SchemaFile;
use super::{json, protobuf, tree};
use crate::error::{Error, Result};
use crate::types::settings::Zone;

/// Reads the payloads of one topic.
pub(super) struct PayloadReader {
    pub rules: Rules,
    pub scanner: Option<Scanner>,
    schema_file: Option<SchemaFile>,
}

impl PayloadReader {
    pub fn new(content: Content, options: &FormatOptions, zone: &Zone) -> Result<Self> {
        let rules = Rules::new(content, options, zone)?;
        let message = options.message_type.as_deref();
        let schema_file = options.schema_file.as_ref().map(|file| SchemaFile::read(file, message)).transpose()?;
        if schema_file.as_ref().is_some_and(|file| ![Format::Auto, file.format()].contains(&rules.format)) {
            return Err(Error::usage("--format is not that of --schema-file; leave it out"));
        }
        Ok(Self { scanner: Scanner::new(&rules), rules, schema_file })
    }

    pub fn set_layout(&mut self, layout: Layout) {
        self.rules.layout = layout;
        self.scanner = Scanner::new(&self.rules);
    }

    /// Hands over every row of `payload`. `header` fetches the header that may hold a schema id.
    #[inline]
    pub fn read<'h, T: Item>(
        &self,
        payload: &[u8],
        header: impl Fn() -> Option<&'h [u8]>,
        registry: Option<&mut Registry>,
        rows: &mut Rows<T>,
    ) -> Decoded<()> {
        let bytes = payload.len();
        let limit = rows.rules.max_message_bytes;
        if bytes > limit {
            return Err(Fault::TooLarge.because(format_args!(
            "the record has {bytes} bytes, over the limit of {limit}; send smaller ones, or raise --max-message-bytes"
        )));
        }
        if let Some(schema) = &self.schema_file {
            return tree::read(&schema.decode(payload)?, rows);
        }
        match registry {
            Some(registry) => match Frame::find(payload, header())? {
                Some(frame) => self.framed(&frame, registry.schema(frame.id)?, rows),
                None => self.plain(payload, rows),
            },
            None => self.plain(payload, rows).or_else(|error| self.without_registry(payload, header(), error, rows)),
        }
    }

    #[inline]
    fn plain<T: Item>(&self, payload: &[u8], rows: &mut Rows<T>) -> Decoded<()> {
        let found = match payload.first() {
            None => return Err(Fault::Malformed.because("the record is empty; send a reading, or no payload at all")),
            Some(0x80..) if !payload.starts_with(json::BYTE_ORDER_MARK) => Format::Protobuf,
            Some(_) => Format::Json,
        };
        match (rows.rules.format, found) {
        (Format::Auto | Format::Json, Format::Json) => self.any_json(payload, rows),
        (Format::Auto | Format::Protobuf, Format::Protobuf) => protobuf::read(payload, rows),
        (wanted, _) => Err(Fault::WrongFormat.because(format_args!(
            "the record has no schema id and does not begin as {wanted} does; correct its producer, or use --format auto"
        ))),
    }
    }

    #[inline]
    fn any_json<T: Item>(&self, payload: &[u8], rows: &mut Rows<T>) -> Decoded<()> {
        if self.scanner.as_ref().and_then(|scanner| scanner.read(payload, rows)).is_some() {
            return Ok(());
        }
        rows.rewind();
        tree::read(&json::parse(payload)?, rows)
    }

    /// Hands over every row of a record that was written with `schema`.
    pub fn framed<T: Item>(&self, frame: &Frame, schema: &Schema, rows: &mut Rows<T>) -> Decoded<()> {
        let wanted = rows.rules.format;
        let found = schema.format();
        if wanted != Format::Auto && wanted != found {
            return Err(Fault::WrongFormat.because(format_args!(
                "the record's {} is {found}, not {wanted}; correct its producer, or use --format auto",
                frame.id
            )));
        }
        match schema {
            Schema::Json => self.any_json(frame.body, rows),
            Schema::Avro(schema) => tree::read(&schema.decode(frame.body)?, rows),
            Schema::Protobuf(schema) => match schema.message(frame)? {
                (message, body) if message.is_ours() => protobuf::read(body, rows),
                (message, body) => tree::read(&message.decode(body)?, rows),
            },
        }
    }

    /// A second look at a record that failed: framed JSON needs no schema, and the rest needs a registry.
    #[cold]
    fn without_registry<T: Item>(
        &self,
        payload: &[u8],
        header: Option<&[u8]>,
        error: DecodeError,
        rows: &mut Rows<T>,
    ) -> Decoded<()> {
        let Ok(Some(frame)) = Frame::find(payload, header) else { return Err(error) };
        rows.rewind();
        match json::parse(frame.body) {
            Ok(_) => self.plain(frame.body, rows),
            Err(_) => Err(Fault::UnknownSchema
                .because(format_args!("the record names {} of a Schema Registry; give --registry-url", frame.id))),
        }
    }
}
