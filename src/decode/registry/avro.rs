//! Avro payloads, read with the writer's schema.

use apache_avro::reader::datum::GenericDatumReader;
use apache_avro::schema::ResolvedSchema;
use apache_avro::types::Value;
use apache_avro::{Schema, util};

use super::Source;
use crate::decode::datum::{Datum, Scalar};
use crate::decode::error::{Decoded, Fault};
use crate::time::Span;

/// What one payload may take once decoded. A few bytes can claim an array of any length.
const MAX_DECODED_BYTES: usize = 128 << 20;

/// A schema, after those that it refers to.
pub struct AvroSchema {
    references: Vec<Schema>,
    root: Schema,
}

impl AvroSchema {
    pub(super) fn new(text: &str, references: &[Source]) -> Result<Self, String> {
        util::max_allocation_bytes(MAX_DECODED_BYTES);
        let parsed = Schema::parse_str_with_list(text, references.iter().map(|source| &source.text));
        let (root, references) = parsed.map_err(|cause| cause.to_string())?;
        let schema = Self { references, root };
        schema.reader().map_err(|cause| cause.to_string())?;
        Ok(schema)
    }

    fn reader(&self) -> Result<GenericDatumReader<'_>, apache_avro::Error> {
        let names = ResolvedSchema::new_with_schemata(self.references.iter().chain([&self.root]).collect())?;
        GenericDatumReader::builder(&self.root).resolved_writer_schemata(names).build()
    }

    pub(in crate::decode) fn decode(&self, mut body: &[u8]) -> Decoded<Datum> {
        let cause = match self.reader().and_then(|reader| reader.read_value(&mut body)) {
            Ok(value) if body.is_empty() => return Ok(datum(value)),
            Ok(_) => format!("{} bytes are left over", body.len()),
            Err(cause) => cause.to_string(),
        };
        Err(Fault::Malformed
            .because(format_args!("the record does not fit its Avro schema: {cause}; mend its producer")))
    }
}

fn datum(value: Value) -> Datum {
    let scalar = match value {
        Value::Union(_, chosen) => return datum(*chosen),
        Value::Record(fields) => return Datum::Fields(fields.into_iter().map(named).collect()),
        Value::Map(entries) => return Datum::Fields(entries.into_iter().map(named).collect()),
        Value::Array(items) => return Datum::List(items.into_iter().map(datum).collect()),
        Value::String(text) | Value::Enum(_, text) => return Datum::Text(text),
        Value::Uuid(id) => return Datum::Text(id.to_string()),
        Value::Float(number) => return Datum::single(number),
        Value::Null => Scalar::Null,
        Value::Boolean(truth) => Scalar::Bool(truth),
        Value::Int(number) => Scalar::Integer(number.into()),
        Value::Long(number) => Scalar::Integer(number),
        Value::Double(number) => Scalar::Float(number),
        Value::TimestampMillis(millis) => Scalar::Instant(millis.saturating_mul(1000)),
        Value::TimestampMicros(micros) => Scalar::Instant(micros),
        Value::TimestampNanos(nanos) => Scalar::Instant(nanos.div_euclid(1000)),
        Value::Date(days) => Scalar::WallClock(i64::from(days).saturating_mul(Span::DAY.0)),
        Value::LocalTimestampMillis(millis) => Scalar::WallClock(millis.saturating_mul(1000)),
        Value::LocalTimestampMicros(micros) => Scalar::WallClock(micros),
        Value::LocalTimestampNanos(nanos) => Scalar::WallClock(nanos.div_euclid(1000)),
        Value::Decimal(_) | Value::BigDecimal(_) => Scalar::Other("an Avro decimal"),
        Value::Bytes(_) | Value::Fixed(..) => Scalar::Other("raw bytes"),
        Value::TimeMillis(_) | Value::TimeMicros(_) => Scalar::Other("a time of day with no date"),
        Value::Duration(_) => Scalar::Other("a duration"),
    };
    Datum::Plain(scalar)
}

fn named((name, value): (String, Value)) -> (String, Datum) {
    (name, datum(value))
}
