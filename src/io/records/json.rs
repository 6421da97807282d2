//! Any JSON, through serde_json. [`super::scan`] is the short cut for the ordinary kind.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use super::datum::{Datum, Scalar};
use super::error::{Decoded, Fault};

/// Some Windows producers put one before each record.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

pub fn parse(payload: &[u8]) -> Decoded<Datum> {
    serde_json::from_slice(payload.strip_prefix(BYTE_ORDER_MARK).unwrap_or(payload)).map_err(|cause| {
        Fault::Malformed.because(format_args!(
            "the record is not JSON: {cause}; send one object or array in UTF-8, with null in place of NaN, or for \
             Avro or protobuf give --schema-file"
        ))
    })
}

/// Not by way of `serde_json::Value`, which hides a field that is given twice.
impl<'de> Deserialize<'de> for Datum {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(AnyValue)
    }
}

struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Datum;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Datum, E> {
        Ok(Datum::Plain(Scalar::Null))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Datum, E> {
        Ok(Datum::Plain(Scalar::Bool(truth)))
    }

    fn visit_i64<E>(self, number: i64) -> Result<Datum, E> {
        Ok(Datum::Plain(Scalar::Integer(number)))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Datum, E> {
        Ok(Datum::unsigned(number))
    }

    fn visit_f64<E>(self, number: f64) -> Result<Datum, E> {
        Ok(Datum::Plain(Scalar::Float(number)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Datum, E> {
        Ok(Datum::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Datum, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Datum::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Datum, A::Error> {
        std::iter::from_fn(|| fields.next_entry().transpose()).collect::<Result<_, _>>().map(Datum::Fields)
    }
}
