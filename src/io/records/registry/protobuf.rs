//! Protobuf payloads, read with a schema that is compiled when it is first met.

use prost_reflect::{DynamicMessage, FileDescriptor, Kind, MapKey, MessageDescriptor, ReflectMessage, Value};

use super::{Frame, Source, proto_files};
use crate::io::records::datum::{Datum, Scalar};
use crate::io::records::error::{Decoded, Fault};
use crate::io::records::protobuf::varint;

/// Two bytes of payload can stand for a message with any number of fields.
const MAX_FIELDS: usize = 2_000_000;

/// A compiled `.proto` file.
pub struct ProtobufSchema(FileDescriptor);

/// One of its messages.
pub struct MessageType(pub MessageDescriptor);

impl ProtobufSchema {
    pub(super) fn new(text: &str, references: &[Source]) -> Result<Self, String> {
        proto_files::compile(text, references).map(Self)
    }

    /// The message that the frame's indexes choose, and its bytes.
    pub(in crate::io::records) fn message<'a>(&self, frame: &Frame<'a>) -> Decoded<(MessageType, &'a [u8])> {
        let id = frame.id;
        let mut body = frame.body;
        let mut header = frame.rest_of_header;
        let indexes = take_indexes(header.as_mut().unwrap_or(&mut body)).unwrap_or_default();
        // Clients differ on whether the hidden entry type of a map takes an index.
        match (self.follow(&indexes, true), self.follow(&indexes, false)) {
            (Some(one), Some(other)) if one != other => Err(Fault::BadSchema.because(format_args!(
                "the message indexes may mean {} or {} of {id}; declare the message before any map field",
                one.full_name(),
                other.full_name()
            ))),
            (Some(message), _) | (_, Some(message)) => Ok((MessageType(message), body)),
            (None, None) => Err(Fault::Malformed
                .because(format_args!("the message indexes name no message of {id}; mend the producer"))),
        }
    }

    /// Each index picks among the messages declared in the one before.
    fn follow(&self, indexes: &[usize], count_maps: bool) -> Option<MessageDescriptor> {
        let (&first, rest) = indexes.split_first()?;
        let chosen = rest.iter().try_fold(self.0.messages().nth(first)?, |outer, &index| {
            outer.child_messages().filter(|inner| count_maps || !inner.is_map_entry()).nth(index)
        });
        chosen.filter(|message| !message.is_map_entry())
    }
}

/// Takes a count and that many indexes off the front of `bytes`. A count of 0 stands for the first message.
fn take_indexes(bytes: &mut &[u8]) -> Option<Vec<usize>> {
    // They are zigzag-coded, so an odd number is a negative one.
    let mut next = || varint(bytes).filter(|coded| coded % 2 == 0).and_then(|coded| usize::try_from(coded / 2).ok());
    match next()? {
        0 => Some(vec![0]),
        count => (0..count).map(|_| next()).collect(),
    }
}

impl MessageType {
    /// Whether this is a message of `readings.proto`.
    pub fn is_ours(&self) -> bool {
        self.0.package_name() == "ripplewatch.v1"
    }

    pub(in crate::io::records) fn decode(&self, body: &[u8]) -> Decoded<Datum> {
        let decoded = DynamicMessage::decode(self.0.clone(), body).map_err(|cause| {
            let name = self.0.full_name();
            Fault::Malformed.because(format_args!("the record is not a {name}: {cause}; mend its producer"))
        })?;
        let mut budget = MAX_FIELDS;
        message(&decoded, &mut budget).ok_or_else(|| {
            Fault::TooLarge.because(format_args!("the record has more than {MAX_FIELDS} fields; send smaller batches"))
        })
    }
}

/// The message as a tree, unless it has more fields than `budget`.
fn message(decoded: &DynamicMessage, budget: &mut usize) -> Option<Datum> {
    let descriptor = decoded.descriptor();
    *budget = budget.checked_sub(descriptor.fields().len())?;
    let numbered = |number| decoded.get_field_by_number(number);
    match descriptor.full_name().strip_prefix("google.protobuf.") {
        Some("Timestamp") => {
            let seconds = numbered(1)?.as_i64()?;
            let nanos = i64::from(numbered(2)?.as_i32()?);
            Some(Datum::Plain(Scalar::Instant(seconds.saturating_mul(1_000_000).saturating_add(nanos / 1000))))
        }
        Some(wrapper) if wrapper.ends_with("Value") && descriptor.get_field_by_name("value").is_some() => {
            datum(numbered(1)?.as_ref(), &descriptor.get_field(1)?.kind(), budget)
        }
        _ => {
            let fields = descriptor.fields().map(|field| {
                // A plain proto3 number that is left out is 0; only a field with presence can be unset.
                let value = if field.supports_presence() && !decoded.has_field(&field) {
                    Datum::Plain(Scalar::Null)
                } else {
                    datum(&decoded.get_field(&field), &field.kind(), budget)?
                };
                Some((field.name().to_owned(), value))
            });
            fields.collect::<Option<_>>().map(Datum::Fields)
        }
    }
}

/// `kind` is needed only to name the value of an enum.
fn datum(value: &Value, kind: &Kind, budget: &mut usize) -> Option<Datum> {
    let integer = |number: i64| Datum::Plain(Scalar::Integer(number));
    Some(match value {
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
        Value::Message(inner) => message(inner, budget)?,
        Value::List(items) => Datum::List(items.iter().map(|item| datum(item, kind, budget)).collect::<Option<_>>()?),
        Value::Map(entries) => {
            let kind = kind.as_message()?.map_entry_value_field().kind();
            let entries = entries.iter().map(|(key, item)| Some((name(key), datum(item, &kind, budget)?)));
            Datum::Fields(entries.collect::<Option<_>>()?)
        }
    })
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
