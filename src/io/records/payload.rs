//! Tells the encodings apart, by a schema id or else by the first byte.

use super::error::{DecodeError, Decoded, Fault};
use super::options::Format;
use super::registry::{Frame, Registry, Schema};
use super::rows::{Item, Rows};
use super::{json, protobuf};

/// Hands over every row of `payload`. `header` fetches the header that may hold a schema id.
#[inline]
pub fn read<'h, T: Item>(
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
    if let Some(schema) = &rows.rules.schema_file {
        return schema.decode(payload)?.read(rows);
    }
    match registry {
        Some(registry) => match Frame::find(payload, header())? {
            Some(frame) => framed(&frame, registry.schema(frame.id)?, rows),
            None => plain(payload, rows),
        },
        None => plain(payload, rows).or_else(|error| without_registry(payload, header(), error, rows)),
    }
}

#[inline]
fn plain<T: Item>(payload: &[u8], rows: &mut Rows<T>) -> Decoded<()> {
    let found = match payload.first() {
        None => return Err(Fault::Malformed.because("the record is empty; send a reading, or no payload at all")),
        Some(0x80..) if !payload.starts_with(json::BYTE_ORDER_MARK) => Format::Protobuf,
        Some(_) => Format::Json,
    };
    match (rows.rules.format, found) {
        (Format::Auto | Format::Json, Format::Json) => any_json(payload, rows),
        (Format::Auto | Format::Protobuf, Format::Protobuf) => protobuf::read(payload, rows),
        (wanted, _) => Err(Fault::WrongFormat.because(format_args!(
            "the record has no schema id and does not begin as {wanted} does; mend its producer, or use --format auto"
        ))),
    }
}

#[inline]
fn any_json<T: Item>(payload: &[u8], rows: &mut Rows<T>) -> Decoded<()> {
    let scanner = rows.rules.scanner.as_ref();
    if !rows.inspect && scanner.and_then(|scanner| scanner.read(payload, rows)).is_some() {
        return Ok(());
    }
    rows.rewind();
    json::parse(payload)?.read(rows)
}

/// Hands over every row of a record that was written with `schema`.
pub fn framed<T: Item>(frame: &Frame, schema: &Schema, rows: &mut Rows<T>) -> Decoded<()> {
    let wanted = rows.rules.format;
    let found = schema.format();
    if wanted != Format::Auto && wanted != found {
        return Err(Fault::WrongFormat.because(format_args!(
            "the record's {} is {found}, not {wanted}; mend its producer, or use --format auto",
            frame.id
        )));
    }
    match schema {
        Schema::Json => any_json(frame.body, rows),
        Schema::Avro(schema) => schema.decode(frame.body)?.read(rows),
        Schema::Protobuf(schema) => match schema.message(frame)? {
            (message, body) if message.is_ours() => protobuf::read(body, rows),
            (message, body) => message.decode(body)?.read(rows),
        },
    }
}

/// A second look at a record that failed: framed JSON needs no schema, and the rest needs a registry.
#[cold]
fn without_registry<T: Item>(
    payload: &[u8],
    header: Option<&[u8]>,
    error: DecodeError,
    rows: &mut Rows<T>,
) -> Decoded<()> {
    let Ok(Some(frame)) = Frame::find(payload, header) else { return Err(error) };
    rows.rewind();
    match json::parse(frame.body) {
        Ok(_) => plain(frame.body, rows),
        Err(_) => Err(Fault::UnknownSchema
            .because(format_args!("the record names {} of a Schema Registry; give --registry-url", frame.id))),
    }
}
