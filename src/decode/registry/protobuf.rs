//! Protobuf payloads, read with a schema that is compiled when it is first met.

use std::collections::HashMap;

use prost_reflect::{DynamicMessage, FileDescriptor, Kind, MapKey, MessageDescriptor, ReflectMessage, Value};
use protox::file::{File, FileResolver, GoogleFileResolver};

use super::{Frame, Source};
use crate::decode::datum::{Datum, Scalar};
use crate::decode::error::{Decoded, Fault};
use crate::decode::protobuf::varint;

/// The registry gives the schema itself no file name.
const ROOT_FILE: &str = "<schema>";

/// A compiled `.proto` file.
pub struct ProtobufSchema(FileDescriptor);

/// One of its messages.
pub struct MessageType(MessageDescriptor);

/// The registry's files, and Google's well-known ones. Never the disk.
struct Files(HashMap<String, String>);

impl FileResolver for Files {
    fn open_file(&self, name: &str) -> Result<File, protox::Error> {
        let well_known = GoogleFileResolver::new().open_file(name);
        well_known.or_else(|absent| File::from_source(name, self.0.get(name).ok_or(absent)?))
    }
}

impl ProtobufSchema {
    pub(super) fn new(text: &str, references: &[Source]) -> Result<Self, String> {
        let imports = references.iter().map(|source| (source.name.clone(), source.text.clone()));
        let files = Files(imports.chain([(ROOT_FILE.into(), text.into())]).collect());
        let mut compiler = protox::Compiler::with_file_resolver(files);
        let pool = compiler.open_file(ROOT_FILE).map_err(|cause| cause.to_string())?.descriptor_pool();
        pool.get_file_by_name(ROOT_FILE).map(Self).ok_or_else(|| "it compiles to nothing".into())
    }

    /// The message that the frame's indexes choose, and its bytes.
    pub(in crate::decode) fn message<'a>(&self, frame: &Frame<'a>) -> Decoded<(MessageType, &'a [u8])> {
        let (mut body, mut header) = (frame.body, frame.rest_of_header);
        let chosen = self.follow(header.as_mut().unwrap_or(&mut body)).ok_or_else(|| {
            let id = frame.id;
            Fault::Malformed.because(format_args!("the message indexes name no message of {id}; mend the producer"))
        })?;
        Ok((MessageType(chosen), body))
    }

    /// Takes a count and that many indexes, each into the messages declared in the one before.
    fn follow(&self, bytes: &mut &[u8]) -> Option<MessageDescriptor> {
        // They are zigzag-coded, so an odd number is a negative one.
        let mut next =
            || varint(bytes).filter(|coded| coded % 2 == 0).and_then(|coded| usize::try_from(coded / 2).ok());
        let count = next()?;
        let outermost = self.0.messages().nth(if count == 0 { 0 } else { next()? })?;
        (1..count).try_fold(outermost, |outer, _| {
            // The registry's text has no entry types for maps, so its indexes leave them out.
            outer.child_messages().filter(|inner| !inner.is_map_entry()).nth(next()?)
        })
    }
}

impl MessageType {
    /// Whether this is a message of `readings.proto`.
    pub fn is_ours(&self) -> bool {
        self.0.package_name() == "ripplewatch.v1"
    }

    pub(in crate::decode) fn decode(self, body: &[u8]) -> Decoded<Datum> {
        let decoded = DynamicMessage::decode(self.0.clone(), body).map_err(|cause| {
            let name = self.0.full_name();
            Fault::Malformed.because(format_args!("the record is not a {name}: {cause}; mend its producer"))
        })?;
        Ok(message(&decoded))
    }
}

fn message(decoded: &DynamicMessage) -> Datum {
    let descriptor = decoded.descriptor();
    let field = |number| decoded.get_field_by_number(number);
    match descriptor.full_name().strip_prefix("google.protobuf.") {
        Some("Timestamp") => {
            let seconds = field(1).and_then(|seconds| seconds.as_i64()).unwrap_or(0);
            let nanos = field(2).and_then(|nanos| nanos.as_i32()).unwrap_or(0);
            Datum::Plain(Scalar::Instant(seconds.saturating_mul(1_000_000).saturating_add(i64::from(nanos) / 1000)))
        }
        Some(wrapper) if wrapper.ends_with("Value") && descriptor.get_field_by_name("value").is_some() => {
            field(1).map_or(Datum::Plain(Scalar::Null), |wrapped| datum(&wrapped, &Kind::Bytes))
        }
        _ => {
            let fields = descriptor.fields().map(|field| {
                // A plain proto3 number that is left out is 0; only a field with presence can be unset.
                let unset = field.supports_presence() && !decoded.has_field(&field);
                let value =
                    if unset { Datum::Plain(Scalar::Null) } else { datum(&decoded.get_field(&field), &field.kind()) };
                (field.name().to_owned(), value)
            });
            Datum::Fields(fields.collect())
        }
    }
}

/// `kind` is needed only to name the value of an enum.
fn datum(value: &Value, kind: &Kind) -> Datum {
    let integer = |number: i64| Datum::Plain(Scalar::Integer(number));
    match value {
        Value::Bool(truth) => Datum::Plain(Scalar::Bool(*truth)),
        Value::I32(number) => integer((*number).into()),
        Value::U32(number) => integer((*number).into()),
        Value::I64(number) => integer(*number),
        Value::U64(number) => Datum::unsigned(*number),
        Value::F32(number) => Datum::single(*number),
        Value::F64(number) => Datum::Plain(Scalar::Float(*number)),
        Value::String(text) => Datum::Text(text.clone()),
        Value::Bytes(_) => Datum::Plain(Scalar::Other("raw bytes")),
        Value::EnumNumber(number) => match kind.as_enum().and_then(|choices| choices.get_value(*number)) {
            Some(choice) => Datum::Text(choice.name().into()),
            None => integer((*number).into()),
        },
        Value::Message(inner) => message(inner),
        Value::List(items) => Datum::List(items.iter().map(|item| datum(item, kind)).collect()),
        Value::Map(entries) => {
            Datum::Fields(entries.iter().map(|(key, item)| (name(key), datum(item, kind))).collect())
        }
    }
}

fn name(key: &MapKey) -> String {
    match key {
        MapKey::String(text) => text.clone(),
        MapKey::Bool(truth) => truth.to_string(),
        MapKey::I32(number) => number.to_string(),
        MapKey::I64(number) => number.to_string(),
        MapKey::U32(number) => number.to_string(),
        MapKey::U64(number) => number.to_string(),
    }
}
