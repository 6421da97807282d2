//! Avro payloads, read with the writer's schema.

use apache_avro::reader::datum::GenericDatumReader;
use apache_avro::schema::{NamesRef, ResolvedSchema};
use apache_avro::types::Value;
use apache_avro::{AvroResult, Decimal, Schema, util};

use super::Source;
use crate::io::records::datum::{Datum, Scalar};
use crate::io::records::error::{Decoded, Fault};
use crate::types::time::Span;

/// What one payload may take once decoded. A few bytes can claim an array of any length.
const MAX_DECODED_BYTES: usize = 128 << 20;

/// A schema, after those that it refers to.
pub struct AvroSchema {
    references: Vec<Schema>,
    root: Schema,
}

impl AvroSchema {
    pub fn new(text: &str, references: &[Source]) -> Result<Self, String> {
        util::max_allocation_bytes(MAX_DECODED_BYTES);
        let parsed = Schema::parse_str_with_list(text, references.iter().map(|source| &source.text));
        let (root, references) = parsed.map_err(|cause| cause.to_string())?;
        let schema = Self { references, root };
        schema.resolve().map_err(|cause| cause.to_string())?;
        Ok(schema)
    }

    fn resolve(&self) -> AvroResult<ResolvedSchema<'_>> {
        ResolvedSchema::new_with_schemata(self.references.iter().chain([&self.root]).collect())
    }

    fn read(&self, body: &mut &[u8]) -> AvroResult<Datum> {
        let resolved = self.resolve()?;
        let reader = GenericDatumReader::builder(&self.root).resolved_writer_schemata(resolved.clone()).build()?;
        Ok(datum(reader.read_value(body)?, &self.root, resolved.get_names()))
    }

    pub(in crate::io::records) fn decode(&self, mut body: &[u8]) -> Decoded<Datum> {
        let cause = match self.read(&mut body) {
            Ok(datum) if body.is_empty() => return Ok(datum),
            Ok(_) => format!("{} bytes are left over", body.len()),
            Err(cause) => cause.to_string(),
        };
        Err(Fault::Malformed
            .because(format_args!("the record does not fit its Avro schema: {cause}; mend its producer")))
    }
}

/// Walks a value beside its schema, which alone knows the scale of a decimal.
fn datum(value: Value, schema: &Schema, names: &NamesRef) -> Datum {
    match (value, schema) {
        (value, Schema::Ref { name }) if names.contains_key(name) => datum(value, names[name], names),
        (Value::Union(index, chosen), Schema::Union(union)) => {
            datum(*chosen, union.variants().get(index as usize).unwrap_or(&Schema::Null), names)
        }
        (Value::Record(values), Schema::Record(record)) => {
            let fields = values.into_iter().zip(&record.fields);
            Datum::Fields(fields.map(|((name, value), field)| (name, datum(value, &field.schema, names))).collect())
        }
        (Value::Map(entries), Schema::Map(map)) => {
            Datum::Fields(entries.into_iter().map(|(name, value)| (name, datum(value, &map.types, names))).collect())
        }
        (Value::Array(items), Schema::Array(array)) => {
            Datum::List(items.into_iter().map(|item| datum(item, &array.items, names)).collect())
        }
        (Value::Decimal(unscaled), Schema::Decimal(decimal)) => {
            Datum::Plain(scaled(&unscaled, decimal.scale).unwrap_or(Scalar::Other("a decimal of over 38 digits")))
        }
        (value, _) => leaf(value),
    }
}

fn scaled(unscaled: &Decimal, scale: usize) -> Option<Scalar<'static>> {
    let bytes = Vec::<u8>::try_from(unscaled).ok().filter(|bytes| bytes.len() <= size_of::<i128>())?;
    let sign = if *bytes.first()? < 0x80 { 0 } else { -1 };
    let digits = bytes.iter().fold(sign, |number: i128, &byte| number << 8 | i128::from(byte));
    match i64::try_from(digits) {
        Ok(whole) if scale == 0 => Some(Scalar::Integer(whole)),
        _ => format!("{digits}e-{scale}").parse().ok().map(Scalar::Float),
    }
}

fn leaf(value: Value) -> Datum {
    let scalar = match value {
        Value::BigDecimal(number) => return Datum::Text(number.to_scientific_notation()),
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
        Value::Bytes(_) | Value::Fixed(..) => Scalar::Other("raw bytes"),
        Value::TimeMillis(_) | Value::TimeMicros(_) => Scalar::Other("a time of day with no date"),
        _ => Scalar::Other("of an Avro type that holds no time, name or number"),
    };
    Datum::Plain(scalar)
}
